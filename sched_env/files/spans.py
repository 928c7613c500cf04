"""The starts and ends in a table of stops or in a plan, where a time may stand with no date."""

import re
from datetime import datetime, time, timedelta
from typing import Any

from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files import dates
from sched_env.files.table import Table
from sched_env.files.times import TimeColumns

_TIME_ALONE = re.compile(r"[0-9]{1,2}(:[0-9]{2}){1,2}( ?[ap]m)?|[0-9]{1,2} ?[ap]m")


def read_spans(
    table: Table, clock: Clock, date_order: str | None, first: int, last: int | None
) -> tuple[list[float], list[float] | None]:
    """A start with no date has that of the column `date`. Such an end is the next one to come."""
    times = TimeColumns(table, clock, date_order)
    days = [place for place in table.places("date") if not table.is_loose(place)]
    if clock.begin and days and (offsets := _times_alone(table, first, clock)):
        table.roles[days[0]] = "date"
        midnights = (_midnight(clock, day) for day in times.moments(days[0]))
        starts = [day + offset for day, offset in zip(midnights, offsets, strict=True)]
    else:
        starts = times.moments(first)
    if last is None:
        return starts, None
    if clock.begin and (offsets := _times_alone(table, last, clock)):
        day = clock.length(timedelta(1))
        ends = (_midnight(clock, s) + offset for s, offset in zip(starts, offsets, strict=True))
        return starts, [end + day * (end <= s) for s, end in zip(starts, ends, strict=True)]
    return starts, times.moments(last, end_of_day=True)


def _midnight(clock: Clock, moment: float) -> float:
    return clock.time(datetime.combine(clock.moment(moment).date(), time()))


def _times_alone(table: Table, place: int, clock: Clock) -> list[float] | None:
    """From midnight, if every cell is a time of day."""

    def offset(cell: Any) -> float:
        try:
            return clock.length(dates.time_of_day(str(cell).lower()))
        except ValueError:
            raise SchedEnvError(f"{cell!r} is no time of day") from None

    cells = table.cells(place)
    if all(isinstance(cell, time) or _TIME_ALONE.fullmatch(str(cell).lower()) for cell in cells):
        return table.values_at(place, offset)
    return None
