"""An instance as kernels see it, and the way from a plan to its cost and its schedule."""

from typing import NamedTuple

import numpy as np

from sched_env.core.instance import Floats, Ints
from sched_env.core.schedule import Schedule
from sched_env.engine.jit import inlined, kernel
from sched_env.problems.parallel_shop.instance import ParallelShop
from sched_env.shops.kernels.costs import job_cost
from sched_env.shops.kernels.placing import NO_FAMILY, setup_before
from sched_env.shops.kernels.timing import earliest_run


class ShopArrays(NamedTuple):
    """The fields of `parallel_shop.data.DATA`, so that the rules in `timing` apply to it."""

    num_jobs: int
    num_machines: int
    num_machines_or_one: int
    num_families: int
    scale: float
    weight: Floats
    release_date: Ints
    due_date: Ints
    family: Ints
    first_setup_time: Ints
    time_on: Ints
    setup_time: Ints
    cycle: int
    repeating_count: Ints
    repeating_from: Ints
    repeating_to: Ints
    single_count: Ints
    single_from: Ints
    single_to: Ints
    resumable: bool
    completion_cost: float
    flow_cost: float
    tardiness_cost: float
    late_jobs_cost: float
    makespan_cost: float
    setup_cost: float
    machines_cost: float


class Plan(NamedTuple):
    """jobs[i] runs on machines[i]. Each takes its jobs in this order, as early as it can."""

    jobs: Ints
    machines: Ints


@inlined
def run_after(
    shop: ShopArrays, job: int, machine: int, free_at: int, family: int
) -> tuple[int, int, float]:
    """The job's start and end, and its cost with its setup's, on a machine set up for `family`."""
    setup = setup_before(shop, job, machine, family)
    ready = max(free_at, shop.release_date[job])
    start, end = earliest_run(shop, machine, ready, setup + shop.time_on[job, machine])
    return start, end, job_cost(shop, job, end) + shop.setup_cost * setup


@kernel
def _timed(shop: ShopArrays, plan: Plan, starts: Ints, ends: Ints) -> float:
    free_at = np.zeros(shop.num_machines, np.int64)
    families = free_at + NO_FAMILY
    total, makespan = 0.0, 0
    for turn in range(len(plan.jobs)):
        job, machine = plan.jobs[turn], plan.machines[turn]
        starts[turn], end, cost = run_after(shop, job, machine, free_at[machine], families[machine])
        total += cost + shop.machines_cost * shop.scale * (families[machine] == NO_FAMILY)
        free_at[machine], families[machine], ends[turn] = end, shop.family[job], end
        makespan = max(makespan, end)
    return total + shop.makespan_cost * makespan


def cost_of(shop: ShopArrays, plan: Plan) -> float:
    """The objective times `scale`."""
    return _timed(shop, plan, *np.empty((2, len(plan.jobs)), np.int64))


def starts_of(shop: ShopArrays, plan: Plan) -> Ints:
    """In the plan's order."""
    starts, ends = np.empty((2, len(plan.jobs)), np.int64)
    _timed(shop, plan, starts, ends)
    return starts


def schedule_of(instance: ParallelShop, shop: ShopArrays, plan: Plan) -> Schedule:
    starts, ends = np.empty((2, len(plan.jobs)), np.int64)
    _timed(shop, plan, starts, ends)
    order = np.lexsort((plan.machines, starts))
    return Schedule.from_ticks(
        instance, plan.jobs[order], plan.machines[order], starts[order], ends[order]
    )
