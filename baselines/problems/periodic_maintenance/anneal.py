"""Annealing that exchanges up to two jobs each way between two batches.

A move's cost is exact, with the batches sorted again by their new weights. Holding them in their
periods would hide most good moves.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.periodic_maintenance.packings import PeriodicData, cycle_of
from baselines.problems.shared.annealing import Effort, is_refused, share_spent
from baselines.problems.shared.rows import last_at_most
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.observing import copy_into
from sched_env.engine.rng import below, uniform

NONE = -1
Pair = tuple[int, int]
"""Two jobs of one batch. Either may be NONE."""
Weights = tuple[float, float]
Cooling = tuple[float, float]
"""The first temperature and the last."""
_STRIDE = 64
"""The moves between two looks at the clock."""
_ALONE, _WITH_NEXT = 0.6, 0.85
"""Below the first draw a job moves alone, and below the second it takes the next job along."""
_NO_PARTNER, _FILLING_PARTNER = 0.15, 0.6
"""Below the first draw no job comes back, and below the second it is one that fills the room."""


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


def anneal(data: PeriodicData, packing: Ints, cooling: Cooling, effort: Effort) -> Ints:
    """Return the best packing met, or `packing` if none is better."""
    count = int(packing.max()) + 2 + 2 * data.num_machines
    order = np.argsort(packing, kind="stable")
    first, following = np.full(count, NONE), np.full(len(packing), NONE)
    first[packing[order][::-1]] = order[::-1]
    same = packing[order[1:]] == packing[order[:-1]]
    following[order[:-1][same]] = order[1:][same]
    weights = np.bincount(packing, data.weight, count).astype(float)
    loads = np.bincount(packing, data.processing_time, count).astype(np.int64)
    costs, ranked = np.zeros(count), -np.sort(-weights)
    batches = _Batches(packing.copy(), first, following, loads, weights, costs, ranked)
    jobs, best = np.argsort(data.processing_time, kind="stable"), packing.copy()
    by_size = np.array([jobs, data.processing_time[jobs]])  # The jobs, and their sizes.
    _anneal(data, batches, by_size, best, cooling, effort)
    return best


@lean_kernel
def _anneal(
    data: PeriodicData,
    batches: _Batches,
    by_size: Ints,
    best: Ints,
    cooling: Cooling,
    effort: Effort,
) -> None:
    for batch in range(len(batches.first)):
        batches.costs[batch] = _regroup(data, batches, batch, NONE, False)[0][1]
    (first, last), stream = cooling, effort.stream
    above_best, temperature = 0.0, first
    for move in range(effort.moves):
        if move % _STRIDE == 0:
            progress = share_spent(effort, move)
            if progress >= 1:
                break
            temperature = first * (last / first) ** progress
        one, other, leaving, coming = _propose(data, batches, by_size, stream)
        if one == other:
            continue
        _put(batches.of_job, leaving, other)
        _put(batches.of_job, coming, one)
        (weight, cost), (other_weight, other_cost) = _regroup(data, batches, one, other, False)
        change = cost + other_cost - batches.costs[one] - batches.costs[other]
        old, new = (batches.weights[one], batches.weights[other]), (weight, other_weight)
        change += cycle_of(data) * _period_change(batches.ranked, data.num_machines, old, new)
        if is_refused(change, temperature, stream):
            _put(batches.of_job, leaving, one)
            _put(batches.of_job, coming, other)
            continue
        if change > 0 and above_best < 0:  # The packing before this move was the best.
            copy_into(best, batches.of_job)
            _put(best, leaving, one)
            _put(best, coming, other)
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
        copy_into(best, batches.of_job)


@inlined
def _put(packing: Ints, jobs: Pair, batch: int) -> None:
    for job in jobs:
        if job != NONE:
            packing[job] = batch


@inlined
def _length(data: PeriodicData, jobs: Pair) -> int:
    first, second = data.processing_time[jobs[0]], data.processing_time[jobs[1]]
    return first * (jobs[0] != NONE) + second * (jobs[1] != NONE)


@inlined
def _with_another(batches: _Batches, job: int, stream: np.ndarray) -> Pair:
    """Return the job and, at times, another of its batch."""
    draw = uniform(stream)
    if draw < _ALONE:
        return job, NONE
    another = batches.following[job] if draw < _WITH_NEXT else batches.first[batches.of_job[job]]
    return job, NONE if another == job else another


@inlined
def _propose(
    data: PeriodicData, batches: _Batches, by_size: Ints, stream: np.ndarray
) -> tuple[int, int, Pair, Pair]:
    """Draw two batches and the jobs that leave each. If they do not fit, both batches are one."""
    jobs, sizes, count = by_size[0], by_size[1], by_size.shape[1]
    leaving = _with_another(batches, below(stream, count), stream)
    one, kind = batches.of_job[leaving[0]], uniform(stream)
    room = data.uptime - batches.loads[one] + _length(data, leaving)
    if kind < _NO_PARTNER:
        other, coming = below(stream, len(batches.first)), (NONE, NONE)
    else:
        if kind < _FILLING_PARTNER:
            place = last_at_most(sizes, count, room)
            coming = (jobs[max(place - int(uniform(stream) ** 2 * (4 + count / 5)), 0)], NONE)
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
    """Return the weight and cost of both batches, with their jobs where `of_job` now puts them."""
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
    """Return how many batches weigh more."""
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
def _period_change(ranked: Floats, machines: int, old: Weights, new: Weights) -> float:
    """Return the change of Σ period · weight when two batches pass weight to each other.

    At each level of weight, the sum holds the periods of all batches above that level. The move
    takes one batch from the levels of one range, and adds one to those of another.
    """
    lighter = _resize(ranked, machines, min(old), min(new))
    return lighter + _resize(ranked, machines, max(old), max(new))


@inlined
def _resize(ranked: Floats, machines: int, old: float, new: float) -> float:
    """Return the change when one batch alone goes from weight `old` to `new`."""
    if new == old:
        return 0.0
    low, high, shrinks = min(old, new), max(old, new), int(new < old)
    periods = max(_rank(ranked, high) - shrinks, 0) // machines
    area, place = periods * (high - low), (periods + 1) * machines - 1 + shrinks
    while place < len(ranked) and ranked[place] > low:
        area, place = area + ranked[place] - low, place + machines
    return -area if shrinks else area
