"""Validation of the kinds of value that only the shops have: rows of times, matrices, windows."""

import datetime
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError

MILLISECONDS = {"minutes": 60_000, "hours": 3_600_000, "days": 86_400_000}
MAX_FAMILIES = 2_000
MAX_WINDOWS = 100_000

Window = tuple[float, float]


class Times(NamedTuple):
    """Reads times: exact to a thousandth or, in a unit of the clock, to the millisecond."""

    unit: str | None

    @property
    def scale(self) -> int:
        return MILLISECONDS[self.unit] if self.unit else 1000

    def time(self, field: str, value: Any) -> float:
        number = fields.real(field, value) if self.unit else fields.time(field, value)
        if number * self.scale > fields.MAX_TICKS:
            limit = fields.MAX_TICKS / self.scale
            raise SchedEnvError(f"{field} is {number:g}: times over {limit:.3g} would overflow")
        if isinstance(number, int):
            return number
        return fields.real(field, round(number * self.scale) / self.scale)

    def signed(self, field: str, value: Any) -> float:
        number = fields.real(field, value, -1e300)
        return -self.time(field, -number) if number < 0 else self.time(field, number)

    def duration(self, field: str, value: Any) -> float:
        return fields.positive(field, self.time(field, value))

    def job_times(self, field: str, values: Any, machines: int, jobs: int | None = None) -> Any:
        """A number a job; or a row a job, with None where a machine cannot take it."""
        given = fields.each(field, values, lambda _, value: value, jobs)
        if not isinstance(given[0], list | tuple | np.ndarray):
            return fields.each(field, given, self.duration)

        def row(name: str, times: Any) -> tuple[float | None, ...]:
            return fields.each(name, times, _or_none(self.duration), machines, "machine")

        return fields.each(field, given, row)

    def matrix(self, field: str, values: Any) -> tuple[tuple[float, ...], ...]:
        rows = fields.each(field, values, lambda _, row: row, None, "family", MAX_FAMILIES)

        def row(name: str, times: Any) -> tuple[float, ...]:
            return fields.each(name, times, self.time, len(rows), "next family")

        return fields.each(field, rows, row, item="family")

    def windows(self, field: str, values: Any, machines: int) -> tuple[tuple[Window, ...], ...]:
        """A list for each machine, which may be empty."""

        def of_machine(name: str, listed: Any) -> tuple[Window, ...]:
            if isinstance(listed, list | tuple | np.ndarray) and not len(listed):
                return ()
            return fields.each(name, listed, self._window, None, "window", MAX_WINDOWS)

        found = fields.each(field, values, of_machine, machines, "machine")
        if machines * max(map(len, found)) > fields.MAX_OPERATIONS:
            raise SchedEnvError(
                f"{field} is too long: machines × the most windows on one may be at most "
                f"{fields.MAX_OPERATIONS:,}"
            )
        return found

    def _window(self, field: str, pair: Any) -> Window:
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            raise SchedEnvError(f"{field} must be a pair of times: from and to")
        start, end = (self.time(field, time) for time in pair)
        if end < start:
            raise SchedEnvError(f"{field} ends at {end}, before it starts at {start}")
        return start, end


def _or_none(read: Callable[[str, Any], float]) -> Callable[[str, Any], float | None]:
    return lambda field, value: None if value is None else read(field, value)


def weight(field: str, value: Any) -> float:
    """A job may count for nothing, as some do in published instances."""
    return fields.real(field, value) and fields.weight(field, value)


def speed(field: str, value: Any) -> float:
    return fields.real(field, fields.positive(field, value), 1e-6, 1e6)


def moment(field: str, value: Any) -> str:
    """A time on the wall clock, as ISO 8601."""
    try:
        found = datetime.datetime.fromisoformat(str(value))
    except ValueError:
        raise SchedEnvError(f"{field} must be like '2026-12-21 08:00', not {value!r}") from None
    if found.tzinfo:
        raise SchedEnvError(f"{field} is on the wall clock: leave out its time zone")
    return found.isoformat()


def names(field: str, values: Any, count: int, item: str) -> tuple[str, ...]:
    found = fields.each(field, values, fields.label, count, item)
    first_use: dict[str, int] = {}
    for index, name in enumerate(found):
        if first_use.setdefault(name, index) != index:
            raise SchedEnvError(f"{field} of {item} {index} repeats {name!r}")
    return found
