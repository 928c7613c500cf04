"""Validation of the kinds of value that only the shops have: rows of times, matrices, windows."""

import datetime
import math
import numbers
from collections.abc import Sequence
from typing import NamedTuple, TypeGuard

import numpy as np

from sched_env.core import fields
from sched_env.core.clock import UNITS
from sched_env.core.errors import SchedEnvError
from sched_env.core.fields import Item

MILLISECONDS = {unit: span // datetime.timedelta(milliseconds=1) for unit, span in UNITS.items()}
MAX_FAMILIES = 2_000
MAX_WINDOWS = 100_000

Window = tuple[float, float]
Windows = Sequence[Sequence[Sequence[float]]]
"""For each machine, pairs of from and to."""
JobTimes = Sequence[float] | Sequence[Sequence[float | None]]
"""One time per job, or one row per job with None where a machine cannot take it."""


class Times(NamedTuple):
    """Reads times: exact to a thousandth or, in a unit of the clock, to the millisecond."""

    unit: str | None

    @property
    def scale(self) -> int:
        return MILLISECONDS[self.unit] if self.unit else 1000

    def time(self, field: str, value: object) -> float:
        return self._exact(field, fields.real(field, value))

    def signed(self, field: str, value: object) -> float:
        return self._exact(field, fields.real(field, value, -1e300))

    def due_date(self, field: str, value: object) -> float | None:
        if isinstance(value, numbers.Real) and value != value:
            raise SchedEnvError(
                f"{field} must be a number, or null (None) if there is none, not nan"
            )
        return None if value is None else self.signed(field, value)

    def duration(self, field: str, value: object) -> float:
        if number := self._exact(field, fields.positive(field, value)):
            return number
        raise SchedEnvError(f"{field} is {value} {self.unit}, which is less than a millisecond")

    def _exact(self, field: str, number: float) -> float:
        ticks = number * self.scale
        if abs(ticks) > fields.MAX_TICKS:
            limit = fields.MAX_TICKS / self.scale
            raise SchedEnvError(f"{field} is {number:g}: times over {limit:.3g} would overflow")
        if isinstance(number, int):
            return number
        if not (self.unit or math.isclose(ticks, round(ticks), rel_tol=1e-14)):
            raise SchedEnvError(f"{field} may have at most three decimals, but is {number}")
        return fields.real(field, round(ticks) / self.scale, -1e300)

    def _time_on(self, field: str, value: object) -> float | None:
        if isinstance(value, numbers.Real) and (value == 0 or value != value):
            raise SchedEnvError(
                f"{field} must be positive, or null (None) if it cannot run there, not {value}"
            )
        return None if value is None else self.duration(field, value)

    def job_times(
        self, field: str, values: object, machines: int, jobs: int | None = None
    ) -> JobTimes:
        """Read one time per job, or one row per job with None where a machine cannot take it."""
        given = fields.each(field, values, fields.as_given, jobs)
        if not is_list(given[0]):
            return fields.each(field, given, self.duration)

        time = worded(self._time_on, " of machine", " on machine")

        def row(name: str, times: object) -> tuple[float | None, ...]:
            return fields.each(name, times, time, machines, "machine")

        return fields.each(field, given, row)

    def windows(
        self, field: str, values: object, machines: int, allowance: int = 1
    ) -> tuple[tuple[Window, ...], ...]:
        """Read one list of windows per machine.

        `allowance` multiplies the limits on their number.
        """
        window = worded(self._window, " of window", ", window")

        def of_machine(name: str, listed: object) -> tuple[Window, ...]:
            if is_list(listed) and not len(listed):
                return ()
            return fields.each(name, listed, window, None, "window", allowance * MAX_WINDOWS)

        given = fields.each(field, values, fields.as_given, machines, "machine")
        most = max(len(listed) if is_list(listed) else 0 for listed in given)
        if most <= allowance * MAX_WINDOWS and machines * most > allowance * fields.MAX_OPERATIONS:
            raise SchedEnvError(
                f"{field} is too long: machines × the most windows on one may be at most "
                f"{allowance * fields.MAX_OPERATIONS:,}"
            )
        return fields.each(field, given, of_machine, machines, "machine")

    def _window(self, field: str, pair: object) -> Window:
        if not is_list(pair) or len(pair) != 2:
            raise SchedEnvError(f"{field} must be a pair of times: from and to")
        start, end = (self.time(field, time) for time in pair)
        if end < start:
            raise SchedEnvError(f"{field} ends at {end}, before it starts at {start}")
        return start, end


def is_list(value: object) -> TypeGuard[Sequence[object]]:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def worded(read: fields.Reader[Item], usual: str, own: str) -> fields.Reader[Item]:
    """Reword the names that `fields.each` gives within an inner list, as in "on machine 1"."""
    return lambda field, value: read(field.replace(usual, own), value)


def family(field: str, value: object, count: int | None, counted_by: str) -> int:
    number = fields.whole(field, value)
    if count and number >= count:
        raise SchedEnvError(f"{field} is {number}, but {counted_by} has families 0 to {count - 1}")
    return number


def job_weight(field: str, value: object) -> float:
    """Read a weight. It may be 0, as some are in published instances."""
    return fields.real(field, value) and fields.weight(field, value)


def speed(field: str, value: object) -> float:
    return fields.real(field, fields.positive(field, value), 1e-6, 1e6)


def moment(field: str, value: object) -> str:
    """Return a time on the wall clock, as ISO 8601."""
    try:
        found = datetime.datetime.fromisoformat(str(value))
    except ValueError:
        raise SchedEnvError(f"{field} must be like '2026-12-21 08:00', not {value!r}") from None
    if found.tzinfo:
        raise SchedEnvError(f"{field} is on the wall clock: leave out its time zone")
    return found.isoformat()


def distinct_names(field: str, values: object, count: int, item: str) -> tuple[str, ...]:
    found = fields.each(field, values, fields.label, count, item)
    first_use: dict[str, int] = {}
    for index, name in enumerate(found):
        if first_use.setdefault(name, index) != index:
            raise SchedEnvError(f"{field} of {item} {index} repeats {name!r}")
    return found
