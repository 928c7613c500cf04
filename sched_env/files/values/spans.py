"""Reading the starts and ends of stops or of a plan, where a time may have no date."""

import re
from datetime import datetime, time, timedelta

from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.files.columns.table import Table
from sched_env.files.values import dates
from sched_env.files.values.times import TimeColumns

_TIME_ALONE = re.compile(r"[0-9]{1,2}(:[0-9]{2}){1,2}( ?[ap]m)?|[0-9]{1,2} ?[ap]m")


def read_spans(
    table: Table, clock: Clock, date_order: str | None, first: int, last: int | None
) -> tuple[list[float], list[float] | None]:
    """Return the starts at the place `first`, and the ends at the place `last` if it is given.

    If the starts are times of day, the column `date` gives their days. If the ends are, each is the
    first such time after its start.
    """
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
    """Return each cell's time since midnight if all are times of day, or else None."""

    def offset(cell: object) -> timedelta:
        try:
            return dates.time_of_day(str(cell).lower())
        except ValueError:
            raise SchedEnvError(f"{cell!r} is not a time of day") from None

    cells = table.cells(place)
    if all(isinstance(cell, time) or _TIME_ALONE.fullmatch(str(cell).lower()) for cell in cells):
        return table.values_at(place, offset)
    return None
