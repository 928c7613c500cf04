"""Reading a column's lengths of time. Its unit is converted or refused, and never dropped."""

import functools
import math
from datetime import time, timedelta

from sched_env.core import fields
from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files.account import Account
from sched_env.files.cells.lines import Cell, Formatted, Line, is_gap
from sched_env.files.columns import headers
from sched_env.files.columns.table import Table, Validator
from sched_env.files.messages import quoted
from sched_env.files.values import durations, numerals, units
from sched_env.files.values.units import Unit

_MOMENTS = ("due_date", "release_date")
_TIMES = ("processing_time", "due_date", "machine", "start", "end")


def duration_in(cell: object, clock: Clock, mark: str | None = ".", given: bool = False) -> float:
    """Return the length of a number, or of a duration such as 2:30, in the clock's unit."""
    if (span := durations.duration(cell, mark, given)) is None:
        return numerals.to_number(cell, mark, given)
    if clock.unit is None:
        remedy = "give --time-unit or --begin"
        raise SchedEnvError(f"{quoted(cell)} is a duration, but times have no unit", remedy=remedy)
    return clock.length(span)


class Lengths:
    """Reads the lengths in one column, in the clock's unit.

    A cell's unit comes from its own text or format, a column of units, its header or the title.
    """

    def __init__(self, table: Table, place: int, clock: Clock, header: str | None = None) -> None:
        """`header` takes the place of the column's own, where that is only a family's name."""
        self._table, self._place, self._clock = table, place, clock
        self._name = table.place_name(place) if header is None else "the matrix"
        has_numbers = any(map(numerals.is_number, table.cells(place)))
        text = units.split(table.header[place] if header is None else header)[1]
        if (unit := units.parsed(text)) is None:
            self._account_for_unknown(text, has_numbers)
        self.unit = unit or Unit()
        title = units.in_title(" ".join([table.sheet.title, *(x.text for x in table.grid.above)]))
        if not self.unit.span and title and (of_title := units.parsed(title)):
            table.account.assume(f"times are in {title}, as the title says", "put it in a header")
            self.unit = of_title._replace(pieces=self.unit.pieces, measure=self.unit.measure)
        if table.roles.get(place) == "time_per_piece":
            self.unit = self.unit._replace(pieces=self.unit.pieces or 1)
            if table.is_loose(place) and clock.unit and not self.unit.span:
                table.assume(place, f"counts in {clock.unit}", "write its unit in its header")
        self._unit_place = self._column_of_units() if has_numbers else None

    def _account_for_unknown(self, text: str, has_numbers: bool) -> None:
        """Refuse what may be another unit. A phrase, or a part of a machine's name, is none."""
        table, place = self._table, self._place
        is_name = table.roles.get(place) in ("machine", headers.column_named(text))  # As in (pj).
        if place in table.given.values() or (is_name and not units.is_foreign(text)):
            return
        is_work = table.roles.get(place) not in _MOMENTS
        if has_numbers and (
            units.is_foreign(text) or (self._clock.unit and is_work and " " not in text)
        ):
            remedy = "write a unit such as (h), (min), (min/pc) or (pcs/h) there"
            raise table.refusal(place, f"is in {quoted(text)}, which is no unit of time", remedy)
        table.assume(place, f"has {quoted(text)} as a remark", "write only a unit there")

    def _column_of_units(self) -> int | None:
        """Return the column with each line's unit of time. One that only says "pcs" is not it."""
        table, after, named = self._table, self._place + 1, self._table.places("unit")
        is_free = not self.unit.span and table.roles.get(self._place) not in _MOMENTS
        apart = [p for p in named if is_free and p - 1 not in table.places("quantity")]
        for place in (after, *apart):
            if place in named or (place < len(table.header) and place not in table.roles):
                texts = {str(cell) for cell in table.cells(place) if cell is not None}
                timed = {text for text in texts if (units.parsed(text) or Unit()).span}
                if timed and (place in named or (timed == texts and max(map(len, texts)) > 1)):
                    return table.claim(place, "unit", place not in named or texts == {"m"})
        return None

    def unit_of(self, line: Line) -> Unit:
        """Return the unit of the line's number."""
        cell, unit = line.at(self._place), self.unit
        own = None if self._unit_place is None else line.at(self._unit_place)
        if own := own or (cell.unit if isinstance(cell, Formatted) else None):
            if (found := units.parsed(str(own))) is None:
                raise SchedEnvError(f"it is in {quoted(own)}, which is no unit of time")
            if self._unit_place is not None and unit.span not in (None, found.span or unit.span):
                raise SchedEnvError(f"it is in {quoted(own)}, but its header says {unit.span}")
            unit = found if found.pieces else unit._replace(span=found.span or unit.span)
        self._table.account.units.setdefault(unit.span, self._name)
        return unit

    def length(self, line: Line) -> float:
        """Return the length in the line's cell, for the whole order."""
        table, cell, unit = self._table, line.at(self._place), self.unit
        if numerals.is_number(cell):
            unit, length = self.unit_of(line), table.number(cell)
            if unit.is_clock_face and length % 1 and not getattr(cell, "unit", ""):
                raise SchedEnvError(f"{quoted(cell)} lacks the colon that its header shows")
            length = 1 / fields.positive("a rate", length) if unit.is_rate else length
            if unit.span and self._clock.unit not in (None, unit.span):
                length *= self._clock.length(timedelta(**{unit.span: 1}))
        else:
            length = duration_in(cell, self._clock, table.mark, table.options.decimal is not None)
            length /= 60 if self._is_minutes_and_seconds(cell) else 1
        if not unit.pieces:
            return length
        length = fields.real("the time", length * self._quantity(line, unit) / unit.pieces)
        return length if self._clock.unit else math.ceil(round(1000 * length, 6)) / 1000

    def _is_minutes_and_seconds(self, cell: Cell) -> bool:
        """Return whether the cell is like 45:30 under (mm:ss). Excel stores that as 45 hours."""
        is_typed = isinstance(cell, time | timedelta) and str(cell).endswith(":00")
        is_doubtful = (self.unit.span or "seconds" * bool(self.unit.pieces)) in (
            "minutes",
            "seconds",
        )
        is_doubtful &= is_typed or (isinstance(cell, str) and cell.count(":") == 1)
        if is_doubtful and not self.unit.is_clock_face:
            reading = "has times like 1:30 as hours and minutes"
            self._table.assume(self._place, reading, "write (mm:ss) or (h:mm) in its header")
        return is_doubtful and self.unit.is_clock_face

    def _quantity(self, line: Line, unit: Unit) -> float:
        table, remedy = self._table.orders, "give both headers the same unit"
        where = f" in {table.line_name(line.order)} of the orders" if line.order else ""
        line = line.order or line
        if (place := self._quantity_place) is None:
            remedy = "add a column quantity, or name it with --column quantity=HEADER"
            raise SchedEnvError("it is a rate or a time per piece", remedy=remedy)
        counted = units.split(table.header[place])[1]
        is_taken = table is self._table and place + 1 == self._unit_place
        if place + 1 in table.places("unit") and not is_taken:
            counted = units.tidy(str(line.at(table.claim(place + 1, "unit")) or counted))
        if (counted := units.measure(counted)) != unit.measure:
            if counted or units.is_foreign(unit.measure):
                own, other = (quoted(each or "pieces") for each in (unit.measure, counted))
                raise SchedEnvError(f"it counts {own}, but the quantity {other}", remedy=remedy)
            table.assume(place, f"counts {quoted(unit.measure)}", remedy)
        try:
            return fields.positive("it", table.number(line.at(place)))
        except SchedEnvError as error:
            raise error.within(f"it needs {table.place_name(place)}{where}") from None

    @functools.cached_property
    def _quantity_place(self) -> int | None:
        return self._table.orders.place("quantity", required=False)

    def all(self, read: Validator[float], gaps: bool = False) -> list[float | None]:
        """Return the lengths of work in the column. With `gaps`, a blank or a dash gives None."""

        def of(line: Line) -> float | None:
            if is_gap(cell := line.at(self._place)) and gaps:
                return None
            span = self.unit_of(line).span if numerals.is_number(cell) else None
            if span in ("days", "weeks") or durations.is_in_days(cell):
                self._table.account.work_in_days = self._name
            return read("the value", self.length(line))

        return self._table.each(self._place, of, 1)


def check_plain_numbers(table: Table) -> None:
    """Account for the units of the columns whose numbers were taken as they are."""
    for place in table.as_plain_numbers:
        role, text = table.roles.get(place, ""), units.split(table.header[place])[1]
        shown = (cell.unit for cell in table.cells(place) if isinstance(cell, Formatted))
        text, confirm = text or next(filter(None, shown), ""), table.column_flag(role, place)
        if role in _TIMES:
            found = table.each(place, Lengths(table, place, Clock()).unit_of, Unit())
            if any(unit.pieces for unit in found):
                raise table.refusal(place, "goes by the piece", "give the whole time of each job")
        elif text and not headers.is_known(text) and place not in table.given.values():
            if role == "weight" and units.is_mass(text):
                remedy = f"give {table.ignore_flag(place)}, or else {confirm}"
                raise table.refusal(place, "is a mass, but a weight is the cost of a delay", remedy)
            table.assume(place, "was read without its unit", f"{confirm} confirms that")


def reconcile_units(account: Account, clock: Clock, is_unit_given: bool) -> None:
    """Account for numbers in several units, or in none, in all tables of a reading."""
    named = {unit: name for unit, name in account.units.items() if unit is not None}
    if clock.unit is None and len(named) > 1:
        fault = f"{' and '.join(dict.fromkeys(named.values()))}: the times are in different units"
        raise SchedEnvError(fault, remedy="give --time-unit in a shop, or write them in one unit")
    for unit in sorted(set(named) - {clock.unit}) if clock.unit else ():
        account.note(f"{named[unit]} was turned from {unit} into {clock.unit}")
        if None in account.units and not is_unit_given:
            reading = f"{account.units[None]} has no unit, and counts in {clock.unit}"
            account.assume(reading, f"--time-unit {clock.unit} confirms that")
