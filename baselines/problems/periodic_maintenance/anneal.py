"""Annealing that exchanges up to two jobs each way between two batches.

A move's cost is exact, with the batches sorted again by their new weights. Holding them in their
periods would hide most good moves.
"""

import math
from typing import NamedTuple

import numpy as np

from baselines.problems.periodic_maintenance.packings import PeriodicData, cycle_of
from baselines.running.clock import time_used
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.rng import below, uniform

NONE = -1


class Cooling(NamedTuple):
    """Between two temperatures, over `moves` moves or until the clock reaches `until`."""

    start: float
    end: float
    moves: int
    until: float


class _Batches(NamedTuple):
    of_job: Ints
    first: Ints
    """Each batch's first job in WSPT order."""
    following: Ints
    loads: Ints
    weights: Floats
    costs: Floats
    """Weighted completion times, from the start of the batch."""
    ranked: Floats
    """The batches' weights, falling."""


def anneal(
    data: PeriodicData, packing: Ints, cooling: Cooling, stream: np.ndarray, clock: Floats
) -> Ints:
    """The best packing met, or `packing` if none is better."""
    count = int(packing.max()) + 2 + 2 * data.num_machines
    order = np.argsort(packing, kind="stable")
    first, following = np.full(count, NONE), np.full(len(packing), NONE)
    first[packing[order][::-1]] = order[::-1]
    same = packing[order[1:]] == packing[order[:-1]]
    following[order[:-1][same]] = order[1:][same]
    weights = np.bincount(packing, data.weight, count).astype(float)
    loads = np.bincount(packing, data.processing_time, count).astype(np.int64)
    batches = _Batches(
        packing.copy(), first, following, loads, weights, np.zeros(count), -np.sort(-weights)
    )
    by_size, best = np.argsort(data.processing_time, kind="stable"), packing.copy()
    _anneal(data, batches, by_size, data.processing_time[by_size], best, cooling, stream, clock)
    return best


@lean_kernel
def _anneal(
    data: PeriodicData,
    batches: _Batches,
    by_size: Ints,
    sizes: Ints,
    best: Ints,
    cooling: Cooling,
    stream: np.ndarray,
    clock: Floats,
) -> None:
    for batch in range(len(batches.first)):
        batches.costs[batch] = _regroup(data, batches, batch, NONE, False)[0][1]
    begun, above_best, temperature = time_used(clock), 0.0, cooling.start
    for move in range(cooling.moves):
        if move % 64 == 0:
            now = time_used(clock)
            if now >= cooling.until:
                break
            progress = max(move / cooling.moves, (now - begun) / (cooling.until - begun))
            temperature = cooling.start * (cooling.end / cooling.start) ** progress
        one, other, leaving, coming = _propose(data, batches, by_size, sizes, stream)
        if one == other:
            continue
        _put(batches, leaving, other)
        _put(batches, coming, one)
        (weight, cost), (other_weight, other_cost) = _regroup(data, batches, one, other, False)
        change = cost + other_cost - batches.costs[one] - batches.costs[other]
        change += cycle_of(data) * _period_change(
            batches.ranked,
            data.num_machines,
            batches.weights[one],
            weight,
            batches.weights[other],
            other_weight,
        )
        if change > 0 and (
            change > 12 * temperature or uniform(stream) >= math.exp(-change / temperature)
        ):
            _put(batches, leaving, one)
            _put(batches, coming, other)
            continue
        if change > 0 and above_best < 0:
            _keep(batches, best, leaving, coming, one, other)
            above_best = 0.0
        above_best += change
        _regroup(data, batches, one, other, True)
        _rerank(batches.ranked, batches.weights[one], weight)
        _rerank(batches.ranked, batches.weights[other], other_weight)
        batches.weights[one], batches.costs[one] = weight, cost
        batches.weights[other], batches.costs[other] = other_weight, other_cost
        shift = _length(data, coming) - _length(data, leaving)
        batches.loads[one] += shift
        batches.loads[other] -= shift
    if above_best < 0:
        _keep(batches, best, (NONE, NONE), (NONE, NONE), 0, 0)


Pair = tuple[int, int]


@inlined
def _keep(batches: _Batches, best: Ints, leaving: Pair, coming: Pair, one: int, other: int) -> None:
    """Copy the packing as it was before this move."""
    _put(batches, leaving, one)
    _put(batches, coming, other)
    for job in range(len(best)):
        best[job] = batches.of_job[job]
    _put(batches, leaving, other)
    _put(batches, coming, one)


@inlined
def _put(batches: _Batches, jobs: Pair, batch: int) -> None:
    for job in jobs:
        if job != NONE:
            batches.of_job[job] = batch


@inlined
def _length(data: PeriodicData, jobs: Pair) -> int:
    return (jobs[0] != NONE) * data.processing_time[jobs[0]] + (
        jobs[1] != NONE
    ) * data.processing_time[jobs[1]]


@inlined
def _with_another(batches: _Batches, job: int, stream: np.ndarray) -> Pair:
    """The job and, at times, another of its batch."""
    draw = uniform(stream)
    if draw < 0.6:
        return job, NONE
    another = batches.following[job] if draw < 0.85 else batches.first[batches.of_job[job]]
    return job, NONE if another == job else another


@inlined
def _propose(
    data: PeriodicData, batches: _Batches, by_size: Ints, sizes: Ints, stream: np.ndarray
) -> tuple[int, int, Pair, Pair]:
    """Two batches and the jobs that leave each; the same batch twice if the move does not fit."""
    count = len(sizes)
    leaving = _with_another(batches, below(stream, count), stream)
    one, kind = batches.of_job[leaving[0]], uniform(stream)
    room = data.uptime - batches.loads[one] + _length(data, leaving)
    if kind < 0.15:
        other, coming = below(stream, len(batches.first)), (NONE, NONE)
    else:
        if kind < 0.6:  # A job that about fills the room.
            place, span = 0, count
            while span > 1:
                place += span // 2 * (sizes[place + span // 2] <= room)
                span -= span // 2
            coming = (by_size[max(place - int(uniform(stream) ** 2 * (4 + count / 5)), 0)], NONE)
        else:
            coming = _with_another(batches, below(stream, count), stream)
        other = batches.of_job[coming[0]]
    length = _length(data, coming)
    fits = length <= room and batches.loads[other] - length + _length(data, leaving) <= data.uptime
    return one, other if fits else one, leaving, coming


@inlined
def _regroup(
    data: PeriodicData, batches: _Batches, one: int, other: int, relink: bool
) -> tuple[tuple[float, float], tuple[float, float]]:
    """The weight and cost of both batches, with their jobs where `of_job` now puts them."""
    left, right = batches.first[one], batches.first[other] if other != NONE else NONE
    end = other_end = 0
    weight = cost = other_weight = other_cost = 0.0
    last = other_last = NONE
    if relink:
        batches.first[one] = batches.first[other] = NONE
    while left != NONE or right != NONE:
        if right == NONE or (left != NONE and left < right):
            job, left = left, batches.following[left]
        else:
            job, right = right, batches.following[right]
        if batches.of_job[job] == one:
            end += data.processing_time[job]
            weight, cost = weight + data.weight[job], cost + data.weight[job] * end
            previous, last = last, job
        else:
            other_end += data.processing_time[job]
            other_weight += data.weight[job]
            other_cost += data.weight[job] * other_end
            previous, other_last = other_last, job
        if relink:
            batches.following[job] = NONE
            if previous == NONE:
                batches.first[batches.of_job[job]] = job
            else:
                batches.following[previous] = job
    return (weight, cost), (other_weight, other_cost)


@inlined
def _rank(ranked: Floats, weight: float) -> int:
    """How many weigh more."""
    place, span = 0, len(ranked) + 1
    while span > 1:
        place += span // 2 * (ranked[place + span // 2 - 1] > weight)
        span -= span // 2
    return place


@inlined
def _rerank(ranked: Floats, old: float, new: float) -> None:
    place = min(_rank(ranked, old), len(ranked) - 1)
    while place > 0 and ranked[place - 1] < new:
        ranked[place], place = ranked[place - 1], place - 1
    while place + 1 < len(ranked) and ranked[place + 1] > new:
        ranked[place], place = ranked[place + 1], place + 1
    ranked[place] = new


@inlined
def _period_change(
    ranked: Floats, machines: int, old: float, new: float, other_old: float, other_new: float
) -> float:
    """The change of Σ period · weight when two batches change weight, keeping their sum.

    At each level of weight, the sum holds the periods of all batches above that level. The move
    takes one batch from the levels of one range, and adds one to those of another.
    """
    light, heavy = min(old, other_old), max(old, other_old)
    new_light, new_heavy = min(new, other_new), max(new, other_new)
    return _resize(ranked, machines, light, new_light) + _resize(ranked, machines, heavy, new_heavy)


@inlined
def _resize(ranked: Floats, machines: int, old: float, new: float) -> float:
    """The change when one batch alone goes from weight `old` to `new`."""
    if new == old:
        return 0.0
    low, high, shrinks = min(old, new), max(old, new), int(new < old)
    periods = max(_rank(ranked, high) - shrinks, 0) // machines
    area, place = periods * (high - low), (periods + 1) * machines - 1 + shrinks
    while place < len(ranked) and ranked[place] > low:
        area, place = area + ranked[place] - low, place + machines
    return -area if shrinks else area
