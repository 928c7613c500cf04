"""An instance as kernels see it, and the way from a plan back to a schedule."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from baselines.list_scheduling import list_schedule
from sched_env.core.instance import Ints
from sched_env.core.schedule import Schedule, one_operation_each
from sched_env.problems.parallel_tardiness.instance import ParallelTardiness


class Shop(NamedTuple):
    """Times are ticks."""

    times: Ints
    due: Ints
    machines: int
    tick_cost: float
    """What one tick of tardiness adds to the objective."""
    machine_cost: float


class Plan(NamedTuple):
    """jobs[i] runs on machines[i]; each machine takes its jobs in this order, without idling."""

    jobs: Ints
    machines: Ints


class WholeCosts(NamedTuple):
    """The objective in whole steps, which compare exactly at any size."""

    tick: int
    machine: int
    step: Fraction

    def of(self, tardiness: int, machines: int) -> int:
        return self.tick * tardiness + self.machine * machines


def whole_costs(instance: ParallelTardiness) -> WholeCosts:
    alpha = Fraction(str(instance.alpha))
    denominator = alpha.denominator * instance.scale
    tick, machine = alpha.numerator, int((1 - alpha) * denominator)
    common = math.gcd(tick, machine)
    return WholeCosts(tick // common, machine // common, Fraction(common, denominator))


def shop_of(instance: ParallelTardiness) -> Shop:
    return Shop(
        instance.ticks(instance.processing_times),
        instance.ticks(instance.due_dates),
        min(instance.machines, instance.num_jobs),
        instance.alpha / instance.scale,
        1.0 - instance.alpha,
    )


def list_plan(shop: Shop, jobs: Ints, count: int) -> Plan:
    return Plan(jobs, list_schedule(shop.times[jobs], np.zeros(count, np.int64))[0])


def by_machine(plan: Plan) -> Plan:
    order = np.argsort(plan.machines.astype(np.int16), kind="stable")
    return Plan(plan.jobs[order], plan.machines[order])


def starts_of(shop: Shop, plan: Plan) -> Ints:
    """By job."""
    jobs, machines = by_machine(plan)
    before = np.cumsum(shop.times[jobs]) - shop.times[jobs]
    starts = np.empty_like(before)
    starts[jobs] = before - before[np.searchsorted(machines, machines)]
    return starts


def tardiness_of(shop: Shop, plan: Plan) -> int:
    return int(np.maximum(starts_of(shop, plan) + shop.times - shop.due, 0).sum())


def count_of(plan: Plan) -> int:
    return int(np.count_nonzero(np.bincount(plan.machines)))


def cost_of(shop: Shop, plan: Plan) -> float:
    return shop.tick_cost * tardiness_of(shop, plan) + shop.machine_cost * count_of(plan)


def schedule_of(instance: ParallelTardiness, shop: Shop, plan: Plan) -> Schedule:
    return one_operation_each(instance, plan.jobs, plan.machines, starts_of(shop, plan)[plan.jobs])
