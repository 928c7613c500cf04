"""The rules of a parallel tardiness schedule."""

from collections.abc import Sequence

from sched_env.core import rules
from sched_env.core.schedule import Operation
from sched_env.problems.parallel_tardiness.instance import ParallelTardiness


def score(instance: ParallelTardiness, operations: Sequence[Operation]) -> float:
    rules.require_parallel_machines(instance, operations, instance.processing_times)
    tardiness = sum(
        max(rules.exact(operation.end) - rules.exact(instance.due_dates[operation.job]), 0)
        for operation in operations
    )
    used = len({operation.machine for operation in operations})
    return instance.alpha * (tardiness / 1000) + (1 - instance.alpha) * used
