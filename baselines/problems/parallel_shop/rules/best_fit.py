"""The maintenance paper's best-fit, carried over to machines of different speeds."""

import bisect
import itertools
from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.plans import Plan, ShopArrays
from baselines.problems.parallel_shop.rules.variants import shortest_times

MAX_JOBS = 20_000


class _Batch(NamedTuple):
    """The jobs of one machine between two stops."""

    machine: int
    jobs: list[int]


def has_batches(shop: ShopArrays) -> bool:
    return not shop.resumable and bool(shop.repeating_count.any())


def best_fit(shop: ShopArrays) -> Plan:
    """The heaviest batches go first, and machines that are alike take theirs in turn."""
    uptimes = [_longest_uptime(shop, machine) for machine in range(shop.num_machines)]
    kinds = [
        (uptime, times.tobytes()) for uptime, times in zip(uptimes, shop.time_on.T, strict=True)
    ]
    alike: dict[tuple[int, bytes], list[int]] = {}
    for machine, kind in enumerate(kinds):
        alike.setdefault(kind, []).append(machine)
    turns = {kind: itertools.cycle(machines) for kind, machines in alike.items()}
    weights = shop.weight.tolist()
    batches = sorted(_packed(shop, uptimes), key=lambda batch: -sum(weights[j] for j in batch.jobs))
    machines = [next(turns[kinds[batch.machine]]) for batch in batches]
    jobs = np.array([job for batch in batches for job in batch.jobs])
    return Plan(jobs, np.repeat(machines, [len(batch.jobs) for batch in batches]))


def _packed(shop: ShopArrays, uptimes: list[int]) -> list[_Batch]:
    """In WSPT order, each job joins the batch that it leaves least room in, or else opens one on
    the machine where it would end first."""
    batches, opened = list[_Batch](), [0] * shop.num_machines
    rooms: list[list[tuple[int, int]]] = [[] for _ in uptimes]
    setups = np.maximum(shop.setup_time.max(axis=1)[:, shop.family], shop.first_setup_time)
    lengths = np.where(shop.time_on > 0, shop.time_on + setups.T, 0).tolist()
    for job in np.argsort(-shop.weight / shortest_times(shop), kind="stable").tolist():
        options = [(machine, length) for machine, length in enumerate(lengths[job]) if length]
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
    return (
        int((np.append(starts[1:], starts[0] + shop.cycle) - ends).max()) if count else shop.cycle
    )
