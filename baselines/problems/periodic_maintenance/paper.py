"""The paper's four heuristics, and plain WSPT dispatching. Each returns a packing."""

import numpy as np

from baselines.problems.periodic_maintenance.first_fit import (
    first_at_least,
    new_trees,
    put,
    value_at,
)
from baselines.problems.periodic_maintenance.packings import (
    PeriodicData,
    cost_of,
    cycle_of,
    heaviest_first,
)
from baselines.problems.shared.heap import replace_least
from sched_env.core.instance import Ints
from sched_env.engine.jit import kernel

UNPLACED = -1


def wspt_jct(data: PeriodicData) -> Ints:
    return heaviest_first(
        data, _first_fit(data, np.full(len(data.processing_time), UNPLACED), False)
    )


def wspt_mct(data: PeriodicData) -> Ints:
    return heaviest_first(
        data, _first_fit(data, np.full(len(data.processing_time), UNPLACED), True)
    )


def wspt_bf(data: PeriodicData) -> Ints:
    packing = heaviest_first(data, _best_fit(data))
    in_full_periods = (packing.max() + 1) // data.num_machines * data.num_machines
    packing[packing >= in_full_periods] = UNPLACED
    return heaviest_first(data, _first_fit(data, packing, False))


def ropt(data: PeriodicData) -> Ints:
    packings = (wspt_jct(data), wspt_mct(data), wspt_bf(data))
    return min(packings, key=lambda packing: cost_of(data, packing))


@kernel
def _first_fit(data: PeriodicData, packing: Ints, by_machine_end: bool) -> Ints:
    """First-fit each unplaced job on every machine, and keep it where it, or the machine, ends
    first."""
    machines = data.num_machines
    rooms = new_trees(machines, len(packing) // machines + 2, data.uptime)
    machine_ends = np.zeros(machines, np.int64)
    for job in range(len(packing)):
        if packing[job] != UNPLACED:
            period, machine = divmod(packing[job], machines)
            put(
                rooms[machine], period, value_at(rooms[machine], period) - data.processing_time[job]
            )
    for job in range(len(packing)):
        if packing[job] != UNPLACED:
            continue
        time, best = data.processing_time[job], (2**62, 0, 0)
        for machine in range(machines):
            period = first_at_least(rooms[machine], time)
            end = period * cycle_of(data) + data.uptime - value_at(rooms[machine], period) + time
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
def _best_fit(data: PeriodicData) -> Ints:
    count = len(data.processing_time)
    packing = np.empty(count, np.int64)
    keys = np.empty(count, np.int64)  # room * count + batch of the open batches, rising.
    batches = 0
    for job in range(count):
        place = np.searchsorted(keys[:batches], data.processing_time[job] * count)
        if place == batches:
            keys[place] = data.uptime * count + batches
            batches += 1
        key = keys[place] - data.processing_time[job] * count
        packing[job] = key % count
        moved = keys[np.searchsorted(keys[:place], key) : place + 1][::-1]
        for index in range(len(moved) - 1):
            moved[index] = moved[index + 1]
        moved[-1] = key
    return packing


@kernel
def wspt(data: PeriodicData) -> Ints:
    """The machine that is free first takes the first job in WSPT order that fits its batch."""
    count, machines, gone = len(data.processing_time), data.num_machines, -(2**62)
    pending = new_trees(1, count, gone)[0]
    for job in range(count):
        put(pending, job, -data.processing_time[job])
    packing = np.empty(count, np.int64)
    heap = np.arange(machines)  # ready * machines + machine
    while pending[1] != gone:
        ready, machine = divmod(heap[0], machines)
        period, used = divmod(ready, cycle_of(data))
        job = first_at_least(pending, used - data.uptime)
        if job < 0:
            ready = (period + 1) * cycle_of(data)
        else:
            put(pending, job, gone)
            packing[job] = period * machines + machine
            ready += data.processing_time[job]
        replace_least(heap, ready * machines + machine)
    return packing
