"""A schedule that was planned on the estimates, kept while the times slip."""

import functools
import hashlib

import numpy as np

from baselines.problems.parallel_shop.plans import Plan, ShopArrays, schedule_of
from baselines.problems.shared.arrays import arrays_of
from baselines.running.method import Method
from baselines.running.run import Run, Solution
from sched_env import SchedEnvError, Schedule, check
from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.problems.parallel_shop.conversion import to_parallel_shop


def from_plan(schedule: Schedule) -> Method:
    """Return a method for the dynamic shop that follows a planned schedule.

    Each job keeps its machine and its turn there, and starts as soon as it has arrived and the
    machine is free and up. That needs no knowledge of the future.

    Args:
        schedule: A whole schedule, such as `solve(instance).schedule`, of the instance from which
            `sched_env.to_dynamic_shop` made the scenarios.
    """
    if not isinstance(schedule, Schedule):
        raise SchedEnvError(
            f"a plan is a Schedule, such as a result's .schedule, not a {type(schedule).__name__}"
        )
    machines = to_parallel_shop(schedule.instance).machines
    check(schedule.instance, schedule)
    by_start = sorted(schedule.operations, key=lambda operation: operation.start)
    turns = tuple((operation.job, operation.machine) for operation in by_start)
    return Method(
        "plan",
        functools.partial(_follow, turns, machines),
        "your plan: its machines and order, at the times that come",
        problem=DynamicShop.problem,
        fingerprint=hashlib.sha256(repr(turns).encode()).hexdigest()[:16],
    )


def _follow(
    turns: tuple[tuple[int, int], ...], machines: int, scenario: DynamicShop, run: Run
) -> Solution:
    if (len(turns), machines) != (scenario.num_jobs, scenario.machines):
        raise SchedEnvError(
            f"the plan has {len(turns):,} jobs and {machines:,} machines, but the scenario has "
            f"{scenario.num_jobs:,} and {scenario.machines:,}"
        )
    shop = arrays_of(scenario.revealed, ShopArrays)
    for job, machine in turns:
        if not shop.time_on[job, machine]:
            raise SchedEnvError(
                f"the plan has job {job} on machine {machine}, which cannot take it"
            )
    return Solution(schedule_of(scenario, shop, Plan(*np.array(turns).T.copy())))
