"""Reading moments from cells and settings. A moment is a date, or a time from the beginning."""

import functools
import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta

from sched_env.core import fields
from sched_env.core.clock import UNITS, Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files.account import Account
from sched_env.files.cells.lines import Cell, Line, is_gap
from sched_env.files.columns import headers
from sched_env.files.columns.table import Table
from sched_env.files.messages import errors_within, listed, quoted
from sched_env.files.options import PLAIN, SERIAL
from sched_env.files.values import dates, durations, numerals
from sched_env.files.values.dates import Written
from sched_env.files.values.lengths import Lengths

GIVE_BEGIN = "say when the plan begins, as in --begin '2026-12-21 08:00'"
_DATED = ("release_date", "due_date", "start", "end", "date", "free_from")
_TIME_ALONE = re.compile(r"[0-9]{1,2}(:[0-9]{2}){1,2}( ?[ap]m)?|[0-9]{1,2} ?[ap]m")
_TIME_HEADERS = ("", "time", "at", "uhrzeit", "zeit", "时间")
_NO_DATE = re.compile(r"(1970|1900|1753|0001)-01-01|1899-12-3|0+[-./]0+[-./]0+|null", re.IGNORECASE)
"""Databases write these where there is no date."""
_FAR, _NEVER = timedelta(days=400), timedelta(days=50 * 365)


def clock_in(settings: Mapping[str, object], account: Account) -> Clock:
    """Return the clock that the settings `begin` and `time_unit` describe."""
    begin, unit = settings.get("begin"), settings.get("time_unit")
    if unit is not None:
        unit = fields.choice("time_unit", unit, list(UNITS))
    if begin is None:
        return Clock(None, unit)
    written = one_date("begin", begin, datetime.now(), account.options.date_order)
    if not written.has_year:
        raise SchedEnvError(f"begin must be a date with its year, not {quoted(begin)}")
    account.options.time_zone = account.options.time_zone or written.moment.tzinfo
    return Clock(on_the_wall(written.moment, account), unit or "hours")


def one_date(name: str, cell: object, near: datetime, order: str | None) -> Written:
    """Return the date that the setting `name` gives."""
    if not (found := dates.readings(cell, near)):
        raise SchedEnvError(f"{name} must be a date such as '2026-12-21 08:00', not {quoted(cell)}")
    with errors_within(name):
        return _only(cell, {order: found[order]} if order in found else found)


def _only(cell: object, found: Mapping[str, Written]) -> Written:
    """Return the one reading. Day first is the usual one of a date such as 27-Dec-26."""
    if len(set(found.values())) == 1 or dates.names_its_month(cell):
        return next(iter(found.values()))
    choices = (f"--date-order {order} for {each.moment:%d %b %Y}" for order, each in found.items())
    fault = f"{quoted(cell)} can be read in {len(found)} ways"
    raise SchedEnvError(fault, remedy=f"give {', or '.join(choices)}")


def on_the_wall(moment: datetime, account: Account) -> datetime:
    """Return the moment on the shop's own clock, which has no time zone."""
    if (offset := moment.utcoffset()) is None or not 1 < moment.year < 9000:
        return moment.replace(tzinfo=None)
    if zone := account.options.time_zone:
        return moment.astimezone(dates.zone_named(zone)).replace(tzinfo=None)
    if account.offset not in (None, offset):
        remedy = "name the shop's own, as in --time-zone Europe/Berlin"
        raise SchedEnvError("the dates have different time zones", remedy=remedy)
    account.offset = offset
    account.note(f"dates are taken as written, and their zone {moment:%z} is dropped")
    return moment.replace(tzinfo=None)


class Moments:
    """Reads a table's moments in the clock's unit, with one order of day and month for them all."""

    def __init__(self, table: Table, clock: Clock) -> None:
        self._table, self._clock, self._order = table, clock, table.options.date_order
        near = clock.begin or datetime(2000, 1, 1)
        self._as_date = functools.cache(lambda cell: dates.readings(cell, near))
        self._times_of_day: dict[int, int] = {}

    def place(self, column: str, required: bool = False) -> int | None:
        """Return the place of this column. A date and a time of day in two columns are one."""
        table = self._table
        named = [p for p, text in enumerate(table.header) if headers.column_named(text) == column]
        times = [place for place in named if self._clock.begin and self._has_times_alone(place)]
        if times and set(table.places(column)) - set(times):
            table.roles[times[0]] = f"{column}'s time"
        if (place := table.place(column, required)) is None or not self._clock.begin:
            return place
        if not times and self._is_time_of(place):
            times = [place + 1]
        if times and place not in times:
            self._times_of_day[place] = table.claim(times[0], f"{column}'s time")
        return place

    def _is_time_of(self, place: int) -> bool:
        """Return whether the next column is this date's time of day. "Time" may be a duration."""
        table, after, unread = self._table, place + 1, self._table.unread()
        if after not in unread or headers.normal(table.header[after]) not in _TIME_HEADERS:
            return False
        others = [p for p in unread if p != after and not headers.meaning(table.header[p])]
        others = [*filter(table.has_amounts, others), *table.places("processing_time")]
        is_only_time = (
            others == [after] and table.is_of_jobs and "machine" not in table.roles.values()
        )
        if self._has_times_alone(after) and is_only_time:
            table.assume(after, "holds durations, and no times of day", "name it duration")
        return self._has_times_alone(after) and not is_only_time

    def _has_times_alone(self, place: int) -> bool:
        cells = [cell for cell in self._table.cells(place) if not is_gap(cell)]
        return bool(cells) and all(map(_is_time_alone, cells))

    def spans(self, first: int, last: int | None) -> tuple[list[float], list[float] | None]:
        """Return the starts at the place `first`, and the ends at the place `last` if it is given.

        If the starts are times of day, the column `date` gives their days. If the ends are, each is
        the first such time after its start.
        """
        table, clock = self._table, self._clock
        days = [place for place in table.places("date") if not table.is_loose(place)]
        if clock.begin and days and self._has_times_alone(first):
            self._times_of_day[days[0]], first = first, table.claim(days[0], "date")
        starts = self.at(first)
        if last is None or not (clock.begin and self._has_times_alone(last)):
            return starts, None if last is None else self.at(last, end_of_day=True)
        ends = []
        for start, offset in zip(starts, table.values_at(last, _offset), strict=True):
            end = datetime.combine(clock.moment(start).date(), time()) + offset
            ends.append(clock.time(end + timedelta(days=clock.time(end) <= start)))
        return starts, ends

    def at(self, place: int, end_of_day: bool = False, gap: float | None = None) -> list[float]:
        """Return the place's moments, counted from the beginning.

        With `end_of_day`, a date with no time of day means the end of that day. A blank or a dash
        gives `gap`, and is an error if `gap` is None. An infinite `gap` also stands for 9999-12-31.
        """
        table, clock = self._table, self._clock
        lengths, far = Lengths(table, place, clock), list[int]()
        are_dates = self._are_numbers_dates(place, lengths)

        def moment(line: Line) -> float:
            cell = line.at(place)
            if gap is not None and _NO_DATE.match(str(cell)):
                table.assume(place, f"has {quoted(cell)} for no date", "leave the cell blank")
                return gap
            if gap is not None and is_gap(cell):
                return gap
            if clock.begin and _is_time_alone(cell):
                raise SchedEnvError(f"{quoted(cell)} is a time of day with no date")
            is_number = numerals.is_number(cell)
            if (is_number and not are_dates) or durations.duration(cell) is not None:
                found = fields.real("the value", lengths.length(line), -1e300)
            else:
                cell = self._date_of_number(table.number(cell)) if is_number else cell
                found = self._moment(cell, line, place, end_of_day)
                day = clock.moment(min(found, clock.time(datetime(9001, 1, 1))))
                is_round = day.year > 9000 or day.timetuple().tm_yday in (1, 2, 365, 366)
                if gap and is_round and found > clock.length(_NEVER):
                    return gap
            if clock.begin and abs(found) > clock.length(_FAR):
                far.append(line.number)
            return found

        values = table.each(place, moment, 0.0)
        if far:
            reading = f"lies over a year from the beginning in {table.line_noun} {listed(far)}"
            table.assume(place, reading, "correct the date or --begin if that is not meant")
        self._account_for_odd_cells(place, end_of_day)
        return values

    def _moment(self, cell: Cell, line: Line, place: int, end_of_day: bool) -> float:
        if not self._as_date(cell):
            if isinstance(cell, str):
                raise SchedEnvError(f"{quoted(cell)} is neither a real date nor a number")
            return self._table.number(cell)  # Its error says what the cell is instead.
        if self._clock.begin is None:
            raise SchedEnvError(f"{quoted(cell)} is a date", remedy=GIVE_BEGIN)
        found = self._as_date(cell)
        if not (fitting := {order: found[order] for order in self._orders if order in found}):
            reason = "as --date-order says" if self._order else "as the other dates are"
            fault = f"{quoted(cell)} is not written {' or '.join(self._orders)}, {reason}"
            raise SchedEnvError(fault, remedy="write all dates in one order")
        moment, has_time, has_year = _only(cell, fitting)
        if not has_year:
            self._table.assume(place, "has the years that are nearest", "write them to settle it")
        later = timedelta(days=end_of_day and not has_time)
        if place in self._times_of_day and not is_gap(own := line.at(self._times_of_day[place])):
            if moment.time() != time():
                raise SchedEnvError(f"it has a time of day, and so has the cell {quoted(own)}")
            later = _offset(own)
        moment = on_the_wall(moment, self._table.account)
        return self._clock.time(moment) + self._clock.length(later)

    def _are_numbers_dates(self, place: int, lengths: Lengths) -> bool:
        """Return whether the numbers are dates, such as 20261221. Refuse those that may be."""
        table, begin = self._table, self._clock.begin
        cells = [cell for cell in table.cells(place) if numerals.is_number(cell)]
        if not cells or f"{table.header[place]}_at" in table.header:  # Its dates are beside it.
            return False
        if self._order in (PLAIN, SERIAL):
            return self._order == SERIAL
        if all(dates.is_date(str(cell)) and len(str(cell)) == len("20261221") for cell in cells):
            return True
        if begin and lengths.unit.span == "weeks":
            raise table.refusal(place, "may hold calendar weeks", "give dates, or days")
        odd = [c for c in cells if begin and dates.may_be_date(c, begin, table.sheet.day_0)]
        is_chance = table.roles.get(place) != "due_date" and 2 * len(odd) <= len(cells)
        if odd and not lengths.unit.span and not is_chance:
            remedy = f"write it in full, or give --date-order {SERIAL} for Excel's count of "
            remedy += f"days, or --date-order {PLAIN} for a time from the beginning"
            raise table.refusal(place, f"has {quoted(odd[0])}, which may be a date", remedy)
        return False

    def _date_of_number(self, number: float) -> Cell:
        if self._order != SERIAL:
            return str(int(number))
        days = fields.real("a spreadsheet's date", number, 61, 2_958_465)
        moment = self._table.sheet.day_0 + timedelta(seconds=round(min(days, 2.9e6) * 86_400))
        return moment if days % 1 else moment.date()

    @functools.cached_property
    def _orders(self) -> Sequence[str]:
        """The orders of day, month and year that fit the table's dates, as far as they agree."""
        if self._order in dates.ORDERS:
            return [self._order]
        table, begin, orders = self._table, self._clock.begin, list(dates.ORDERS)
        assert begin
        kinds = (table.roles.get(p, headers.column_named(x)) for p, x in enumerate(table.header))
        dated = [place for place, kind in enumerate(kinds) if kind in _DATED]
        hints = re.findall(
            r"\b([dmy])\1*[-/.][dm]+[-/.]", " ".join(map(table.title, dated)).lower()
        )
        orders = [order for order in orders if order[0] in hints] or orders
        for cell in (line.at(place) for line in table.lines for place in dated):
            found = dates.likely(self._as_date(cell), begin)
            orders = [order for order in orders if order in found] or orders
        return orders

    def _account_for_odd_cells(self, place: int, end_of_day: bool) -> None:
        table = self._table
        cells = [(cell, self._as_date(cell)) for cell in table.cells(place)]
        written = [each for _, found in cells for each in found.values()]
        at_midnight = (w.has_time and w.moment.time() == time() for w in written)
        is_plan = "job" in table.roles.values() and not table.is_of_jobs  # Its ends are checked.
        may_be_days = end_of_day and not is_plan and place not in self._times_of_day
        if may_be_days and written and all(at_midnight):
            remedy = "a date with no time of day means its end"
            table.assume(place, "has its dates at 00:00, which is the start of the day", remedy)
        if written and any(numerals.is_number(c) and not found for c, found in cells):
            reading = f"has numbers among its dates, which count {self._clock.unit} from the start"
            table.assume(place, reading, "write them as dates")
        typed = [cell for cell, _ in cells if isinstance(cell, date)]
        ordered = any(0 < len(found) < len(dates.ORDERS) for _, found in cells)
        if ordered and typed and all(cell.day <= 12 for cell in typed):
            reading = "mixes date cells with text, and Excel did not swap their days and months"
            table.assume(place, reading, "check them, and make them all date cells")


def _is_time_alone(cell: Cell) -> bool:
    return isinstance(cell, time) or bool(_TIME_ALONE.fullmatch(str(cell).lower()))


def _offset(cell: Cell) -> timedelta:
    try:
        return dates.time_of_day(str(cell).lower())
    except ValueError:
        raise SchedEnvError(f"{quoted(cell)} is not a time of day") from None
