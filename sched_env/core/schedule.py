"""Schedules: who runs where and when."""

import contextlib
import gc
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance, Ints


class Operation(NamedTuple):
    """One job on one machine.

    Args:
        job: Its number, from 0.
        machine: Its number, from 0.
        start: In the instance's unit of time. In the shops, it is when the setup starts.
        end: In the same unit.
    """

    job: int
    machine: int
    start: float
    end: float


class RoutedOperation(NamedTuple):
    """An `Operation` in a job shop. Its `step` is its place in the job's route, from 0."""

    job: int
    machine: int
    start: float
    end: float
    step: int


def step_of(operation: Operation) -> int:
    return getattr(operation, "step", 0)


def _kind_of_operation(instance: Instance) -> type[Operation]:
    # A NamedTuple cannot inherit its fields, so type checkers miss that one extends the other.
    return cast(type[Operation], RoutedOperation) if instance.has_routes else Operation


def operation_in(
    instance: Instance, job: int, machine: int, start: float, end: float, step: int = 0
) -> Operation:
    """Return an operation of the instance's kind. It has the step only if jobs have routes."""
    kind = _kind_of_operation(instance)
    return kind._make((job, machine, start, end, step)[: len(kind._fields)])


def operation_name(instance: Instance, operation: Operation) -> str:
    """Return words such as "job A" or "step 20 of job A"."""
    job = f"job {instance.job_name(operation.job)}"
    if not hasattr(operation, "step"):
        return job
    return f"step {instance.step_name(operation.job, step_of(operation))} of {job}"


def family_of(instance: Instance, operation: Operation) -> int:
    """Return the operation's family in a shop. With no `families`, each job is its own."""
    families = vars(instance)["families"]
    own = operation.job if families is None else families[operation.job]
    return own if isinstance(own, int) else own[step_of(operation)]


def ends_its_job(instance: Instance, operation: Operation) -> bool:
    if not instance.has_routes:
        return True
    return step_of(operation) + 1 == len(vars(instance)["routes"][operation.job])


class Stop(NamedTuple):
    """A stretch in which a machine does no job: `kind` says why, as "maintenance" does."""

    kind: str
    machine: int
    start: float
    end: float


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would triple the time of making many operations."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@dataclass(frozen=True)
class Schedule:
    """The operations of some or all of an instance's jobs. `sched_env.check` scores it.

    Args:
        instance: Whose jobs they are.
        operations: In any order.
    """

    instance: Instance = field(repr=False)
    operations: tuple[Operation, ...]

    @classmethod
    def from_ticks(
        cls,
        instance: Instance,
        jobs: ArrayLike,
        machines: ArrayLike,
        starts: np.ndarray,
        ends: np.ndarray,
        scale: int | None = None,
        *,
        steps: ArrayLike = (),
    ) -> Self:
        if (scale := scale or instance.scale) != 1:
            starts, ends = starts / scale, ends / scale
        kind = _kind_of_operation(instance)
        given = (jobs, machines, starts, ends, steps)[: len(kind._fields)]
        columns = (np.asarray(column).tolist() for column in given)
        with collector_paused():
            # Twice as quick as calling the class, whose `__new__` is written in Python.
            rows = zip(*columns, strict=True)
            return cls(instance, tuple(map(tuple.__new__, itertools.repeat(kind), rows)))

    @classmethod
    def from_dicts(cls, instance: Instance, rows: object) -> Self:
        """Make a schedule from its JSON form. A `job` or a `machine` may be given by its name."""
        if not isinstance(rows, list | tuple):
            raise SchedEnvError(
                "operations must be a list of objects with job, machine, start and end"
            )
        numbers = {name: job for job, name in enumerate(instance.job_names or ())}
        machines = {name: at for at, name in enumerate(vars(instance).get("machine_names") or ())}
        operations, kind, has_step = [], _kind_of_operation(instance), instance.has_routes
        keys = f"{', '.join(kind._fields[:-1])} and {kind._fields[-1]}"
        for index, row in enumerate(rows):
            row = row._asdict() if isinstance(row, Operation | RoutedOperation) else row
            if not isinstance(row, Mapping) or not set(kind._fields) <= set(row):
                raise SchedEnvError(f"operation {index} needs the keys {keys}")
            job = numbers.get(row["job"], row["job"]) if isinstance(row["job"], str) else row["job"]
            job = fields.whole(f"job of operation {index}", job)
            if numbers and "name" in row and numbers.get(str(row["name"])) != job:
                raise SchedEnvError(
                    f"operation {index} has job {job}, which is not named {row['name']!r}"
                )
            machine = row["machine"]
            machine = machines.get(machine, machine) if isinstance(machine, str) else machine
            machine = fields.whole(f"machine of operation {index}", machine)
            times = (
                fields.real(f"{key} of operation {index}", row[key]) for key in ("start", "end")
            )
            steps = [fields.whole(f"step of operation {index}", row["step"])] if has_step else []
            operations.append(kind._make((job, machine, *times, *steps)))
        return cls(instance, tuple(operations))

    @property
    def makespan(self) -> float:
        return max((operation.end for operation in self.operations), default=0)

    def to_dicts(self) -> list[dict[str, Any]]:
        """Return the JSON form of the operations.

        Where there are names, each has its job's `name`, its `machine_name` and its `step_name`.
        On the clock, it has `start_at` and `end_at` in ISO 8601.
        """
        rows = [operation._asdict() for operation in self.operations]
        if names := self.instance.job_names:
            for row in rows:
                row["name"] = names[row["job"]]
        if names := vars(self.instance).get("machine_names"):
            for row in rows:
                row["machine_name"] = names[row["machine"]]
        if names := vars(self.instance).get("step_names"):
            for row in rows:
                row["step_name"] = names[row["job"]][row["step"]]
        if self.instance.has_routes and (names := vars(self.instance)["family_names"]):
            for row, operation in zip(rows, self.operations, strict=True):
                row["family"] = names[family_of(self.instance, operation)]
        if (clock := Clock.of(self.instance)).begin:
            for row in rows:
                row |= {f"{key}_at": clock.moment(row[key]).isoformat() for key in ("start", "end")}
        return rows


def one_operation_each(instance: Instance, jobs: Ints, machines: Ints, starts: Ints) -> Schedule:
    """Return the schedule in which jobs[i] starts on machines[i] at tick starts[i]."""
    order = np.lexsort((machines, starts))
    jobs, machines, starts = jobs[order], machines[order], starts[order]
    ends = starts + instance.ticks(vars(instance)["processing_times"])[jobs]
    return Schedule.from_ticks(instance, jobs, machines, starts, ends)


def schedule_of_placements(
    instance: Instance,
    jobs: Ints,
    machines: Ints,
    starts: Ints,
    ends: Ints,
    scale: int | None = None,
) -> Schedule:
    """Return the schedule of operations that were placed in this order. The times are ticks.

    It lists them by start. With routes, ties stay in the order of placing, which operations that
    take no time need.
    """
    order = np.lexsort((machines * (not instance.has_routes), starts))
    steps = times_met_before(jobs)[order] if instance.has_routes else ()
    columns = jobs[order], machines[order], starts[order], ends[order]
    return Schedule.from_ticks(instance, *columns, scale, steps=steps)


def times_met_before(jobs: Ints) -> Ints:
    """Return, for each entry, how many earlier entries are equal to it."""
    by_job = np.argsort(jobs, kind="stable")
    return np.argsort(by_job) - np.searchsorted(jobs[by_job], jobs)
