"""Reading working hours such as `Mon-Fri 08:00-12:00,13:00-17:00; Sat 22:00-06:00`."""

import re
import unicodedata
from datetime import datetime, timedelta

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.messages import quoted
from sched_env.files.values import dates

WEEK = timedelta(days=7)
Span = tuple[timedelta, timedelta]

_HOUR = r"[0-9]{1,2}(?::[0-9]{2})?(?: ?[ap]m)?"
_PART = re.compile(
    rf"[\s,;]*(?:(?P<start>{_HOUR}) ?- ?(?P<end>{_HOUR})(?![\d:])"
    r"|(?P<first>[a-z]+)(?: ?- ?(?P<last>[a-z]+))?:?)[\s,;]*"
)
_GROUPS = {"daily": range(7), "weekdays": range(5), "weekends": range(5, 7)}


def time_off(shifts: object, begin: datetime) -> list[Span]:
    """Return the stretches of the week from `begin` that lie in no shift."""
    monday = datetime.combine(begin.date(), datetime.min.time()) - timedelta(begin.weekday())
    worked = []
    for start, end in _shifts(fields.text("shifts", shifts)):
        offset = (start - (begin - monday)) % WEEK
        worked += [(at, at + end - start) for at in (offset - WEEK, offset)]
    off, time = [], timedelta()
    for start, end in [*sorted(worked), (WEEK, WEEK)]:
        if start > time:
            off.append((time, start))
        time = max(time, end)
    return off


def _shifts(given: str) -> list[Span]:
    """Return the shifts, counted from Monday 00:00. A night shift belongs to its first day."""
    text = re.sub(r"[‐-―−~]|\bto\b", "-", unicodedata.normalize("NFKC", given).lower())
    text = " ".join(text.split())
    groups: list[tuple[list[int], list[Span]]] = []
    while text:
        if not (part := _PART.match(text)):
            raise _error(f"cannot read {quoted(text)}")
        text = text[part.end() :]
        if not groups or (part["first"] and groups[-1][1]):
            groups.append(([], []))
        if part["first"]:
            groups[-1][0].extend(_days(part["first"], part["last"]))
        else:
            groups[-1][1].append(_hours(part["start"], part["end"]))
    if not all(hours for _, hours in groups):
        raise _error("the last days have no hours after them")
    if len(groups) > 1 and not groups[0][0]:
        raise _error("the first hours have no days before them")
    return [
        (timedelta(day) + start, timedelta(day) + end)
        for days, hours in groups
        for day in days or range(7)
        for start, end in hours
    ]


def _days(first: str, last: str | None) -> list[int]:
    if first in _GROUPS and last is None:
        return list(_GROUPS[first])
    start, end = _day(first), _day(last or first)
    return [(start + step) % 7 for step in range((end - start) % 7 + 1)]


def _day(word: str) -> int:
    for day, name in enumerate(dates.WEEKDAYS):
        if len(word) > 1 and name.startswith(word):
            return day
    raise _error(f"{quoted(word)} is not a day of the week")


def _hours(first: str, last: str) -> Span:
    try:
        start, end = (dates.time_of_day(t + ":00" * t.isdigit()) for t in (first, last))
    except ValueError:
        raise _error(f"{first}-{last} is not two times of day") from None
    lacks_pm = end <= start <= timedelta(hours=12) and re.fullmatch(r"[1-9](:\d\d)?", last)
    if lacks_pm or (last.endswith("pm") and re.fullmatch(r"[1-6](:\d\d)?", first)):
        raise _error(f"{first}-{last} may be by day or by night")
    return start, end if end > start else end + timedelta(1)


def _error(fault: str) -> SchedEnvError:
    remedy = "write them as in 'Mon-Fri 08:00-17:00; Sat 22:00-06:00'"
    return SchedEnvError(f"shifts: {fault}", field="shifts", remedy=remedy)
