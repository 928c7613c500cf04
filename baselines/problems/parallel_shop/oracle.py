"""`oracle` and `search`: the heuristic, with as much proof as each has time for."""

import contextlib
import math

from baselines.problems.parallel_shop.exact import lagrangian, subsets
from baselines.problems.parallel_shop.exact.bound import least_of, quick_bound
from baselines.problems.parallel_shop.plans import Plan, ShopArrays, cost_of, schedule_of
from baselines.problems.parallel_shop.search.rounds import search
from baselines.problems.shared import granularity
from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.bounds import rounded_up
from baselines.running.run import Run, Solution, TooLarge
from sched_env.problems.parallel_shop.instance import ParallelShop

_QUICK_WORK, _SMALL_WORK = 6e5, 2e8
"""In the unit of `subsets.work`, these allow 10 jobs on 3 machines, and 16 jobs."""
_WORK_PER_SECOND = 5e8
_FIRST_ITERATIONS, _LAST_ITERATIONS = 100, 10_000
"""The most for the search before the exact steps and, if there is no time limit, after them."""
_BOUND_SHARE = 0.6
"""After this share of the time limit, the relaxation leaves the rest to the heuristic."""


class _Incumbent:
    """The best plan and the best bound so far."""

    def __init__(self, instance: ParallelShop, run: Run) -> None:
        self._instance, self._run = instance, run
        self.shop = arrays_of(instance, ShopArrays)
        self.least, self.step = least_of(self.shop), granularity.cost_step(self.shop)
        self.bound = rounded_up(quick_bound(self.shop, self.least), self.step)
        self.cost = math.inf
        self.plan: Plan

    @property
    def is_proved(self) -> bool:
        return granularity.proves(self.bound, self.cost, self.step)

    @property
    def is_open(self) -> bool:
        return not (self.is_proved or self._run.expired)

    def offer(self, plan: Plan) -> None:
        if (cost := cost_of(self.shop, plan)) < self.cost:
            self.plan, self.cost = plan, cost

    def search(self, iterations: int | None) -> None:
        self.offer(search(self.shop, self._run, iterations, self.bound + self.step / 4))

    def relax(self, share: float) -> None:
        bound = lagrangian.bound(self.shop, self.least, self.plan, self._run, share)
        self.bound = max(self.bound, rounded_up(bound, self.step))

    def exhaust(self) -> bool:
        """Run the dynamic program, and return whether it reached its end."""
        is_exact = granularity.tells_apart(self.cost, self.step)
        ceiling = self.cost - self.step / 2 if is_exact else self.cost
        with contextlib.suppress(TooLarge):
            if plan := subsets.best_plan(self.shop, self.least.cost, ceiling, self._run.clock):
                self.offer(plan)
            self.bound = self.cost
            if not self.is_proved:
                self.bound = rounded_up(self.cost, self.step)
            return True
        return False

    def solution(self) -> Solution:
        schedule = schedule_of(self._instance, self.shop, self.plan)
        return Solution(schedule, self.bound / self.shop.scale, self.is_proved)


def oracle(instance: ParallelShop, run: Run) -> Solution:
    """Search, and then prove the result by the dynamic program or the relaxation if time allows."""
    best = _Incumbent(instance, run)
    work = subsets.work(best.shop)
    best.search(1 if work <= _QUICK_WORK else _first_iterations(instance, run))
    if work < max(run.seconds_left * _WORK_PER_SECOND, _SMALL_WORK):
        if best.is_open and work > _SMALL_WORK:
            best.relax(_BOUND_SHARE / 4)
        if best.is_open and best.exhaust():
            return best.solution()
    if best.is_open:
        best.relax(_BOUND_SHARE)
    if best.is_open:
        best.search(None if run.time_limit < math.inf else _LAST_ITERATIONS)
    return best.solution()


def _first_iterations(instance: ParallelShop, run: Run) -> int:
    """Return few enough iterations to leave most of the time for the proof."""
    affordable = 5_000 * run.seconds_left / max(instance.num_jobs, 50)
    return max(int(min(_FIRST_ITERATIONS, instance.num_jobs**2 / 10, affordable)), 1)


def anytime(instance: ParallelShop, run: Run) -> Solution:
    """Run `search`. A small instance is solved exactly."""
    best = _Incumbent(instance, run)
    if subsets.work(best.shop) <= _QUICK_WORK:
        best.search(1)
        if not best.is_open or best.exhaust():
            return best.solution()
    best.search(run.iterations)
    return best.solution()
