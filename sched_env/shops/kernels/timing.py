"""The rules of a machine's calendar, for the shops and their solvers. All times are ticks.

Work that the machine's stops leave no room for starts and ends at NEVER or later.
"""

from typing import Any

import numpy as np

from sched_env.engine.jit import inlined
from sched_env.engine.parallel import NEVER

ShopData = Any
"""An episode, or anything else with the fields of `data.MACHINE_DATA`. Only numba can type it."""


@inlined
def has_stops(shop: ShopData, machine: int) -> bool:
    return shop.repeating_count[machine] + shop.single_count[machine] > 0


@inlined
def earliest_run(shop: ShopData, machine: int, ready: int, length: int) -> tuple[int, int]:
    """Return the start and end of `length` of work that starts as early as it can from `ready`."""
    if not has_stops(shop, machine):
        return ready, ready + length
    start = first_fit(shop, machine, ready, 1 if shop.resumable else length)
    return start, work(shop, machine, start, length, NEVER)[0] if shop.resumable else start + length


@inlined
def first_fit(shop: ShopData, machine: int, time: int, length: int) -> int:
    """Return the first time from `time` at which the machine can work for `length` with no stop."""
    passed = 0
    while time < NEVER:
        stop_from, stop_to = next_stop(shop, machine, time)
        if time + length <= stop_from:
            return time
        time, passed = stop_to, passed + 1
        # Most work fits within a cycle, and is spared this look at all the stops.
        if passed == shop.repeating_count[machine] + 1 and _fits_no_gap(shop, machine, length):
            break
    return NEVER


@inlined
def work(shop: ShopData, machine: int, time: int, length: int, until: int) -> tuple[int, int]:
    """Work from `time`, pausing over stops, until `length` is done or the clock shows `until`.

    Returns the time then, and the work that is left.
    """
    uptime = 0
    while True:
        stop_from, stop_to = next_stop(shop, machine, time)
        room = max(min(stop_from, until) - time, 0)
        if length <= room:
            return time + length, 0
        if until <= stop_to:
            return until, length - room
        time, length = stop_to, length - room
        if shop.repeating_count[machine]:  # Whole cycles are passed at once, however many.
            uptime = uptime or _uptime_of_a_cycle(shop, machine)
            if uptime == 0:
                return until, length
            clear = min(until, _next_single_stop(shop, machine, time)[0]) - time
            cycles = min((length - 1) // uptime, max(clear, 0) // shop.cycle)
            time, length = time + cycles * shop.cycle, length - cycles * uptime


@inlined
def next_stop(shop: ShopData, machine: int, time: int) -> tuple[int, int]:
    """Return the machine's first stop that ends after `time`."""
    single = _next_single_stop(shop, machine, time)
    count = shop.repeating_count[machine]
    if count == 0:
        return single
    offset = time // shop.cycle * shop.cycle
    stop = _first_above(shop.repeating_to[machine], count, time - offset)
    if stop == count:
        stop, offset = 0, offset + shop.cycle
    start, end = shop.repeating_from[machine, stop], shop.repeating_to[machine, stop]
    return (offset + start, offset + end) if offset + start < single[0] else single


@inlined
def _next_single_stop(shop: ShopData, machine: int, time: int) -> tuple[int, int]:
    stop = _first_above(shop.single_to[machine], shop.single_count[machine], time)
    if stop == shop.single_count[machine]:
        return NEVER, NEVER
    return shop.single_from[machine, stop], shop.single_to[machine, stop]


@inlined
def _uptime_of_a_cycle(shop: ShopData, machine: int) -> int:
    uptime = shop.cycle
    for stop in range(shop.repeating_count[machine]):
        uptime -= shop.repeating_to[machine, stop] - shop.repeating_from[machine, stop]
    return uptime


@inlined
def _fits_no_gap(shop: ShopData, machine: int, length: int) -> bool:
    """Say whether the work is longer than every gap between the stops that repeat."""
    count = shop.repeating_count[machine]
    for stop in range(count):
        opens = shop.repeating_to[machine, stop - 1 if stop else count - 1]
        if shop.repeating_from[machine, stop] + shop.cycle * (stop == 0) - opens >= length:
            return False
    return count > 0


@inlined
def _first_above(rising: np.ndarray, count: int, value: int) -> int:
    low, high = 0, count
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if rising[middle] > value else (middle + 1, high)
    return low
