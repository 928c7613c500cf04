"""A shop's fields in whole ticks, with defaults filled in and speeds and eligibility worked out."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from sched_env.core import fields
from sched_env.core.instance import Flags, Floats, Ints
from sched_env.shops.model.values import JobTimes, Windows

if TYPE_CHECKING:
    from sched_env.shops.model.shop import Shop

TickWindows = list[tuple[int, int]]

NO_DUE_DATE = 8_640_000_000_000_000
"""The due date of a job that is never late. It lies beyond every time that a schedule can hold,
is exact as a float, and is whole in every unit of time."""


def listed_times(shop: Shop, given: JobTimes) -> Ints:
    """Return the times by job and machine, before speeds. A null becomes 0."""
    return shop.ticks(np.fmax(_by_machine(shop, given), 0))


def is_listed(shop: Shop, given: JobTimes) -> Flags:
    """Say by job and machine whether there is a time, and not a null."""
    return ~np.isnan(_by_machine(shop, given))


def _by_machine(shop: Shop, given: JobTimes) -> Floats:
    times = np.array(given, float)  # A null becomes NaN.
    return times if times.ndim == 2 else times[:, None].repeat(shop.machines, axis=1)


def times_and_eligibility(shop: Shop, given: JobTimes) -> tuple[Ints, Flags]:
    """Return what each job takes on each machine, and whether the machine can take it."""
    listed = _by_machine(shop, given)
    times, can_take = shop.ticks(np.fmax(listed, 0)), ~np.isnan(listed)
    for machine in range(shop.machines):
        if (speed := shop.speed_of(machine)) != 1:
            times[:, machine] = over_speed(shop, times[:, machine], speed)
    return times, can_take & has_room(shop, times)


def has_room(shop: Shop, times: Ints, machines: Ints | None = None) -> Flags:
    """Say whether the stops that repeat leave room for each of an operation's times.

    `times` has a row per operation. It has a column per machine, unless `machines` says which.
    """
    if not (shop.cycle and shop.stops):
        return np.ones(times.shape, bool)
    longest = [max(_gaps(shop, own)) if own else math.inf for own in repeating_stops(shop)]
    gaps = np.array(longest)[_machines_of(times, machines)]
    return (gaps > 0) & (shop.pauses | (_with_longest_setups(shop, times, machines) <= gaps))


def _machines_of(times: Ints, machines: Ints | None) -> Ints:
    return np.arange(times.shape[1])[None] if machines is None else machines


def times_on(shop: Shop, given: JobTimes) -> Ints:
    """Return the times with 0 where a machine cannot take a job, for shops with no zero times."""
    return np.multiply(*times_and_eligibility(shop, given))


def over_speed(shop: Shop, times: Ints, speed: float) -> Ints:
    """Divide the times by the speed. Round up to a thousandth or, on the clock, to a second."""
    step = 1000 if shop.time_unit else 1
    divisor = Fraction(str(speed)) * step
    steps = -(-times.astype(object) * divisor.denominator // divisor.numerator)
    return np.minimum(steps * step, 2 * fields.MAX_TICKS).astype(np.int64)


def due_dates(shop: Shop) -> Ints:
    """Return the due dates, with `NO_DUE_DATE` for a null. A shop with none at all gets zeros."""
    given = np.array(shop.due_dates or [0] * shop.num_jobs, float)
    return np.where(np.isnan(given), NO_DUE_DATE, shop.ticks(np.nan_to_num(given)))


def families(shop: Shop) -> Ints:
    """Return the family of each operation."""
    return np.array(shop.operation_families, np.int64)


def setups(shop: Shop) -> Ints:
    """Return the setups by table, family and next family.

    There is one table per machine, or a single one if the machines all have the same setups.
    """
    matrices = shop.ticks(shop.setup_times or [[0]])
    return np.broadcast_to(matrices, (shop.num_setup_tables, *matrices.shape[-2:])).copy()


def first_setups(shop: Shop) -> Ints:
    """Return the setups before a machine's first operation, by table and operation."""
    found = np.zeros((shop.num_setup_tables, shop.num_operations), np.int64)
    if shop.first_setup_times is not None:
        found[:] = shop.ticks(shop.first_setup_times)[..., families(shop)]
    return found


def _with_longest_setups(shop: Shop, times: Ints, machines: Ints | None) -> Ints:
    """Add to each time the longest setup that may come before it on its machine."""
    longest = first_setups(shop)
    if shop.setup_times is not None:
        longest = np.maximum(longest, setups(shop).max(axis=1)[:, families(shop)])
    if machines is None or len(longest) == 1:
        return times + longest.T
    return times + np.take_along_axis(longest.T, machines, axis=1)


def merged(shop: Shop, *given: Windows | None) -> list[TickWindows]:
    """Return each machine's windows of these fields in order, with those that touch made one."""
    found: list[TickWindows] = [[] for _ in range(shop.machines)]
    for machine, windows in enumerate(found):
        listed = [window for field in given if field for window in field[machine]]
        for start, end in sorted(shop.ticks(listed).tolist()) if listed else ():
            if windows and start <= windows[-1][1]:
                start, end = windows[-1][0], max(end, windows.pop()[1])
            windows.append((start, end))
    return found


def repeating_stops(shop: Shop) -> list[TickWindows]:
    return merged(shop, shop.stops if shop.cycle else None)


def single_stops(shop: Shop) -> list[TickWindows]:
    return merged(shop, None if shop.cycle else shop.stops, shop.extra_stops)


def cycle(shop: Shop) -> int:
    """Return the length of the cycle, or 0 if no stop repeats."""
    return round((shop.cycle or 0) * shop.scale)


def _gaps(shop: Shop, windows: TickWindows) -> list[int]:
    """Return the stretches of work in one cycle. The last reaches into the next cycle."""
    if not windows:
        return [cycle(shop)]
    starts = [start for start, _ in windows[1:]] + [windows[0][0] + cycle(shop)]
    return [start - end for start, (_, end) in zip(starts, windows, strict=True)]


def longest_spans(shop: Shop, times: Ints, can_take: Flags, machines: Ints | None = None) -> Floats:
    """Return the most that each operation can add to a schedule, with the stops that repeat."""
    lengths = np.where(can_take, _with_longest_setups(shop, times, machines), 0).astype(float)
    if cycle(shop):
        works = [(sum(_gaps(shop, own)) or math.inf) if own else 0 for own in repeating_stops(shop)]
        work = np.array(works)[_machines_of(times, machines)]
        lengths = np.where(work > 0, (lengths // np.maximum(work, 1) + 2) * cycle(shop), lengths)
    return lengths.max(axis=1)


def last_fixed_time(shop: Shop) -> float:
    """Return the last release, or the last end of a window that does not repeat."""
    windows = (shop.stops, shop.extra_stops, vars(shop).get("breakdowns"))
    ends = [end for field in windows for listed in field or () for _, end in listed]
    return max([0, *ends, *(shop.release_dates or ())])
