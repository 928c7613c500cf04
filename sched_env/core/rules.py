"""The rules that the problems' checkers share. Plain Python, with no code from any kernel."""

import itertools
import math
from collections.abc import Iterable, Sequence

from sched_env.core.clock import Clock
from sched_env.core.digits import readable
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.schedule import Operation, operation_name


def broken(
    instance: Instance, operation: Operation, rule: str, field: str | None = None
) -> SchedEnvError:
    """Return the error for an operation that breaks `rule`. `field` is its part that is wrong."""
    job, machine, start, end = operation.job, operation.machine, operation.start, operation.end
    return SchedEnvError(
        f"{operation_name(instance, operation)} on machine {instance.machine_name(machine)} "
        f"({shown(instance, start)} to {shown(instance, end)}) {rule}",
        job=job,
        field=field,
    )


def shown(instance: Instance, time: float, beside: float = math.nan) -> str:
    """Return the time for a message, as a date if the instance is on the clock.

    A number gets all its digits if it would otherwise look the same as the one `beside` it.
    """
    if (clock := Clock.of(instance)).reaches(time):
        return clock.shown(time)
    return readable(time, beside)


def exact(time: float) -> int:
    """Return `time` in thousandths, so that comparing and adding involve no rounding."""
    if time == int(time):
        return int(time) * 1000
    return round(time * 1000)


def require_each_job_once(instance: Instance, operations: Sequence[Operation]) -> None:
    seen = set()
    for operation in operations:
        if operation.job in seen:
            raise broken(instance, operation, "is scheduled twice")
        seen.add(operation.job)
    if len(seen) < instance.num_jobs:
        missing = min(set(range(instance.num_jobs)) - seen)
        raise SchedEnvError(f"job {instance.job_name(missing)} is not scheduled", job=missing)


def require_length(instance: Instance, operation: Operation, length: float) -> None:
    start, end = operation.start, operation.end
    if type(start) is type(end) is int and end - start == length:
        return
    if not all(math.isclose(time, round(time, 3), rel_tol=1e-14) for time in (start, end)):
        raise broken(instance, operation, "has a time with more than three decimals")
    if exact(end) - exact(start) != exact(length):
        raise broken(instance, operation, f"must last its processing time, {length}", "end")


def require_in_turn(instance: Instance, operations: Iterable[Operation]) -> None:
    """Refuse an operation that starts before the previous one on its machine has ended."""
    for earlier, later in itertools.pairwise(operations):
        same_machine = earlier.machine == later.machine
        if same_machine and later.start < earlier.end and exact(later.start) < exact(earlier.end):
            other = instance.job_name(earlier.job)
            raise broken(instance, later, f"starts before job {other} ends there at {earlier.end}")


def require_parallel_machines(
    instance: Instance, operations: Sequence[Operation], lengths: Sequence[float]
) -> None:
    """Refuse a schedule unless every job runs once, whole, and alone on its machine.

    Args:
        instance: The checker's.
        operations: The checker's.
        lengths: How long each job must last.
    """
    require_each_job_once(instance, operations)
    for operation in operations:
        require_length(instance, operation, lengths[operation.job])
    require_in_turn(instance, sorted(operations, key=lambda op: (op.machine, op.start)))


def weighted_completion(
    instance: Instance, operations: Iterable[Operation], weights: Sequence[float]
) -> float:
    tick = 1000 // instance.scale
    return math.fsum(weights[op.job] * (exact(op.end) / tick) for op in operations) / instance.scale
