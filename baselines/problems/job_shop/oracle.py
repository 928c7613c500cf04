"""`search` and `oracle`: the heuristics, with as much proof as each has time for."""

import math

import numpy as np

from baselines.problems.job_shop import exact, rules
from baselines.problems.job_shop.plans import Plan, ShopArrays, cost_of, schedule_of
from baselines.problems.job_shop.search import relinking
from baselines.problems.job_shop.search.anneal import anneal
from baselines.problems.shared import granularity
from baselines.problems.shared.annealing import Effort
from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.bounds import rounded_up
from baselines.running.run import Run, Solution
from sched_env.problems.job_shop.instance import JobShop

_JOBS_PER_MACHINE = 3
"""The first plan looks at so few jobs at a time that it is quick even for a long list."""
_MOVES_PER_ITERATION = 2_000
_TINY, _SMALL = 16, 64
"""With up to so many operations, `search` and `oracle` try branch and bound."""
_QUICK_NODES, _ENDLESS = 100_000, 2**62
_FIRST_ITERATIONS, _LAST_ITERATIONS = 10, 1_000
"""For the search before branch and bound and, if there is no time limit, after it."""


class _Incumbent:
    """The best plan and the best bound so far. It begins with the best of the rules."""

    def __init__(self, instance: JobShop, run: Run) -> None:
        self._instance, self._run = instance, run
        shop = self.shop = arrays_of(instance, ShopArrays)
        self.step = granularity.cost_step(shop)
        self.bound, self.cost = rounded_up(exact.quick_bound(shop), self.step), math.inf
        self.plan: Plan
        self.offer(
            rules.apply(rules.MWKR, shop, np.zeros(1), _JOBS_PER_MACHINE * shop.num_machines)
        )
        for rule in rules.RULES if shop.num_jobs <= rules.MAX_JOBS else ():
            self.offer(rules.apply(rule, shop, run.clock))

    @property
    def is_proved(self) -> bool:
        return granularity.proves(self.bound, self.cost, self.step)

    def offer(self, plan: Plan | None) -> None:
        if plan and (cost := cost_of(self.shop, plan)) < self.cost:
            self.plan, self.cost = plan, cost

    def search(self, iterations: int | None) -> None:
        """An iteration is one tabu search, or `_MOVES_PER_ITERATION` moves of annealing."""
        shop, run, goal = self.shop, self._run, self.bound + self.step / 4
        if self.is_proved or run.expired:
            return
        if shop.is_plain_makespan:
            effort = Effort.of(run, iterations or _ENDLESS)
            self.offer(relinking.search(shop, self.plan, run, effort, goal / shop.makespan_cost))
        else:
            effort = Effort.of(run, iterations * _MOVES_PER_ITERATION if iterations else _ENDLESS)
            self.offer(anneal(shop, self.plan, effort, goal))

    def exhaust(self, most_nodes: int) -> bool:
        """Run branch and bound, and return whether nothing is left to search."""
        if self.is_proved:
            return True
        gap = self.step / 2 if granularity.tells_apart(self.cost, self.step) else 0.0
        clock = self._run.clock
        plan, is_done = exact.exhaust(self.shop, self.plan, self.cost - gap, gap, clock, most_nodes)
        self.offer(plan)
        if is_done:
            self.bound = self.cost
            if not self.is_proved:
                self.bound = rounded_up(self.cost, self.step)
        return is_done

    def solution(self) -> Solution:
        schedule = schedule_of(self._instance, self.shop, self.plan)
        return Solution(schedule, self.bound / self.shop.scale, self.is_proved)


def lower_bound(instance: JobShop) -> float:
    shop = arrays_of(instance, ShopArrays)
    return rounded_up(exact.quick_bound(shop), granularity.cost_step(shop)) / shop.scale


def anytime(instance: JobShop, run: Run) -> Solution:
    """Run `search`. A tiny shop is solved exactly."""
    best = _Incumbent(instance, run)
    if not (instance.num_operations <= _TINY and best.exhaust(_QUICK_NODES)):
        best.search(run.iterations)
    return best.solution()


def oracle(instance: JobShop, run: Run) -> Solution:
    """Search, and prove the result by branch and bound if the shop is small."""
    best = _Incumbent(instance, run)
    if instance.num_operations <= _SMALL:
        if not best.exhaust(_QUICK_NODES):
            best.search(_FIRST_ITERATIONS * instance.num_operations)
            best.exhaust(_ENDLESS)
    else:
        best.search(None if run.time_limit < math.inf else _LAST_ITERATIONS)
    return best.solution()
