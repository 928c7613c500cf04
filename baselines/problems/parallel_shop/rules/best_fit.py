"""The maintenance paper's best-fit, carried over to machines of different speeds."""

import bisect
import itertools
from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.plans import Plan, ShopArrays
from sched_env.core.instance import Ints

MAX_JOBS = 20_000


class _Batch(NamedTuple):
    """The jobs of one machine between two stops."""

    machine: int
    jobs: list[int]


def has_batches(shop: ShopArrays) -> bool:
    """Return whether jobs have to fit between stops that repeat."""
    return not shop.resumable and bool(shop.repeating_count.any())


def best_fit(shop: ShopArrays) -> Plan:
    """Return a plan that runs the heaviest batches first. Like machines take them in turn."""
    uptimes = [_longest_uptime(shop, machine) for machine in range(shop.num_machines)]
    longest = np.maximum(shop.setup_time.max(axis=1)[:, shop.family], shop.first_setup_time)
    lengths = np.where(shop.time_on > 0, shop.time_on + longest.T, 0)
    kinds = [(uptime, own.tobytes()) for uptime, own in zip(uptimes, lengths.T, strict=True)]
    alike: dict[tuple[int, bytes], list[int]] = {}
    for machine, kind in enumerate(kinds):
        alike.setdefault(kind, []).append(machine)
    turns = {kind: itertools.cycle(machines) for kind, machines in alike.items()}
    weights, batches = shop.weight.tolist(), _packed(shop, uptimes, lengths)
    batches.sort(key=lambda batch: -sum(weights[j] for j in batch.jobs))
    machines = [next(turns[kinds[batch.machine]]) for batch in batches]
    jobs = np.array([job for batch in batches for job in batch.jobs])
    return Plan(jobs, np.repeat(machines, [len(batch.jobs) for batch in batches]))


def _packed(shop: ShopArrays, uptimes: list[int], lengths: Ints) -> list[_Batch]:
    """Return the batches, filled in WSPT order.

    Each job joins the batch in which it leaves the least room. If it fits none, it opens a batch on
    the machine where it would end first.
    """
    batches, opened = list[_Batch](), [0] * shop.num_machines
    rooms: list[list[tuple[int, int]]] = [[] for _ in uptimes]
    for job in np.argsort(-shop.weight / shop.shortest_times, kind="stable").tolist():
        options = [(k, length) for k, length in enumerate(lengths[job].tolist()) if length]
        fits = [
            (rooms[machine][place][0] - length, machine, place)
            for machine, length in options
            if (place := bisect.bisect_left(rooms[machine], (length, 0))) < len(rooms[machine])
        ]
        if fits:
            room, machine, place = min(fits)
            number = rooms[machine].pop(place)[1]
        else:
            machine, length = min(options, key=lambda each: opened[each[0]] * shop.cycle + each[1])
            room, number = uptimes[machine] - length, len(batches)
            opened[machine] += 1
            batches.append(_Batch(machine, []))
        batches[number].jobs.append(job)
        bisect.insort(rooms[machine], (room, number))
    return batches


def _longest_uptime(shop: ShopArrays, machine: int) -> int:
    count = shop.repeating_count[machine]
    starts, ends = shop.repeating_from[machine, :count], shop.repeating_to[machine, :count]
    gaps = np.append(starts[1:], starts[:1] + shop.cycle) - ends
    return int(gaps.max()) if count else shop.cycle
