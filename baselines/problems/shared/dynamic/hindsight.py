"""`oracle` and the bound: the only methods that see a scenario's future."""

import functools
from collections.abc import Sequence

from baselines.running.method import EXACT_SECONDS, Family, Method, Solver
from baselines.running.run import Run, Solution
from sched_env import Schedule, check
from sched_env.shops.model.scenario import Scenario

_FEW_OPERATIONS = 1_000
"""Up to this many operations, the rules are so quick that all run even if time is up."""


def oracle(of_twin: Solver, rules: Sequence[Method], revision: int = 0) -> Method:
    """Return the method that gives a scenario to its static twin's oracle."""
    solve, summary = functools.partial(_solve, of_twin, rules), "hindsight: it sees the future"
    return Method("oracle", solve, summary, EXACT_SECONDS, revision=revision, sees_future=True)


def _solve(of_twin: Solver, rules: Sequence[Method], scenario: Scenario, run: Run) -> Solution:
    """Solve the scenario with its future revealed. If time is short, a rule may do better."""
    ruled: list[Solution] = []
    for rule in reversed(rules):  # The strongest come first.
        if ruled and run.expired and scenario.num_operations > _FEW_OPERATIONS:
            break
        ruled.append(rule.solve(scenario, run))
    best = max(ruled, key=lambda solution: solution.episode_return or 0.0).schedule

    def of_scenario(found: Solution) -> Solution:
        schedule = Schedule(scenario, found.schedule.operations)
        if not found.proved and check(scenario, best) < check(scenario, schedule):
            schedule = best
        return Solution(schedule, found.lower_bound, found.proved)

    run.completed = of_scenario
    return of_scenario(of_twin(scenario.revealed, run))


def lower_bound(twin: Family, scenario: Scenario) -> float:
    """Return a bound on every schedule of the scenario, even one made with hindsight."""
    return twin.lower_bound(scenario.revealed)
