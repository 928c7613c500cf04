"""Three of the papers' problems are special cases of the parallel shop."""

import functools

from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.registry import problem_of
from sched_env.problems.parallel_shop.instance import ParallelShop
from sched_env.problems.parallel_tardiness.instance import ParallelTardiness
from sched_env.problems.periodic_maintenance.instance import PeriodicMaintenance
from sched_env.problems.unavailability.instance import Unavailability


@functools.singledispatch
def to_parallel_shop(instance: Instance) -> ParallelShop:
    """Return the same shop as a `parallel_shop`, with the same schedules and objectives.

    Args:
        instance: One of `periodic_maintenance`, `unavailability` or `parallel_tardiness`; or a
            `dynamic_shop` scenario, which comes back with all revealed.
    """
    if isinstance(instance, ParallelShop):
        return instance
    raise SchedEnvError(f"{problem_of(instance).name} is no special case of parallel_shop")


@to_parallel_shop.register
def _from_maintenance(instance: PeriodicMaintenance) -> ParallelShop:
    cycle = round(instance.uptime + instance.downtime, 3)
    stops = [[(instance.uptime, cycle)]] * instance.machines
    return _shop(
        instance, objective="completion", weights=instance.weights, stops=stops, cycle=cycle
    )


@to_parallel_shop.register
def _from_unavailability(instance: Unavailability) -> ParallelShop:
    stops = [[instance.window]] + [[]] * (instance.machines - 1)
    return _shop(instance, objective="completion", stops=stops)


@to_parallel_shop.register
def _from_tardiness(instance: ParallelTardiness) -> ParallelShop:
    objective = {"tardiness": instance.alpha, "machines": 1 - instance.alpha}
    return _shop(instance, objective=objective, due_dates=instance.due_dates)


def _shop(instance: Instance, **own: object) -> ParallelShop:
    shared = ("name", "job_names", "machines", "processing_times")
    return ParallelShop.from_fields({field: getattr(instance, field) for field in shared} | own)
