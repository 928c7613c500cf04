"""`search` and `oracle`: the heuristics, with as much proof as each has time for."""

import contextlib
import importlib.util
import math

import numpy as np

from baselines.problems.job_shop import exact, priorities, rules
from baselines.problems.job_shop.plans import Plan, ShopArrays, cost_of, plan_of, schedule_of
from baselines.problems.job_shop.search import relinking, tuning
from baselines.problems.job_shop.search.anneal import anneal
from baselines.problems.job_shop.search.justifying import justified
from baselines.problems.shared import granularity
from baselines.problems.shared.annealing import Effort
from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.bounds import rounded_up
from baselines.problems.shared.cp import shop_model, solver
from baselines.running.run import Run, Solution
from sched_env import SchedEnvError
from sched_env.problems.job_shop.instance import JobShop

_JOBS_PER_MACHINE = 3
"""The first plan looks at so few jobs at a time that it is quick even for a long list."""
_MOVES_PER_ITERATION, _RULES_PER_ITERATION = 2_000, 50
_SHARE_TO_TUNE = 0.4
_MOST_FOR_TABU_ALONE = 5_000
"""With more operations, tabu search is too slow to make up for a poor first plan."""
_MOST_JOBS_TO_TUNE = 1_000
"""The tuned rule looks at so many jobs at a time."""
_TINY, _SMALL = 16, 64
"""With up to so many operations, `search` and `oracle` try branch and bound."""
_QUICK_NODES, _ENDLESS = 100_000, 2**62
_SHARE_TO_SEARCH = 0.3
"""Before an exact step, the search has this share of the time, and one iteration per operation."""
_LAST_ITERATIONS = 1_000
"""The search gets these if there is no exact step, and no time limit."""
_MOST_FOR_CP = 2_000


class _ProvingModel(shop_model.Model):
    def parameters(self) -> dict[str, int]:
        """The search has found a good plan, so all the time goes to one complete search."""
        return super().parameters() or {"num_workers": 1, "linearization_level": 0}


class _Incumbent:
    """The best plan and the best bound so far. It begins with a rule's plan."""

    def __init__(self, instance: JobShop, run: Run) -> None:
        self._instance, self._run = instance, run
        shop = self.shop = arrays_of(instance, ShopArrays)
        self.step = granularity.cost_step(shop)
        self.bound, self.cost = rounded_up(exact.quick_bound(shop), self.step), math.inf
        self.plan: Plan
        self.offer(
            rules.apply(priorities.MWKR, shop, np.zeros(1), _JOBS_PER_MACHINE * shop.num_machines)
        )
        if shop.num_jobs <= _MOST_JOBS_TO_TUNE:
            self._try_rules()

    def _try_rules(self) -> None:
        for rule in reversed(priorities.RULES):
            self.offer(rules.apply(rule, self.shop, self._run.clock))

    @property
    def is_proved(self) -> bool:
        return granularity.proves(self.bound, self.cost, self.step)

    def offer(self, plan: Plan | None) -> None:
        if plan and (cost := cost_of(self.shop, plan)) < self.cost:
            self.plan, self.cost = plan, cost

    def search(self, iterations: int | None, until: float = 1.0) -> None:
        """An iteration is one tabu search, or else some tuned rules and some moves of annealing."""
        shop, run, goal = self.shop, self._run, self.bound + self.step / 4
        if self.is_proved or run.expired:
            return
        if not shop.is_plain_makespan or shop.num_operations > _MOST_FOR_TABU_ALONE:
            moves = iterations * _RULES_PER_ITERATION if iterations else _ENDLESS
            effort = Effort.of(run, moves, until * _SHARE_TO_TUNE)
            self.offer(tuning.tune(shop, effort, _MOST_JOBS_TO_TUNE, goal))
            if shop.is_plain_makespan and not self.is_proved:
                self.offer(justified(shop, self.plan, run))
        if _MOST_JOBS_TO_TUNE < shop.num_jobs <= rules.MAX_JOBS:
            self._try_rules()  # They are slow on so many jobs, and seldom ahead of the tuned one.
        if run.expired:
            return
        if shop.is_plain_makespan:
            effort = Effort.of(run, iterations or _ENDLESS, until)
            self.offer(relinking.search(shop, self.plan, run, effort, goal / shop.makespan_cost))
        else:
            moves = iterations * _MOVES_PER_ITERATION if iterations else _ENDLESS
            self.offer(anneal(shop, self.plan, Effort.of(run, moves, until), goal))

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

    def solve_by_cp(self) -> Solution | None:
        """Return what CP-SAT makes of the best plan, or None if it does not take this shop."""
        self._run.fallback = self.solution()
        with contextlib.suppress(SchedEnvError):
            model = _ProvingModel(self._instance, self._run.fallback.schedule)
            return solver.solve_model(model, self._run, self._merged)
        self._run.fallback = None
        return None

    def _merged(self, found: Solution) -> Solution:
        self.offer(plan_of(self.shop, found.schedule))
        bound = rounded_up((found.lower_bound or 0) * self.shop.scale, self.step)
        self.bound = self.cost if found.proved else max(self.bound, bound)
        return self.solution()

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
    """Search, and then go on with CP-SAT if it is installed, or else with branch and bound."""
    best, size = _Incumbent(instance, run), instance.num_operations
    if size <= _SMALL and best.exhaust(_QUICK_NODES):
        return best.solution()
    has_cp = size <= _MOST_FOR_CP and importlib.util.find_spec("pyjobshop") is not None
    if has_cp or size <= _SMALL:
        best.search(size, _SHARE_TO_SEARCH)
    if has_cp and not (best.is_proved or run.expired) and (found := best.solve_by_cp()):
        return found
    if size <= _SMALL:
        best.exhaust(_ENDLESS)
    else:
        best.search(None if run.time_limit < math.inf else _LAST_ITERATIONS)
    return best.solution()
