"""Plans, their costs, and the way from a plan back to a schedule."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from baselines.problems.shared.list_scheduling import list_schedule
from baselines.problems.shared.rows import starts_in_groups
from sched_env.core.instance import Ints
from sched_env.core.schedule import Schedule, one_operation_each
from sched_env.problems.parallel_tardiness.instance import ParallelTardiness


class TardinessData(NamedTuple):
    processing_time: Ints
    due_date: Ints
    num_machines: int
    alpha: float
    scale: float

    @property
    def most_machines(self) -> int:
        return min(self.num_machines, len(self.processing_time))

    @property
    def tick_cost(self) -> float:
        """What one tick of tardiness adds to the objective."""
        return self.alpha / self.scale

    @property
    def machine_cost(self) -> float:
        return 1.0 - self.alpha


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


def list_plan(data: TardinessData, jobs: Ints, count: int) -> Plan:
    """Return the plan that gives each job in turn to the first free of `count` machines."""
    return Plan(jobs, list_schedule(data.processing_time[jobs], np.zeros(count, np.int64))[0])


def by_machine(plan: Plan) -> Plan:
    """Return the same plan, sorted by machine."""
    order = np.argsort(plan.machines.astype(np.int16), kind="stable")
    return Plan(plan.jobs[order], plan.machines[order])


def starts_of(data: TardinessData, plan: Plan) -> Ints:
    """Return the start of each job."""
    jobs, machines = by_machine(plan)
    starts = np.empty_like(data.processing_time)
    starts[jobs] = starts_in_groups(data.processing_time[jobs], machines)
    return starts


def tardiness_of(data: TardinessData, plan: Plan) -> int:
    return int(np.maximum(starts_of(data, plan) + data.processing_time - data.due_date, 0).sum())


def count_of(plan: Plan) -> int:
    """Return the number of machines that the plan uses."""
    return int(np.count_nonzero(np.bincount(plan.machines)))


def cost_of(data: TardinessData, plan: Plan) -> float:
    return data.tick_cost * tardiness_of(data, plan) + data.machine_cost * count_of(plan)


def schedule_of(instance: ParallelTardiness, data: TardinessData, plan: Plan) -> Schedule:
    return one_operation_each(instance, plan.jobs, plan.machines, starts_of(data, plan)[plan.jobs])
