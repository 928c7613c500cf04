"""`oracle` and the bound: the only methods that see a scenario's future."""

from baselines.problems import parallel_shop
from baselines.problems.dynamic_shop.rules import RULE_METHODS
from baselines.problems.parallel_shop.oracle import oracle as revealed_oracle
from baselines.running.run import Run, Solution
from sched_env import Schedule, check
from sched_env.problems.dynamic_shop.instance import DynamicShop

_FEW_JOBS = 1_000
"""Up to this many jobs, the rules are so quick that all run even if time is up."""


def oracle(scenario: DynamicShop, run: Run) -> Solution:
    """Solve the scenario with its future revealed. If time is short, a rule may do better."""
    ruled: list[Solution] = []
    for rule in reversed(RULE_METHODS):  # The strongest come first.
        if ruled and run.expired and scenario.num_jobs > _FEW_JOBS:
            break
        ruled.append(rule.solve(scenario, run))
    best = max(ruled, key=lambda solution: solution.episode_return or 0.0).schedule
    found = revealed_oracle(scenario.revealed, run)
    schedule = Schedule(scenario, found.schedule.operations)
    if not found.proved and check(scenario, best) < check(scenario, schedule):
        schedule = best
    return Solution(schedule, found.lower_bound, found.proved)


def lower_bound(scenario: DynamicShop) -> float:
    """Return a bound on every schedule of the scenario, even one made with hindsight."""
    return parallel_shop.FAMILY.lower_bound(scenario.revealed)
