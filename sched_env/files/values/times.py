"""Reading times from cells and settings. A time is a plain number, a duration or a date."""

import functools
from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta

from sched_env.core import fields
from sched_env.core.clock import UNITS, Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files.cells.lines import Cell
from sched_env.files.columns import headers
from sched_env.files.columns.table import Table, Validator
from sched_env.files.messages import errors_within, quoted
from sched_env.files.options import PLAIN, SERIAL
from sched_env.files.values import dates, durations, numerals
from sched_env.files.values.dates import Written

_SERIAL_DAY_0 = datetime(1899, 12, 30)
_DATED = ("release_date", "due_date", "start", "end", "date")
_DASHES = ("-", "--", "–", "—", "－", "n/a", "na", "/")
GIVE_BEGIN = "say when the plan begins, as in --begin '2026-12-21 08:00'"


def is_gap(cell: Cell) -> bool:
    """Return whether the cell is blank, or holds a dash or "n/a"."""
    return cell is None or (isinstance(cell, str) and cell.lstrip("'").lower() in _DASHES)


def clock_in(settings: Mapping[str, object], order: str | None) -> Clock:
    """Return the clock that the settings `begin` and `time_unit` describe."""
    begin, unit = settings.get("begin"), settings.get("time_unit")
    if unit is not None:
        unit = fields.choice("time_unit", unit, list(UNITS))
    if begin is None:
        return Clock(None, unit)
    with errors_within("begin"):
        found = dates.readings(begin, datetime(2000, 1, 1))
    moments = {found[order]} if order in found else set(found.values())
    if not moments or not all(each.has_year for each in moments):
        raise SchedEnvError(f"begin must be a date such as '2026-12-21 08:00', not {quoted(begin)}")
    if len(moments) > 1:
        raise _ambiguity(begin, found).within("begin")
    return Clock(moments.pop().moment, unit or "hours")


def duration_in(cell: object, clock: Clock, mark: str | None = ".", given: bool = False) -> float:
    """Return the length of a number, or of a duration such as 2:30, in the clock's unit."""
    if (span := durations.duration(cell, mark, given)) is None:
        return numerals.to_number(cell, mark, given)
    if clock.unit is None:
        remedy = "give --time-unit or --begin"
        raise SchedEnvError(f"{quoted(cell)} is a duration, but times have no unit", remedy=remedy)
    return clock.length(span)


def _ambiguity(cell: object, found: Mapping[str, Written]) -> SchedEnvError:
    choices = (f"--date-order {order} for {each.moment:%d %b %Y}" for order, each in found.items())
    fault = f"{quoted(cell)} can be read in {len(found)} ways"
    return SchedEnvError(fault, remedy=f"give {', or '.join(choices)}")


class TimeColumns:
    """Reads a table's times in the clock's unit, with one order of day and month for them all."""

    def __init__(
        self, table: Table, clock: Clock, date_order: str | None = None, unit: str | None = None
    ) -> None:
        """Take the unit of plain numbers from each header, unless `unit` gives it for them all.

        A `unit` of "" stands for the clock's own.
        """
        self._table, self._clock, self._order, self._unit = table, clock, date_order, unit
        self._units: dict[str, int] = {}
        near = clock.begin or datetime(2000, 1, 1)
        self._as_date = functools.cache(lambda cell: dates.readings(cell, near))

    def durations(
        self, place: int, read: Validator[float], gaps: bool = False
    ) -> list[float | None]:
        """Return the place's lengths of time. With `gaps`, a blank or a dash gives None."""
        factor = self._factor(place)
        return self._table.values_at(
            place,
            lambda c: None if gaps and is_gap(c) else read("the value", self._length(c, factor)),
        )

    def moments(
        self, place: int, end_of_day: bool = False, gap: float | None = None
    ) -> list[float]:
        """Return the place's moments, counted from the beginning.

        With `end_of_day`, a date with no time of day means the end of that day. A blank or a dash
        gives `gap`, and is an error if `gap` is None.
        """
        factor, as_date = self._factor(place), self._numbers_as_dates(place)

        def moment(cell: Cell) -> float:
            if gap is not None and is_gap(cell):
                return gap
            if numerals.is_number(cell):
                if as_date is None:
                    return fields.real("the value", self._length(cell, factor), -1e300)
                cell = as_date(self._table.number(cell))
            if self._clock.begin and durations.is_like_a_time_of_day(cell):
                raise SchedEnvError(f"{quoted(cell)} is a time of day with no date")
            if durations.duration(cell) is not None:
                return self._length(cell, factor)
            if not self._as_date(cell):
                if isinstance(cell, str):
                    raise SchedEnvError(f"{quoted(cell)} is neither a real date nor a number")
                return self._table.number(cell)  # Its error says what the cell is instead.
            written = self._written(cell, place)
            days = timedelta(days=end_of_day and not written.has_time)
            return self._clock.time(written.moment) + self._clock.length(days)

        values = self._table.values_at(place, moment)
        self._note_doubtful_cells(place, end_of_day)
        return values

    def _length(self, cell: Cell, factor: float) -> float:
        table = self._table
        if numerals.is_number(cell):
            return table.number(cell) * factor
        return duration_in(cell, self._clock, table.mark, table.options.decimal is not None)

    def _factor(self, place: int) -> float:
        """Return the factor from the unit that the header names to the clock's unit."""
        table = self._table
        unit = durations.unit_in(table.header[place]) if self._unit is None else self._unit
        is_plain = any(map(numerals.is_number, table.cells(place)))
        if not unit or unit == self._clock.unit or not is_plain:
            return 1
        if self._clock.unit is not None:
            table.note(place, f"is in {unit} by its header, and was turned into {self._clock.unit}")
            return self._clock.length(timedelta(**{unit: 1}))
        self._units.setdefault(unit, place)
        if len(self._units) > 1:
            titles = " and ".join(quoted(table.title(each)) for each in self._units.values())
            raise SchedEnvError(f"{titles} are in different units", remedy="give --time-unit")
        return 1

    def _numbers_as_dates(self, place: int) -> Callable[[float], Cell] | None:
        """Return a converter if the numbers are dates, such as 20261221 or Excel's 46377."""
        table, begin = self._table, self._clock.begin
        numbers = [numerals.value_of(c, table.mark) for c in table.cells(place)]
        found = [number for number in numbers if number is not None]
        if not found or self._order == PLAIN:
            return None
        if all(2e7 < n < 2.1e7 and n % 1 == 0 and dates.is_date(str(int(n))) for n in found):
            return lambda number: str(int(number))
        today = (begin - _SERIAL_DAY_0).days if begin else None
        if self._order == SERIAL:
            return _from_serial
        if today and all(abs(number - today) < 400 for number in found):
            raise SchedEnvError(
                f"{table.place_name(place)} may hold a spreadsheet's numbers for dates",
                field=table.roles.get(place),
                remedy=f"give --date-order {SERIAL} if so, or else --date-order {PLAIN}",
            )
        return None

    def _written(self, cell: Cell, place: int) -> Written:
        if self._clock.begin is None:
            raise SchedEnvError(f"{quoted(cell)} is a date", remedy=GIVE_BEGIN)
        found = self._readings(cell)
        fitting = {order: found[order] for order in self._orders if order in found}
        if not fitting:
            reason = "as --date-order says" if self._order else "as the dates before it are"
            fault = f"{quoted(cell)} is not written {' or '.join(self._orders)}, {reason}"
            raise SchedEnvError(fault, remedy="write all dates in one order")
        if len(set(fitting.values())) > 1:
            raise _ambiguity(cell, fitting)
        written = fitting.popitem()[1]
        if not written.has_year:
            self._table.note(place, "has dates with no year: each is the nearest to the beginning")
        return written

    def _readings(self, cell: Cell) -> dict[str, Written]:
        assert self._clock.begin
        found = self._as_date(cell)
        return found if self._order in dates.ORDERS else dates.likely(found, self._clock.begin)

    @functools.cached_property
    def _orders(self) -> list[str]:
        """The orders of day, month and year that fit all of the table's dates."""
        if self._order in dates.ORDERS:
            return [self._order]
        table, orders = self._table, list(dates.ORDERS)
        dated = {place for column in _DATED for place in table.places(column)}
        dated |= {p for p, text in enumerate(table.header) if headers.column_named(text) in _DATED}
        for line in table.lines:
            for place in sorted(dated):
                try:
                    found = self._readings(line.at(place)) or dates.ORDERS
                except SchedEnvError:
                    continue  # Reading the cell will raise this again, with its place.
                if not (left := [order for order in orders if order in found]):
                    raise SchedEnvError(
                        f"the dates are {' or '.join(orders)} up to {table.line_name(line)}, "
                        f"where {quoted(line.at(place))} is not",
                        remedy="write all dates in one order",
                    )
                orders = left
        return orders

    def _note_doubtful_cells(self, place: int, end_of_day: bool) -> None:
        table = self._table
        cells = [(cell, self._as_date(cell)) for cell in table.cells(place)]
        written = [each for _, found in cells for each in found.values()]
        at_midnight = (w.has_time and w.moment.time() == datetime.min.time() for w in written)
        if end_of_day and len(table.lines) > 1 and written and all(at_midnight):
            table.note(place, "has every date at 00:00, which is the start of that day")
        typed = [cell for cell, _ in cells if isinstance(cell, date)]
        ordered = any(0 < len(found) < len(dates.ORDERS) for _, found in cells)
        if ordered and typed and all(cell.day <= 12 for cell in typed):
            table.note(place, "mixes date cells with text: Excel may have swapped day and month")


def _from_serial(number: float) -> date:
    days = fields.real("a spreadsheet's date", number, 61, 2_900_000)
    moment = _SERIAL_DAY_0 + timedelta(seconds=round(days * 86_400))
    return moment if days % 1 else moment.date()
