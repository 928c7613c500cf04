"""The paper's four heuristics, and plain WSPT dispatching. Each returns a packing."""

import numpy as np

from baselines.problems.periodic_maintenance import first_fit as trees
from baselines.problems.periodic_maintenance import packings
from baselines.problems.periodic_maintenance.packings import PeriodicData, cycle_of, heaviest_first
from baselines.problems.shared.rows import insert_at, replace_least
from sched_env.core.instance import Ints
from sched_env.engine.jit import kernel
from sched_env.engine.parallel import NEVER

UNPLACED = -1


def wspt_jct(data: PeriodicData) -> Ints:
    return heaviest_first(data, _first_fit(data, np.full(len(data.weight), UNPLACED), False))


def wspt_mct(data: PeriodicData) -> Ints:
    return heaviest_first(data, _first_fit(data, np.full(len(data.weight), UNPLACED), True))


def wspt_bf(data: PeriodicData) -> Ints:
    packing = heaviest_first(data, _best_fit(data))
    in_full_periods = (packing.max() + 1) // data.num_machines * data.num_machines
    packing[packing >= in_full_periods] = UNPLACED
    return heaviest_first(data, _first_fit(data, packing, False))


def ropt(data: PeriodicData) -> Ints:
    return packings.cheapest(data, wspt_jct(data), wspt_mct(data), wspt_bf(data))


@kernel
def _first_fit(data: PeriodicData, packing: Ints, by_machine_end: bool) -> Ints:
    """Complete the packing by first fit.

    Each unplaced job is tried on every machine, and stays where it ends first. With
    `by_machine_end`, it stays on the machine that then ends first.
    """
    machines = data.num_machines
    rooms = trees.new_trees(machines, len(packing) // machines + 2, data.uptime)
    machine_ends = np.zeros(machines, np.int64)
    for job in range(len(packing)):
        if packing[job] != UNPLACED:
            period, machine = divmod(packing[job], machines)
            room = trees.value_at(rooms[machine], period) - data.processing_time[job]
            trees.put(rooms[machine], period, room)
    for job in range(len(packing)):
        if packing[job] != UNPLACED:
            continue
        time, best = data.processing_time[job], (NEVER, 0, 0)
        for machine in range(machines):
            period = trees.first_at_least(rooms[machine], time)
            used = data.uptime - trees.value_at(rooms[machine], period)
            end = period * cycle_of(data) + used + time
            if by_machine_end:
                end = max(end, machine_ends[machine])
            if end < best[0]:
                best = (end, machine, period)
        end, machine, period = best
        machine_ends[machine] = end
        trees.put(rooms[machine], period, trees.value_at(rooms[machine], period) - time)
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
        insert_at(keys, int(np.searchsorted(keys[:place], key)), int(place), key)
    return packing


@kernel
def wspt(data: PeriodicData) -> Ints:
    """Let the machine that is free first take the first job in WSPT order that fits its batch."""
    count, machines, gone = len(data.processing_time), data.num_machines, -NEVER
    pending = trees.new_trees(1, count, gone)[0]
    for job in range(count):
        trees.put(pending, job, -data.processing_time[job])
    packing = np.empty(count, np.int64)
    heap = np.arange(machines)  # ready * machines + machine
    while pending[1] != gone:
        ready, machine = divmod(heap[0], machines)
        period, used = divmod(ready, cycle_of(data))
        job = trees.first_at_least(pending, used - data.uptime)
        if job < 0:
            ready = (period + 1) * cycle_of(data)
        else:
            trees.put(pending, job, gone)
            packing[job] = period * machines + machine
            ready += data.processing_time[job]
        replace_least(heap, ready * machines + machine)
    return packing
