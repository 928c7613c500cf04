"""A schedule that was planned on the estimates, kept while the times slip."""

import functools
import hashlib

import numpy as np

from baselines.problems.job_shop import plans as with_routes
from baselines.problems.parallel_shop import plans as one_step
from baselines.problems.shared.arrays import arrays_of
from baselines.running.method import Method
from baselines.running.run import Run, Solution
from sched_env import SchedEnvError, Schedule, check
from sched_env.core.schedule import step_of, times_met_before
from sched_env.problems.dynamic_job_shop.instance import DynamicJobShop
from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.problems.parallel_shop.conversion import to_parallel_shop
from sched_env.shops.model.scenario import Scenario

Turns = tuple[tuple[int, int], ...]
"""The job and the machine of each operation, in the order of the plan."""


def from_plan(schedule: Schedule) -> Method:
    """Return a method for a dynamic shop that follows a planned schedule.

    Each operation keeps its machine and its turn there, and starts as soon as its job is there and
    the machine is free and up. That needs no knowledge of the future.

    Args:
        schedule: A whole schedule, such as `solve(instance).schedule`, of the instance from which
            `sched_env.to_dynamic_shop` made the scenarios.
    """
    if not isinstance(schedule, Schedule):
        raise SchedEnvError(
            f"a plan is a Schedule, such as a result's .schedule, not a {type(schedule).__name__}"
        )
    has_routes = schedule.instance.has_routes
    shop = schedule.instance if has_routes else to_parallel_shop(schedule.instance)
    check(schedule.instance, schedule)
    turns = _turns_of(schedule)
    return Method(
        "plan",
        functools.partial(_follow, turns, shop.num_jobs, shop.num_machines),
        "your plan: its machines and order, at the times that come",
        problem=(DynamicJobShop if has_routes else DynamicShop).problem,
        fingerprint=hashlib.sha256(repr(turns).encode()).hexdigest()[:16],
    )


def _turns_of(schedule: Schedule) -> Turns:
    """A job's steps come in their order, even if several of them share a moment."""
    by_time = sorted(schedule.operations, key=lambda each: (each.start, each.end > each.start))
    machines = {(each.job, step_of(each)): each.machine for each in by_time}
    jobs = [each.job for each in by_time]
    steps = times_met_before(np.array(jobs)).tolist()
    return tuple((job, machines[job, step]) for job, step in zip(jobs, steps, strict=True))


def _follow(turns: Turns, jobs: int, machines: int, scenario: Scenario, run: Run) -> Solution:
    if (jobs, machines) != (scenario.num_jobs, scenario.machines):
        raise SchedEnvError(
            f"the plan has {jobs:,} jobs and {machines:,} machines, but the scenario has "
            f"{scenario.num_jobs:,} and {scenario.machines:,}"
        )
    follow = _with_routes if scenario.has_routes else _with_one_step
    return Solution(follow(turns, scenario))


def _with_one_step(turns: Turns, scenario: Scenario) -> Schedule:
    shop = arrays_of(scenario.revealed, one_step.ShopArrays)
    for job, machine in turns:
        if not shop.time_on[job, machine]:
            raise _cannot_take(f"job {job}", machine)
    return one_step.schedule_of(scenario, shop, one_step.Plan(*np.array(turns).T.copy()))


def _with_routes(turns: Turns, scenario: Scenario) -> Schedule:
    shop = arrays_of(scenario.revealed, with_routes.ShopArrays)
    jobs, machines = np.array(turns).T
    for job in np.flatnonzero(np.bincount(jobs) != shop.route_length):
        raise SchedEnvError(f"job {job} has another number of steps in the plan", job=int(job))
    steps = times_met_before(jobs)
    order = shop.first_operation[jobs] + steps
    is_planned = shop.machine[order] == machines[:, None]
    for turn in np.flatnonzero(~is_planned.any(axis=1)):
        raise _cannot_take(f"step {steps[turn]} of job {jobs[turn]}", machines[turn])
    alternatives = is_planned.argmax(axis=1)[order.argsort()]
    return with_routes.schedule_of(scenario, shop, with_routes.Plan(order, alternatives))


def _cannot_take(name: str, machine: int) -> SchedEnvError:
    return SchedEnvError(f"the plan has {name} on machine {machine}, which cannot take it")
