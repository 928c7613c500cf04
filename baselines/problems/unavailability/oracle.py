"""`oracle` and `search`: dynamic programming over the few splits that the bound leaves open."""

import contextlib
from collections.abc import Iterator

import numpy as np

from baselines.problems.shared.arrays import record
from baselines.problems.unavailability import bound as bounds
from baselines.problems.unavailability import job_sets
from baselines.problems.unavailability.bound import Split
from baselines.problems.unavailability.job_sets import JobSet, WindowData, cost_of, in_spt_order
from baselines.problems.unavailability.spt import spt
from baselines.running.clock import expired
from baselines.running.run import Run, Solution, TooLarge
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel, lean_kernel
from sched_env.problems.unavailability.instance import Unavailability

_MOST_CELLS = 30_000_000
_MOST_STATES = 30_000_000
_STATE = record(load=int, cost=int, taken=np.int32, parent=np.int32)


def lower_bound(instance: Unavailability) -> float:
    return bounds.least_cost(in_spt_order(instance), np.zeros(1)) / instance.scale


def oracle(instance: Unavailability, run: Run) -> Solution:
    data = in_spt_order(instance)
    work = np.empty((2, len(data.processing_time)), np.int64)
    best = min(spt(data), _descend(data, work, run), key=lambda before: cost_of(data, before))
    cost, bound = cost_of(data, best), bounds.cost_without_window(data)
    splits = bounds.best_splits(data, run.clock) if bound < cost else []
    with contextlib.suppress(TooLarge):
        for least in splits:
            bound = max(bound, min(least.bound, cost))
            if bound == cost:
                break
            for split in _splits_under(data, least, cost, work):
                if (found := _best_of_split(data, split, cost, run.clock)) is not None:
                    best, cost = found, cost_of(data, found)
        bound = cost if splits else bound
    schedule = job_sets.schedule_of(instance, data, best)
    return Solution(schedule, bound / instance.scale, bound == cost)


def _descend(data: WindowData, work: Ints, run: Run) -> JobSet:
    """Walk downhill in the number of jobs before the window, and fill the splits on the way."""
    most, machines = bounds.most_before(data), data.num_machines
    before = int(spt(data).sum())
    guess = Split(0, 0, len(data.processing_time) // machines - before, 0)
    split = bounds.best_split(data, before, guess, work)
    visited, stride = [split], 1
    while stride > 0 and not run.expired:
        counts = [c for c in (split.before - stride, split.before + stride) if 0 <= c <= most]
        nearby = [bounds.best_split(data, count, split, work) for count in counts]
        visited += nearby
        least = min([split, *nearby])
        split, stride = least, stride * 2 if least < split else stride // 2
    filled = (_fill(data, each, work) for each in sorted(set(visited))[:3])
    return min(filled, key=lambda chosen: cost_of(data, chosen))


@kernel
def _fill(data: WindowData, split: Split, work: Ints) -> JobSet:
    """Settle the ties at the split's multiplier greedily, for the most load before the window."""
    bounds.fill_weights(data, split.before, split.after, work[0])
    heavy = np.empty(split.before, np.int64)
    bounds.solve_relaxed(data, split.before, work[0], max(split.multiplier - 1, 0), heavy)
    _, load = bounds.solve_relaxed(data, split.before, work[0], split.multiplier, work[1])
    room = data.window_start - load
    before = np.zeros(len(data.processing_time), np.bool_)
    for place in range(split.before):
        light, job = work[1, place], heavy[place]
        while before[job] or data.processing_time[job] - data.processing_time[light] > room:
            job -= 1
        room -= data.processing_time[job] - data.processing_time[light]
        before[job] = True
    return before


def _splits_under(data: WindowData, least: Split, cost: int, work: Ints) -> Iterator[Split]:
    yield least
    for direction in (-1, 1):
        split = least
        while True:
            after = split.after + direction
            split = bounds.split_bound(data, split.before, after, split.multiplier, work)
            if split.bound >= cost:
                break
            yield split


def _best_of_split(data: WindowData, split: Split, cost: int, clock: Floats) -> JobSet | None:
    """Return the split's best set, or None unless it costs less than `cost`."""
    if split.bound >= cost:
        return None
    jobs, weights = len(data.processing_time), np.empty_like(data.processing_time)
    multipliers = np.unique([max(split.multiplier - 1, 0), split.multiplier, split.multiplier + 1])
    if len(multipliers) * jobs * split.before > _MOST_CELLS:
        raise TooLarge
    bounds.fill_weights(data, split.before, split.after, weights)
    to_go = np.empty((jobs + 1, split.before + 1, len(multipliers)))
    _fill_to_go(data, weights, multipliers, to_go)
    before, limit = np.zeros(jobs, bool), cost - split.after * data.window_end
    for capacity in (_MOST_STATES // 100, _MOST_STATES):
        states = np.zeros(capacity, _STATE)
        outcome = _longest_first(data, weights, multipliers, to_go, limit, states, before, clock)
        if outcome >= 0:
            return before if outcome else None
    raise TooLarge


@lean_kernel
def _fill_to_go(data: WindowData, weights: Ints, multipliers: Ints, to_go: Floats) -> None:
    """Write into to_go[rank, taken] the least Lagrangian cost of the jobs from that rank on."""
    jobs, before = len(data.processing_time), to_go.shape[1] - 1
    for rank in range(jobs, -1, -1):
        time = float(data.processing_time[jobs - 1 - rank]) if rank < jobs else 0.0
        for taken in range(before + 1):
            for k in range(len(multipliers)):
                least = 0.0 if rank == jobs and taken == before else np.inf
                if rank < jobs and taken < before:
                    least = time * (taken + 1 + multipliers[k]) + to_go[rank + 1, taken + 1, k]
                if rank < jobs and 0 <= rank - taken < jobs - before:
                    least = min(least, time * weights[rank - taken] + to_go[rank + 1, taken, k])
                to_go[rank, taken, k] = least


@lean_kernel
def _longest_first(
    data: WindowData,
    weights: Ints,
    multipliers: Ints,
    to_go: Floats,
    limit: int,
    states: np.ndarray,
    before: JobSet,
    clock: Floats,
) -> int:
    """Write the best set into `before`, and return 1.

    It returns 0 if no set costs less than `limit`, and -1 if room or time runs out.

    Each layer is sorted by jobs taken and then load, so the next is a merge of two sorted lists.
    """
    jobs, wanted = len(data.processing_time), to_go.shape[1] - 1
    first, last = 0, 1
    for rank in range(jobs):
        time, skipping, taking, count = data.processing_time[jobs - 1 - rank], first, first, last
        while taking < last:
            if count == len(states) or expired(clock):
                return -1
            shifted = (states[taking].taken + 1, states[taking].load + time)
            if skipping < last and (states[skipping].taken + 0, states[skipping].load) <= shifted:
                parent, taken, load = skipping, states[skipping].taken + 0, states[skipping].load
                skipping += 1
                if rank - taken == jobs - wanted:
                    continue
                cost = states[parent].cost + time * weights[rank - taken]
            else:
                parent, (taken, load) = taking, shifted
                cost, taking = states[parent].cost + time * taken, taking + 1
            if taken > wanted or load > data.window_start:
                continue
            has_rival = count > last and states[count - 1].taken == taken
            if has_rival and states[count - 1].cost <= cost:
                continue  # A state with no more load costs no more.
            least = 0.0
            for k in range(len(multipliers)):
                to_come = to_go[rank + 1, taken, k] * (1 - 1e-11)
                least = max(least, to_come - float(multipliers[k]) * (data.window_start - load))
            if least <= limit - 1 - cost:
                count -= has_rival and states[count - 1].load == load
                state, count = states[count], count + 1
                state.taken, state.load, state.cost, state.parent = taken, load, cost, parent
        first, last = last, count
    if first == last:
        return 0
    index = last - 1
    for job in range(jobs):
        before[job] = states[index].taken > states[states[index].parent].taken
        index = states[index].parent
    return 1
