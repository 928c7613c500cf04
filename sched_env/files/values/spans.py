"""The starts and ends in a table of stops or in a plan, where a time may stand with no date."""

import re
from datetime import datetime, time, timedelta
from typing import Any

from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files.columns.table import Table
from sched_env.files.values import dates
from sched_env.files.values.times import TimeColumns

_TIME_ALONE = re.compile(r"[0-9]{1,2}(:[0-9]{2}){1,2}( ?[ap]m)?|[0-9]{1,2} ?[ap]m")


def read_spans(
    table: Table, clock: Clock, date_order: str | None, first: int, last: int | None
) -> tuple[list[float], list[float] | None]:
    """A start with no date has that of the column `date`. Such an end is the next one to come."""
    times = TimeColumns(table, clock, date_order)
    days = [place for place in table.places("date") if not table.is_loose(place)]
    if clock.begin and days and (offsets := _times_alone(table, first)):
        table.roles[days[0]] = "date"
        pairs = zip(times.moments(days[0]), offsets, strict=True)
        starts = [_on_the_day_of(clock, day, offset) for day, offset in pairs]
    else:
        starts = times.moments(first)
    if last is None:
        return starts, None
    if clock.begin and (offsets := _times_alone(table, last)):
        return starts, [_next(clock, s, offset) for s, offset in zip(starts, offsets, strict=True)]
    return starts, times.moments(last, end_of_day=True)


def _on_the_day_of(clock: Clock, moment: float, offset: timedelta) -> float:
    assert clock.begin
    midnight = datetime.combine(clock.moment(moment).date(), time())
    return clock.length(midnight - clock.begin + offset)


def _next(clock: Clock, start: float, offset: timedelta) -> float:
    end = _on_the_day_of(clock, start, offset)
    return end if end > start else _on_the_day_of(clock, start, offset + timedelta(1))


def _times_alone(table: Table, place: int) -> list[timedelta] | None:
    """From midnight, if every cell is a time of day."""

    def offset(cell: Any) -> timedelta:
        try:
            return dates.time_of_day(str(cell).lower())
        except ValueError:
            raise SchedEnvError(f"{cell!r} is no time of day") from None

    cells = table.cells(place)
    if all(isinstance(cell, time) or _TIME_ALONE.fullmatch(str(cell).lower()) for cell in cells):
        return table.values_at(place, offset)
    return None
