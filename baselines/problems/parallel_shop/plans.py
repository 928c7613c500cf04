"""An instance as kernels see it, and the way from a plan to its cost and its schedule."""

from typing import NamedTuple

import numpy as np

from sched_env.core.instance import Flags, Floats, Instance, Ints
from sched_env.core.schedule import Schedule
from sched_env.engine.jit import inlined, kernel
from sched_env.shops.kernels.costs import job_cost, opening_cost
from sched_env.shops.kernels.placing import NO_FAMILY, job_after
from sched_env.shops.model.ticks import NO_DUE_DATE


class ShopArrays(NamedTuple):
    """The fields of `parallel_shop.data.DATA`, so that the shops' kernels can work on it."""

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

    @property
    def has_stops(self) -> bool:
        return bool(self.repeating_count.any() or self.single_count.any())

    @property
    def has_setups(self) -> bool:
        return bool(self.setup_time.any() or self.first_setup_time.any())

    @property
    def has_due_date(self) -> Flags:
        """For each job, whether it can be late."""
        return self.due_date != NO_DUE_DATE

    @property
    def lateness_costs(self) -> bool:
        """Whether some job can be late, and the objective counts that."""
        return self.tardiness_cost + self.late_jobs_cost > 0 and bool(self.has_due_date.any())

    @property
    def all_times(self) -> Ints:
        return self.time_on

    @property
    def shortest_times(self) -> Ints:
        """For each job, its time on its fastest machine."""
        return np.where(self.time_on > 0, self.time_on, self.time_on.max()).min(axis=1)


class Plan(NamedTuple):
    """jobs[i] runs on machines[i]. Each takes its jobs in this order, as early as it can."""

    jobs: Ints
    machines: Ints


@inlined
def cost_with_setup(shop: ShopArrays, job: int, end: int, setup: int) -> float:
    """Return what the job and its setup add to the objective."""
    return job_cost(shop, job, end) + shop.setup_cost * setup


@kernel
def _timed(shop: ShopArrays, plan: Plan) -> tuple[float, Ints, Ints]:
    """Return the plan's cost, and its starts and ends."""
    starts, ends = np.empty_like(plan.jobs), np.empty_like(plan.jobs)
    free_at = np.zeros(shop.num_machines, np.int64)
    families = free_at + NO_FAMILY
    total, makespan = 0.0, 0
    for turn in range(len(plan.jobs)):
        job, machine = plan.jobs[turn], plan.machines[turn]
        start, end, setup = job_after(shop, job, machine, families[machine], free_at[machine])
        total += cost_with_setup(shop, job, end, setup) + opening_cost(shop, families[machine])
        free_at[machine], families[machine] = end, shop.family[job]
        starts[turn], ends[turn], makespan = start, end, max(makespan, end)
    return total + shop.makespan_cost * makespan, starts, ends


def cost_of(shop: ShopArrays, plan: Plan) -> float:
    """Return the plan's objective times `scale`."""
    return _timed(shop, plan)[0]


def starts_of(shop: ShopArrays, plan: Plan) -> Ints:
    """Return the jobs' starts, in the plan's order."""
    return _timed(shop, plan)[1]


def schedule_of(instance: Instance, shop: ShopArrays, plan: Plan) -> Schedule:
    """Return the plan as a schedule of the instance that `shop` was made from."""
    _, starts, ends = _timed(shop, plan)
    order = np.lexsort((plan.machines, starts))
    jobs, machines = plan.jobs[order], plan.machines[order]
    return Schedule.from_ticks(instance, jobs, machines, starts[order], ends[order])
