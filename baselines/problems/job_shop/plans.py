"""A job shop as kernels see it, and the way from a plan to its cost and its schedule."""

from typing import NamedTuple

import numpy as np

from sched_env.core.instance import Floats, Instance, Ints
from sched_env.core.schedule import Schedule, schedule_of_placements
from sched_env.engine.jit import inlined, kernel
from sched_env.shops.kernels.costs import job_cost, opening_cost
from sched_env.shops.kernels.placing import NO_FAMILY, Run, run_after
from sched_env.shops.model.routes import NO_MACHINE


class ShopArrays(NamedTuple):
    """The fields of `job_shop.data.DATA`, so that the shops' kernels can work on it."""

    num_jobs: int
    num_machines: int
    num_operations: int
    num_machines_or_one: int
    num_families: int
    scale: float
    weight: Floats
    release_date: Ints
    due_date: Ints
    first_operation: Ints
    route_length: Ints
    job: Ints
    machine: Ints
    time: Ints
    alternative_count: Ints
    family: Ints
    first_setup_time: Ints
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
    def counts_lateness(self) -> bool:
        return self.tardiness_cost + self.late_jobs_cost > 0

    @property
    def has_setups(self) -> bool:
        return bool(self.setup_time.any() or self.first_setup_time.any())

    @property
    def is_plain_makespan(self) -> bool:
        """Whether only the makespan counts, and there are no setups and no stops."""
        others = self.completion_cost, self.flow_cost, self.tardiness_cost, self.late_jobs_cost
        has_stops = self.repeating_count.any() or self.single_count.any()
        has_more = any(others) or self.machines_cost or self.has_setups or has_stops
        return self.makespan_cost > 0 and not has_more

    @property
    def all_times(self) -> Ints:
        return self.time

    @property
    def shortest_times(self) -> Ints:
        """For each operation, its time on its fastest machine."""
        return np.where(self.machine != NO_MACHINE, self.time, self.time.max()).min(axis=1)

    def work_from(self, times: Ints) -> Ints:
        """Return, for each operation, the sum of the times from it to the end of its route."""
        sums = np.cumsum(times)
        return sums[self.first_operation + self.route_length - 1][self.job] - sums + times


class Plan(NamedTuple):
    """The operations are placed in this `order`, each as early as it can."""

    order: Ints
    alternative: Ints
    """The one that is chosen for each operation."""

    @classmethod
    def blank(cls, shop: ShopArrays) -> "Plan":
        return cls(np.zeros_like(shop.job), np.zeros_like(shop.job))


class Floor(NamedTuple):
    """The jobs and the machines, once some operations are placed."""

    ready_at: Ints
    free_at: Ints
    set_up_for: Ints

    @classmethod
    def empty(cls, shop: ShopArrays) -> "Floor":
        free_at = np.zeros(shop.num_machines, np.int64)
        return cls(shop.release_date.copy(), free_at, free_at + NO_FAMILY)


@inlined
def copy_plan(source: Plan, target: Plan) -> None:
    for index in range(len(source.order)):
        target.order[index] = source.order[index]
        target.alternative[index] = source.alternative[index]


@inlined
def clear(shop: ShopArrays, floor: Floor) -> None:
    for job in range(shop.num_jobs):
        floor.ready_at[job] = shop.release_date[job]
    for machine in range(shop.num_machines):
        floor.free_at[machine], floor.set_up_for[machine] = 0, NO_FAMILY


@inlined
def is_last(shop: ShopArrays, operation: int) -> bool:
    return operation + 1 == shop.num_operations or shop.job[operation + 1] != shop.job[operation]


@inlined
def run_of(shop: ShopArrays, floor: Floor, operation: int, alternative: int) -> Run:
    """Return when the operation would run, if it were placed next."""
    machine, time = shop.machine[operation, alternative], shop.time[operation, alternative]
    set_up_for, free_at = floor.set_up_for[machine], floor.free_at[machine]
    ready_at = floor.ready_at[shop.job[operation]]
    return run_after(shop, operation, machine, set_up_for, free_at, ready_at, time)


@inlined
def put(shop: ShopArrays, floor: Floor, operation: int, alternative: int, run: Run) -> float:
    """Place the operation. Return what that adds to the objective, apart from the makespan."""
    job, machine = shop.job[operation], shop.machine[operation, alternative]
    cost = opening_cost(shop, floor.set_up_for[machine]) + shop.setup_cost * run.setup
    floor.ready_at[job] = floor.free_at[machine] = run.end
    floor.set_up_for[machine] = shop.family[operation]
    return cost + job_cost(shop, job, run.end) if is_last(shop, operation) else cost


@kernel
def _timed(shop: ShopArrays, floor: Floor, plan: Plan) -> tuple[float, Ints, Ints]:
    """Return the plan's cost, and each operation's start and end."""
    starts, ends, total = np.empty_like(plan.order), np.empty_like(plan.order), 0.0
    for operation in plan.order:
        run = run_of(shop, floor, operation, plan.alternative[operation])
        total += put(shop, floor, operation, plan.alternative[operation], run)
        starts[operation], ends[operation] = run.start, run.end
    return total + shop.makespan_cost * ends.max(), starts, ends


def cost_of(shop: ShopArrays, plan: Plan) -> float:
    """Return the plan's objective times `scale`."""
    return _timed(shop, Floor.empty(shop), plan)[0]


def in_order_of_time(shop: ShopArrays, plan: Plan) -> Plan:
    """Return a copy of the plan whose order is that of the starts."""
    starts = _timed(shop, Floor.empty(shop), plan)[1]
    order = plan.order[np.argsort(starts[plan.order], kind="stable")]
    return Plan(order, plan.alternative.copy())


def schedule_of(instance: Instance, shop: ShopArrays, plan: Plan) -> Schedule:
    """Return the plan as a schedule of the instance that `shop` was made from."""
    _, starts, ends = _timed(shop, Floor.empty(shop), plan)
    order = plan.order
    jobs, machines = shop.job[order], shop.machine[order, plan.alternative[order]]
    return schedule_of_placements(instance, jobs, machines, starts[order], ends[order])


def plan_of(shop: ShopArrays, schedule: Schedule) -> Plan:
    """Return the plan of a schedule whose operations are listed in the order of placing."""
    jobs, machines, _, _, steps = (
        np.array(each) for each in zip(*schedule.operations, strict=True)
    )
    order, alternative = shop.first_operation[jobs] + steps, np.empty_like(shop.job)
    alternative[order] = (shop.machine[order] == machines[:, None]).argmax(axis=1)
    return Plan(order, alternative)
