"""The rules of an unavailability schedule."""

from collections.abc import Sequence

from sched_env.core import rules
from sched_env.core.schedule import Operation, Schedule, Stop
from sched_env.problems.unavailability.instance import Unavailability


def score(instance: Unavailability, operations: Sequence[Operation]) -> float:
    rules.require_parallel_machines(instance, operations, instance.processing_times)
    start, end = map(rules.exact, instance.window)
    for op in operations:
        if op.machine == 0 and rules.exact(op.end) > start and rules.exact(op.start) < end:
            raise rules.broken(instance, op, f"runs into the window {tuple(instance.window)}")
    return rules.weighted_completion(instance, operations, [1] * instance.num_jobs)


def stops(instance: Unavailability, schedule: Schedule) -> list[Stop]:
    start, end = instance.window
    return [Stop("maintenance", 0, start, end)]
