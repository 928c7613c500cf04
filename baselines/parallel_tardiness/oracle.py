"""`oracle`: close the machine counts one by one, by a bound where that is enough."""

import contextlib
import math

from baselines.parallel_tardiness import flow, subsets
from baselines.parallel_tardiness.search import Count, Counts, improve
from baselines.parallel_tardiness.shop import shop_of
from baselines.run import Run, Solution, TooLarge
from sched_env.parallel_tardiness.instance import ParallelTardiness

_QUICK_SUBSET_JOBS = 12


def oracle(instance: ParallelTardiness, run: Run) -> Solution:
    counts, jobs = Counts(shop_of(instance), run), instance.num_jobs
    improve(counts, run, min(200 * jobs**2, 10_000 * jobs))
    for count in counts.open():
        if counts.is_open(count) and not run.expired:
            with contextlib.suppress(TooLarge):
                _close(instance, counts, count, run)
    if run.time_limit < math.inf:
        improve(counts, run, math.inf)
    return counts.solution(instance)


def _close(instance: ParallelTardiness, counts: Counts, count: Count, run: Run) -> None:
    shop, jobs = counts.shop, instance.num_jobs
    if jobs > (subsets.MOST_JOBS if count.machines <= 2 else _QUICK_SUBSET_JOBS):
        try:
            return _close_by_flow(instance, counts, count, run)
        except TooLarge:
            if jobs > subsets.MOST_JOBS:
                raise
    counts.offer(count, subsets.best_plan(shop, count.machines, run.clock))
    count.floor = int(count.tardiness)
    return None


def _close_by_flow(instance: ParallelTardiness, counts: Counts, count: Count, run: Run) -> None:
    shop, net = counts.shop, flow.network_of(counts.shop, count.machines)
    spare = counts.cost * (1 - 1e-14) - shop.machine_cost * count.machines
    # The most tardiness with which this count would still beat the best plan.
    target = int(min(spare / shop.tick_cost if shop.tick_cost else math.inf, count.tardiness - 1))
    prices = flow.first_prices(shop, net, count.plan or counts.best)
    bound = flow.raise_prices(net, prices, float(target), 6_000, run.clock)
    count.floor = max(count.floor, math.ceil(bound - 1e-9 * abs(bound) - 1e-6))
    if count.floor <= target and not run.expired:
        run.fallback = counts.solution(instance)
        plan, floor = flow.solve_within(shop, net, prices, bound, target, run)
        run.fallback, count.floor = None, max(count.floor, floor)
        if plan is not None:
            counts.offer(count, plan)
