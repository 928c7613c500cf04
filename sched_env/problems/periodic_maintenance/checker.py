"""The rules of a periodic maintenance schedule."""

from collections.abc import Sequence

from sched_env.core import rules
from sched_env.core.schedule import Operation, Schedule, Stop
from sched_env.problems.periodic_maintenance.instance import PeriodicMaintenance


def score(instance: PeriodicMaintenance, operations: Sequence[Operation]) -> float:
    rules.require_parallel_machines(instance, operations, instance.processing_times)
    uptime = rules.exact(instance.uptime)
    cycle = uptime + rules.exact(instance.downtime)
    for operation in operations:
        stop = rules.exact(operation.start) // cycle * cycle + uptime
        if rules.exact(operation.end) > stop:
            rule = f"runs into the maintenance that starts at {stop / 1000:.15g}"
            raise rules.broken(instance, operation, rule)
    return rules.weighted_completion(instance, operations, instance.weights)


def stops(instance: PeriodicMaintenance, schedule: Schedule) -> list[Stop]:
    cycle = instance.uptime + instance.downtime
    by_end = sorted(schedule.operations, key=lambda operation: operation.end)
    last_ends = {operation.machine: operation.end for operation in by_end}
    return [
        Stop("maintenance", machine, period * cycle + instance.uptime, (period + 1) * cycle)
        for machine, end in last_ends.items()
        for period in range(min(int(end // cycle) + 1, instance.num_jobs))
    ]
