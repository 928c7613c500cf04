"""The rules of a shop's schedule."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from sched_env.core import rules
from sched_env.core.digits import readable
from sched_env.core.schedule import Operation
from sched_env.shops.checking.uptime import Uptime
from sched_env.shops.model.setups import Matrix, Row
from sched_env.shops.model.shop import Shop
from sched_env.shops.model.values import Windows


class Run(NamedTuple):
    """An operation in ticks, with the setup that its place gives it."""

    operation: Operation
    start: int
    end: int
    setup: int


def score(instance: Shop, operations: Sequence[Operation]) -> float:
    rules.require_each_job_once(instance, operations)
    runs = require_feasible(instance, operations)
    return cost_of(instance, runs, runs)


def cost_of(instance: Shop, runs: Sequence[Run], last_runs: Sequence[Run]) -> float:
    """Return the objective, given all the runs and those that end their jobs."""
    cost, scale = instance.coefficients, instance.scale
    parts = [_job_cost(instance, cost, run) for run in last_runs]
    parts += [cost["setup"] * run.setup for run in runs]
    parts += [cost["machines"] * scale] * len({run.operation.machine for run in runs})
    return math.fsum(parts) / scale + cost["makespan"] * (max(run.end for run in runs) / scale)


def require_feasible(instance: Shop, operations: Sequence[Operation]) -> list[Run]:
    """Return the runs, or name the rule that one breaks. The schedule may be partial."""
    runs, machines = list(runs_of(instance, operations)), dict[int, _Machine]()
    for run in runs:
        number = run.operation.machine
        if number not in machines:
            machines[number] = _Machine(instance, number)
        machines[number].require_feasible(run)
    return runs


def runs_of(instance: Shop, operations: Sequence[Operation]) -> Iterator[Run]:
    """Yield the runs by machine, and then by start. The schedule may be partial.

    Operations that take no time, and share a moment on one machine, keep their order.
    """
    families, last, last_family = instance.operation_families, None, 0
    changes: Matrix = ()
    for operation in sorted(operations, key=lambda each: (each.machine, each.start, each.end)):
        family = families[instance.number_of(operation)]
        if last and last.machine == operation.machine:
            setup = changes[last_family][family] if changes else 0
        else:
            changes, first = _setups_on(instance, operation.machine)
            setup = first[family] if first else 0
        start, end = _ticks(instance, operation.start), _ticks(instance, operation.end)
        yield Run(operation, start, end, _ticks(instance, setup))
        last, last_family = operation, family


def _setups_on(instance: Shop, machine: int) -> tuple[Matrix, Row]:
    """Return the machine's setups between families and before its first job. Each may be empty."""
    changes: Any = instance.setup_times or ()
    first: Any = instance.first_setup_times or ()
    return (
        changes[machine] if changes and isinstance(changes[0][0], tuple) else changes,
        first[machine] if first and isinstance(first[0], tuple) else first,
    )


def uptime_of(instance: Shop, machine: int) -> Uptime:
    def windows(field: Windows | None) -> list[tuple[int, int]]:
        listed = field[machine] if field else ()
        return [(_ticks(instance, start), _ticks(instance, end)) for start, end in listed]

    stops, extra = windows(instance.stops), windows(instance.extra_stops)
    if instance.cycle:
        return Uptime(_ticks(instance, instance.cycle), stops, extra)
    return Uptime(0, [], stops + extra)


def _ticks(instance: Shop, time: float) -> int:
    return round(time * instance.scale) if time < 1e200 else int(time) * instance.scale


def _job_cost(instance: Shop, cost: dict[str, float], run: Run) -> float:
    job, end = run.operation.job, run.end
    release = _ticks(instance, instance.release_dates[job]) if instance.release_dates else 0
    due = instance.due_dates[job] if instance.due_dates else None
    tardiness = 0 if due is None else max(end - _ticks(instance, due), 0)
    of_time = cost["completion"] * end + cost["flow"] * (end - release)
    of_due = cost["tardiness"] * tardiness + cost["late_jobs"] * instance.scale * (tardiness > 0)
    return (instance.weights[job] if instance.weights else 1) * (of_time + of_due)


class _Machine:
    """Checks one machine's runs, which it must be given in the order of their starts."""

    def __init__(self, instance: Shop, number: int) -> None:
        self._instance, self._number = instance, number
        self._uptime = uptime_of(instance, number)
        self._stretch = self._uptime.longest_stretch()
        speed = Fraction(str(instance.speed_of(number)))
        self._speed = speed.as_integer_ratio()
        self._last: Run | None = None
        self._longest_setups: dict[int, int] = {}

    def require_feasible(self, run: Run) -> None:
        time = self._processing_time(run.operation)
        if fault := self._fault_of_order(run) or self._fault_of_place(run, time):
            raise rules.broken(self._instance, run.operation, fault)
        if fault := self._fault_of_end(run, time or 0):
            raise rules.broken(self._instance, run.operation, fault, "end")
        self._last = run

    def _fault_of_order(self, run: Run) -> str | None:
        instance, (job, _, start, end) = self._instance, run.operation[:4]
        if run.end > 2**62:
            return "ends later than any time that a schedule can hold"
        for time, ticks in ((start, run.start), (end, run.end)):
            if not instance.time_unit and not math.isclose(time, ticks / 1000, rel_tol=1e-14):
                return "has a time with more than three decimals"
        if instance.release_dates and run.start < _ticks(instance, instance.release_dates[job]):
            release = rules.shown(instance, instance.release_dates[job], start)
            return f"starts before its release date, {release}"
        if self._last and run.start < self._last.end:
            other, ends_at = (
                self._last.operation.job,
                rules.shown(instance, self._last.operation.end, start),
            )
            return f"starts before job {instance.job_name(other)} ends there at {ends_at}"
        return None

    def _fault_of_place(self, run: Run, time: int | None) -> str | None:
        instance, uptime, operation = self._instance, self._uptime, run.operation
        if time is None:
            return "is on a machine that cannot take it"
        if not uptime.has_stops:
            return None
        if instance.pauses:
            return "starts while its machine is stopped" if uptime.is_stopped(run.start) else None
        if stop := uptime.stop_met(run.start, run.end):
            start, end = (rules.shown(instance, edge / instance.scale) for edge in stop)
            return f"runs into the stop from {start} to {end}"
        if instance.cycle and time + self._longest_setup(operation) > self._stretch:
            return "is on a machine where it fits between no two stops with its longest setup"
        return None

    def _fault_of_end(self, run: Run, time: int) -> str | None:
        instance, uptime, scale = self._instance, self._uptime, self._instance.scale
        worked = run.end - run.start
        if uptime.has_stops and instance.pauses:
            if worked and uptime.is_stopped(run.end - 1):
                return "ends while its machine is stopped"
            worked = uptime.between(run.start, run.end)
        if worked == run.setup + time:
            return None
        setup = f" and its setup, {readable(run.setup / scale)}" * (run.setup > 0)
        actual = readable(worked / scale, beside=(run.setup + time) / scale)
        return (
            f"must last its processing time, {readable(time / scale)}{setup}, "
            f"but is worked on for {actual} {instance.time_unit or ''}".rstrip()
        )

    def _processing_time(self, operation: Operation) -> int | None:
        listed = self._instance.listed_time(operation)
        if listed is None or self._speed == (1, 1):
            return None if listed is None else _ticks(self._instance, listed)
        step = 1000 if self._instance.time_unit else 1  # A second, or a thousandth.
        over = _ticks(self._instance, listed) * self._speed[1]
        return -(-over // (self._speed[0] * step)) * step

    def _longest_setup(self, operation: Operation) -> int:
        instance = self._instance
        family = instance.operation_families[instance.number_of(operation)]
        if family not in self._longest_setups:
            changes, first = _setups_on(instance, self._number)
            longest = max((row[family] for row in (*changes, first) if row), default=0)
            self._longest_setups[family] = _ticks(instance, longest)
        return self._longest_setups[family]
