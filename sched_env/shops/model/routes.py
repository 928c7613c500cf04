"""The fields of the shops in which each job has a route of operations."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.fields import MAX_STEPS
from sched_env.core.instance import Flags, Floats, Ints
from sched_env.core.schedule import Operation, step_of
from sched_env.shops.model import ticks
from sched_env.shops.model.shop import Shop
from sched_env.shops.model.values import Times, distinct_names, is_list

NO_MACHINE = -1

Step = Sequence[tuple[int, float]]
"""An operation's alternatives, as pairs of a machine and a time."""


class Alternatives(NamedTuple):
    """Arrays by operation and alternative. The operations are numbered job by job."""

    machines: Ints
    """It is `NO_MACHINE` after an operation's last alternative."""
    times: Ints
    """In ticks."""
    can_take: Flags
    """Whether the alternative exists, and its machine's stops leave room for it."""


@dataclass(frozen=True, kw_only=True)
class RoutedShop(Shop):
    has_routes = True
    most_operations: ClassVar[int] = MAX_STEPS

    routes: Sequence[Sequence[Step]]
    families: Sequence[int | Sequence[int]] | None = None
    step_names: Sequence[Sequence[str]] | None = None

    def _validate_work(self, times: Times) -> None:
        given = fields.each("routes", self.routes, fields.as_given)
        if (count := sum(len(route) for route in given if is_list(route))) > self.most_operations:
            fault = f"routes has {count:,} operations; the limit is {self.most_operations:,}"
            raise SchedEnvError(fault, field="routes")
        route = functools.partial(read_route, machines=self.machines, times=times)
        routes = fields.each("routes", given, route)
        self._set(routes=routes)
        self._require_few_enough("routes", "the most alternatives of one", self.num_alternatives)
        self._read("step_names", fields.each, fields.as_given, len(routes))
        if self.step_names is not None:
            pairs = enumerate(zip(self.step_names, routes, strict=True))
            names = (
                distinct_names(f"step_names of job {job}", own, len(route), "step")
                for job, (own, route) in pairs
            )
            self._set(step_names=tuple(names))

    def _validate_families(self, family: fields.Reader[int]) -> None:
        def of_job(name: str, given: object) -> int | tuple[int, ...]:
            return each_step(name, given, family) if is_list(given) else family(name, given)

        self._read("families", fields.each, of_job, self.num_jobs)
        for job, (own, route) in enumerate(zip(self.families or (), self.routes, strict=False)):
            if isinstance(own, tuple) and len(own) != len(route):
                fault = f"families of job {job} has {len(own)} values for {len(route)} steps"
                raise SchedEnvError(fault, job=job, field="families")
        self._require_few_enough("setup_times", "the tables of setups", self.num_setup_tables)

    def _require_few_enough(self, field: str, factor: str, count: int) -> None:
        if self.num_operations * count > fields.MAX_OPERATIONS:
            fault = f"operations × {factor} may be at most {fields.MAX_OPERATIONS:,}"
            raise SchedEnvError(f"{field} is too large: {fault}", field=field)

    def _require_a_schedule(self) -> None:
        """Refuse an operation that no machine can take, and times too long for kernels to hold."""
        machines, times, can_take = self.alternatives
        for number in np.flatnonzero(~can_take.any(axis=1))[:1].tolist():
            job = int(np.searchsorted(self.first_operations, number, "right")) - 1
            step, (cause, remedy) = number - self.first_operations[job], self._why_no_room()
            name = f"step {self.step_name(job, step)} of job {job}"
            fault = f"no machine can take {name}: its time {cause}"
            raise SchedEnvError(fault, job=job, field="routes", remedy=remedy)
        spans = ticks.longest_spans(self, times, can_take, machines)
        self._require_no_overflow("routes", np.add.reduceat(spans, self.first_operations[:-1]))

    @property
    def num_jobs(self) -> int:
        return len(self.routes)

    @property
    def num_operations(self) -> int:
        return self.first_operations[-1]

    @functools.cached_property
    def num_alternatives(self) -> int:
        """The most alternatives that any operation has."""
        return max(len(step) for route in self.routes for step in route)

    @functools.cached_property
    def first_operations(self) -> tuple[int, ...]:
        return (0, *itertools.accumulate(map(len, self.routes)))

    @property
    def alternatives(self) -> Alternatives:
        machines, listed = padded(self.routes)
        times = self.ticks(listed)
        has_room = ticks.has_room(self, times, machines)
        return Alternatives(machines, times, (machines != NO_MACHINE) & has_room)

    @functools.cached_property
    def operation_families(self) -> Sequence[int]:
        by_job = zip(self.families or range(self.num_jobs), self.routes, strict=True)
        rows = ([own] * len(route) if isinstance(own, int) else own for own, route in by_job)
        return tuple(itertools.chain.from_iterable(rows))

    def by_step(self, values: np.ndarray) -> list[list[list[float]]]:
        """Return an array by operation and alternative as lists by job, step and alternative."""
        rows = iter(values.tolist())
        return [[next(rows)[: len(step)] for step in route] for route in self.routes]

    def routes_with(self, times: Sequence[Sequence[Sequence[float]]]) -> list[list[Step]]:
        """Return the routes with these times, which go by job, step and alternative."""
        return [
            [
                [(machine, time) for (machine, _), time in zip(step, own, strict=True)]
                for step, own in zip(route, of_job, strict=True)
            ]
            for route, of_job in zip(self.routes, times, strict=True)
        ]

    def number_of(self, operation: Operation) -> int:
        return self.first_operations[operation.job] + step_of(operation)

    def choices_of(self, operation: Operation) -> Step:
        return self.routes[operation.job][step_of(operation)]

    def listed_time(self, operation: Operation) -> float | None:
        return dict(self.choices_of(operation)).get(operation.machine)


def padded(routes: Iterable[Sequence[Step]]) -> tuple[Ints, Floats]:
    """Return the machines and the times by operation and alternative, as in `Alternatives`."""
    flat = itertools.chain.from_iterable
    steps = list(flat(routes))
    counts = np.fromiter(map(len, steps), np.int64, len(steps))
    is_listed = np.arange(counts.max()) < counts[:, None]
    machines, times = np.full(is_listed.shape, NO_MACHINE), np.zeros(is_listed.shape)
    machines[is_listed], times[is_listed] = np.fromiter(flat(flat(steps)), float).reshape(-1, 2).T
    return machines, times


def each_step(
    name: str, given: object, read: fields.Reader[fields.Item], count: int | None = None
) -> tuple[fields.Item, ...]:
    """Return a job's values, one per step, each passed through `read`."""

    def worded(field: str, value: object) -> fields.Item:
        return read(field.replace(" of step", ", step"), value)

    return fields.each(name, given, worded, count, "step", MAX_STEPS)


def read_route(name: str, given: object, machines: int, times: Times) -> tuple[Step, ...]:
    """Return a job's steps after checking them."""
    return each_step(name, given, functools.partial(_read_step, machines=machines, times=times))


def _read_step(name: str, given: object, machines: int, times: Times) -> Step:
    if not is_list(given) or not len(given) or not all(is_list(p) and len(p) == 2 for p in given):
        raise SchedEnvError(f"{name} must list one or more pairs [machine, time], as in [[0, 3]]")
    step: dict[int, float] = {}
    for number, time in filter(is_list, given):
        machine = fields.whole(f"{name}: the machine", number, 0, machines - 1)
        if machine in step:
            raise SchedEnvError(f"{name} lists machine {machine} twice")
        step[machine] = times.time(f"{name}: the time on machine {machine}", time)
    return tuple(step.items())
