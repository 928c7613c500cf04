"""A shop's fields in whole ticks, with defaults filled in and speeds and eligibility worked out."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from sched_env.core import fields
from sched_env.core.instance import Floats, Ints

Shop = Any
TickWindows = list[tuple[int, int]]


def listed_times(shop: Shop, given: Any) -> Ints:
    """By job and machine, before speeds; 0 stands for null."""
    times = shop.ticks(np.fmax(np.array(given, float), 0))  # It turns null's NaN into 0.
    return times if times.ndim == 2 else times[:, None].repeat(shop.machines, axis=1)


def times_on(shop: Shop, given: Any) -> Ints:
    """What each job takes on each machine, or 0 where the machine cannot take it."""
    times = listed_times(shop, given)
    for machine, speed in enumerate(shop.speeds or ()):
        if speed != 1:
            times[:, machine] = _over_speed(times[:, machine], speed, 1000 if shop.time_unit else 1)
    if shop.cycle and shop.stops:
        longest = times + longest_setups(shop)[:, None]
        for machine, windows in enumerate(repeating_stops(shop)):
            gap = max(_gaps(shop, windows))
            if windows and (gap == 0 or not shop.pauses):
                times[longest[:, machine] > gap, machine] = 0
    return times


def _over_speed(times: Ints, speed: float, step: int) -> Ints:
    """Rounded up to `step` ticks: a thousandth or, on the clock, a second."""
    divisor = Fraction(str(speed)) * step
    steps = -(-times.astype(object) * divisor.denominator // divisor.numerator)
    return np.minimum(steps * step, 2 * fields.MAX_TICKS).astype(np.int64)


def family_of_jobs(shop: Shop) -> Ints:
    return np.array(range(shop.num_jobs) if shop.families is None else shop.families, np.int64)


def first_setups(shop: Shop) -> Ints:
    """By job."""
    if shop.first_setup_times is None:
        return np.zeros(shop.num_jobs, np.int64)
    return shop.ticks(shop.first_setup_times)[family_of_jobs(shop)]


def longest_setups(shop: Shop) -> Ints:
    """By job."""
    if shop.setup_times is None:
        return first_setups(shop)
    longest = shop.ticks(shop.setup_times).max(axis=0)
    return np.maximum(first_setups(shop), longest[family_of_jobs(shop)])


def merged(shop: Shop, *given: Any) -> list[TickWindows]:
    """For each machine, the windows of these fields in order, with those that touch made one."""
    found: list[TickWindows] = [[] for _ in range(shop.machines)]
    for machine, windows in enumerate(found):
        listed = [window for field in given if field for window in field[machine]]
        for start, end in sorted(shop.ticks(listed).tolist()) if listed else ():
            if windows and start <= windows[-1][1]:
                start, end = windows[-1][0], max(end, windows.pop()[1])
            windows.append((start, end))
    return found


def repeating_stops(shop: Shop) -> list[TickWindows]:
    return merged(shop, shop.cycle and shop.stops)


def single_stops(shop: Shop) -> list[TickWindows]:
    return merged(shop, None if shop.cycle else shop.stops, shop.extra_stops)


def _gaps(shop: Shop, windows: TickWindows) -> list[int]:
    """The stretches of work in one cycle. The last reaches into the next."""
    cycle = round(shop.cycle * shop.scale)
    if not windows:
        return [cycle]
    starts = [start for start, _ in windows[1:]] + [windows[0][0] + cycle]
    return [start - end for start, (_, end) in zip(starts, windows, strict=True)]


def longest_spans(shop: Shop, times: Ints) -> Floats:
    """By job, the most that it can add to a schedule, stops that repeat included."""
    lengths = np.where(times > 0, times + longest_setups(shop)[:, None], 0).astype(float)
    for machine, windows in enumerate(repeating_stops(shop)):
        if windows:
            work = sum(_gaps(shop, windows)) or math.inf
            lengths[:, machine] = (lengths[:, machine] // work + 2) * shop.cycle * shop.scale
    return lengths.max(axis=1)


def last_fixed_time(shop: Shop) -> float:
    """The last release, or end of a window that does not repeat."""
    windows = (shop.stops, shop.extra_stops, vars(shop).get("breakdowns"))
    ends = [end for field in windows for listed in field or () for _, end in listed]
    return max([0, *ends, *(shop.release_dates or ())])
