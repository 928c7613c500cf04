"""The rules of a group deterioration schedule."""

import math
from collections.abc import Sequence

from sched_env.core import rules
from sched_env.core.errors import SchedEnvError
from sched_env.core.schedule import Operation, Schedule, Stop
from sched_env.problems.group_deterioration.instance import GroupDeterioration

TOLERANCE = 1e-9


def score(instance: GroupDeterioration, operations: Sequence[Operation]) -> float:
    rules.require_each_job_once(instance, operations)
    free, current, seen = instance.start_time, None, set()
    for operation in _in_order(operations):
        group, reason = instance.groups[operation.job], "the machine is free"
        if group != current:
            if group in seen:
                raise rules.broken(instance, operation, f"is apart from the rest of group {group}")
            seen.add(group)
            current, reason = group, f"the setup of group {group} can end"
            free *= 1 + instance.setup_rates[group]
        if operation.start < free * (1 - TOLERANCE):
            raise rules.broken(instance, operation, f"starts before {reason}, at {free}")
        end = operation.start * (1 + instance.rates[operation.job])
        if not math.isclose(operation.end, end, rel_tol=TOLERANCE):
            raise rules.broken(instance, operation, f"must end at {end}, by its rate")
        free = operation.end

    waiting, exponent = instance.objective == "waiting", float(instance.exponent)
    try:
        objective = math.fsum(
            instance.weights[job] * (start if waiting else end) ** exponent
            for job, _, start, end in operations
        )
    except OverflowError:
        objective = math.inf
    if objective == math.inf:
        raise SchedEnvError("the schedule ends so late that its objective overflows")
    return objective


def stops(instance: GroupDeterioration, schedule: Schedule) -> list[Stop]:
    first_starts: dict[int, float] = {}
    for operation in _in_order(schedule.operations):
        first_starts.setdefault(instance.groups[operation.job], operation.start)
    return [
        Stop("setup", 0, start / (1 + instance.setup_rates[group]), start)
        for group, start in first_starts.items()
    ]


def _in_order(operations: Sequence[Operation]) -> list[Operation]:
    """Sort the operations by time. Jobs of rate 0 that tie stay in their listed order."""
    return sorted(operations, key=lambda operation: (operation.start, operation.end))
