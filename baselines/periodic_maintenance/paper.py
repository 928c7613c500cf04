"""The paper's four heuristics, and plain WSPT dispatching. Each returns a packing."""

import numpy as np

from baselines.heap import replace_least
from baselines.periodic_maintenance.first_fit import first_at_least, new_trees, put, value_at
from baselines.periodic_maintenance.shop import Shop, cost_of, dealt
from sched_env.core.instance import Ints
from sched_env.engine.jit import kernel

UNPLACED = -1


def wspt_jct(shop: Shop) -> Ints:
    return dealt(shop, _first_fit(shop, np.full(len(shop.times), UNPLACED), False))


def wspt_mct(shop: Shop) -> Ints:
    return dealt(shop, _first_fit(shop, np.full(len(shop.times), UNPLACED), True))


def wspt_bf(shop: Shop) -> Ints:
    packing = dealt(shop, _best_fit(shop))
    in_full_periods = (packing.max() + 1) // shop.machines * shop.machines
    packing[packing >= in_full_periods] = UNPLACED
    return dealt(shop, _first_fit(shop, packing, False))


def ropt(shop: Shop) -> Ints:
    packings = (wspt_jct(shop), wspt_mct(shop), wspt_bf(shop))
    return min(packings, key=lambda packing: cost_of(shop, packing))


@kernel
def _first_fit(shop: Shop, packing: Ints, by_machine_end: bool) -> Ints:
    """First-fit each unplaced job on every machine, and keep it where it, or the machine, ends
    first."""
    machines = shop.machines
    rooms = new_trees(machines, len(packing) // machines + 2, shop.uptime)
    machine_ends = np.zeros(machines, np.int64)
    for job in range(len(packing)):
        if packing[job] != UNPLACED:
            period, machine = divmod(packing[job], machines)
            put(rooms[machine], period, value_at(rooms[machine], period) - shop.times[job])
    for job in range(len(packing)):
        if packing[job] != UNPLACED:
            continue
        time, best = shop.times[job], (2**62, 0, 0)
        for machine in range(machines):
            period = first_at_least(rooms[machine], time)
            end = period * shop.cycle + shop.uptime - value_at(rooms[machine], period) + time
            if by_machine_end:
                end = max(end, machine_ends[machine])
            if end < best[0]:
                best = (end, machine, period)
        end, machine, period = best
        machine_ends[machine] = end
        put(rooms[machine], period, value_at(rooms[machine], period) - time)
        packing[job] = period * machines + machine
    return packing


@kernel
def _best_fit(shop: Shop) -> Ints:
    count = len(shop.times)
    packing = np.empty(count, np.int64)
    keys = np.empty(count, np.int64)  # room * count + batch of the open batches, rising.
    batches = 0
    for job in range(count):
        place = np.searchsorted(keys[:batches], shop.times[job] * count)
        if place == batches:
            keys[place] = shop.uptime * count + batches
            batches += 1
        key = keys[place] - shop.times[job] * count
        packing[job] = key % count
        moved = keys[np.searchsorted(keys[:place], key) : place + 1][::-1]
        for index in range(len(moved) - 1):
            moved[index] = moved[index + 1]
        moved[-1] = key
    return packing


@kernel
def wspt(shop: Shop) -> Ints:
    """The machine that is free first takes the first job in WSPT order that fits its batch."""
    count, machines, gone = len(shop.times), shop.machines, -(2**62)
    pending = new_trees(1, count, gone)[0]
    for job in range(count):
        put(pending, job, -shop.times[job])
    packing = np.empty(count, np.int64)
    heap = np.arange(machines)  # ready * machines + machine
    while pending[1] != gone:
        ready, machine = divmod(heap[0], machines)
        period, used = divmod(ready, shop.cycle)
        job = first_at_least(pending, used - shop.uptime)
        if job < 0:
            ready = (period + 1) * shop.cycle
        else:
            put(pending, job, gone)
            packing[job] = period * machines + machine
            ready += shop.times[job]
        replace_least(heap, ready * machines + machine)
    return packing
