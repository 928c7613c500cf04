"""`oracle`: close the machine counts one by one, by a bound where that is enough."""

import contextlib
import math

from baselines.problems.parallel_tardiness import flow, subsets
from baselines.problems.parallel_tardiness.search import Count, Counts, improve
from baselines.running.run import Run, Solution, TooLarge
from sched_env.problems.parallel_tardiness.instance import ParallelTardiness

MOVES_PER_ITERATION = 1_000
_QUICK_SUBSET_JOBS = 12
_QUICK_JOBS = 50
_QUICK_COUNTS = 4
_QUICK_LIMITS = flow.Limits(arcs=10_000, rounds=1_500, mip_arcs=1_000, mip_nodes=20)


def oracle(instance: ParallelTardiness, run: Run) -> Solution:
    counts, jobs = Counts(instance, run), instance.num_jobs
    improve(counts, run, min(200 * jobs**2, 10_000 * jobs))
    for count in counts.open():
        _close(counts, count, flow.Limits(), subsets.MOST_JOBS, run)
    if run.time_limit < math.inf:
        improve(counts, run, math.inf)
    return counts.solution()


def anytime(instance: ParallelTardiness, run: Run) -> Solution:
    """Run `search`. A small instance first gets the oracle's steps, with little work allowed."""
    counts, jobs = Counts(instance, run), instance.num_jobs
    moves = min(200 * jobs**4, MOVES_PER_ITERATION * (run.iterations or math.inf))
    if jobs <= _QUICK_JOBS:
        first_moves = min(100 * jobs**2, moves)
        improve(counts, run, first_moves)
        moves -= first_moves
        for count in counts.open()[: None if jobs <= _QUICK_SUBSET_JOBS else _QUICK_COUNTS]:
            _close(counts, count, _QUICK_LIMITS, 15 if count.machines <= 2 else 13, run)
    improve(counts, run, moves)
    return counts.solution()


def _close(counts: Counts, count: Count, limits: flow.Limits, subset_jobs: int, run: Run) -> None:
    """Raise the count's bound by the flow, and by subsets if those are quicker or still needed."""
    jobs = len(counts.data.processing_time)
    subsets_first = jobs <= (subset_jobs if count.machines <= 2 else _QUICK_SUBSET_JOBS)
    if not subsets_first and counts.is_open(count) and not run.expired:
        with contextlib.suppress(TooLarge):
            _close_by_flow(counts, count, limits, run)
    if jobs <= subset_jobs and counts.is_open(count) and not run.expired:
        with contextlib.suppress(TooLarge):
            counts.offer(count, subsets.best_plan(counts.data, count.machines, run.clock))
            count.bound = count.tardiness


def _close_by_flow(counts: Counts, count: Count, limits: flow.Limits, run: Run) -> None:
    data, network = counts.data, flow.network_of(counts.data, count.machines, limits)
    target = counts.target(count)
    multipliers = flow.first_multipliers(data, network, count.plan or counts.best)
    bound = flow.raise_bound(network, multipliers, float(target), limits.rounds, run.clock)
    count.bound = max(count.bound, math.ceil(bound))
    if count.bound <= target and not run.expired:
        run.fallback = counts.solution()
        try:
            plan, proved = flow.solve_within(data, network, multipliers, bound, target, run, limits)
        finally:
            run.fallback = None
        count.bound = max(count.bound, proved)
        if plan is not None:
            counts.offer(count, plan)
