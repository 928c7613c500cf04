"""Reading working hours such as `Mon-Fri 08:00-12:00,13:00-17:00; Sat 22:00-06:00`."""

import itertools
import re
import unicodedata
from datetime import datetime, timedelta

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.messages import quoted
from sched_env.files.values import dates

WEEK = timedelta(days=7)
Span = tuple[timedelta, timedelta]
Group = tuple[list[int], list[Span]]
"""Some days of the week, and their hours."""

_ONE_HOUR, _NOON, _DAY = (timedelta(hours=hours) for hours in (1, 12, 24))
_LONGEST_BREAK = timedelta(hours=2)

_HOUR = r"[0-9]{1,2}(?::[0-9]{2})?(?: ?[ap]m)?"
_PART = re.compile(
    rf"[\s,;]*(?:(?P<start>{_HOUR}) ?- ?(?P<end>{_HOUR})(?![\d:])"
    r"|(?P<first>[a-z]+)(?: ?- ?(?P<last>[a-z]+))?:?)[\s,;]*"
)
_GROUPS = {"daily": range(7), "weekdays": range(5), "weekends": range(5, 7)}


def time_off(shifts: object, begin: datetime = datetime.min) -> list[Span]:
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
    text = re.sub(r"\b([012]?\d)[.h]?([0-5]\d)\b", r"\1:\2", text.replace("24/7", "daily 0-24"))
    text = " ".join(text.split())
    groups: list[Group] = []
    while text:
        if not (part := _PART.match(text)):
            raise _error(f"cannot read {quoted(text)}")
        text = text[part.end() :]
        if not groups or (part["first"] and groups[-1][1]):
            groups.append(([], []))
        if part["first"]:
            groups[-1][0].extend(_days(part["first"], part["last"]))
        else:
            groups[-1][1].append(_hours(part["start"], part["end"], groups[-1][1]))
    if not all(hours for _, hours in groups):
        raise _error("the last days have no hours after them")
    if len(groups) > 1 and not groups[0][0]:
        raise _error("the first hours have no days before them")
    _require_no_exceptions(groups)
    return [
        (timedelta(day) + start, timedelta(day) + end)
        for days, hours in groups
        for day in days or range(7)
        for start, end in hours
    ]


def _require_no_exceptions(groups: list[Group]) -> None:
    """Refuse hours that may be meant to shorten others, as in "Mon-Fri 8-17; Fri 8-15".

    Shifts may overlap for a handover, and hours for fewer days may lengthen the usual ones.
    """
    shifts = [(set(days or range(7)), span) for days, hours in groups for span in hours]
    for (days, own), (more_days, usual) in itertools.permutations(shifts, 2):
        shared = min(own[1], usual[1]) - max(own[0], usual[0])
        is_within = shared == own[1] - own[0] and own != usual
        is_other = days < more_days and _ONE_HOUR < shared < usual[1] - usual[0]
        if days <= more_days and (is_within or is_other):
            day, hours = dates.WEEKDAYS[min(days)].title(), f"{_shown(own)} and {_shown(usual)}"
            raise _error(f"{day} has both {hours}, so give each day its hours once")


def _shown(span: Span) -> str:
    return "-".join(f"{datetime.min + time:%H:%M}" for time in span)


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


def _hours(first: str, last: str, earlier: list[Span]) -> Span:
    """Return a shift's start and end. After a break in the night, they are on the next day."""
    try:
        start, end = (dates.time_of_day(t + ":00" * t.isdigit()) for t in (first, last))
    except ValueError:
        raise _error(f"{first}-{last} is not two times of day") from None
    end += timedelta(minutes=last.endswith(":59"))  # 23:59 stands for midnight.

    def follows(later: timedelta) -> bool:
        pause = start + later - earlier[-1][1] if earlier and start < end <= _NOON else _DAY
        return timedelta() <= pause <= _LONGEST_BREAK

    lacks_pm = end <= start <= _NOON and re.fullmatch(r"[1-9](:\d\d)?", last)
    lacks_pm = lacks_pm or (last.endswith("pm") and re.fullmatch(r"[1-6](:\d\d)?", first))
    if lacks_pm or (follows(_NOON) and end < _NOON - _ONE_HOUR and "am" not in first + last):
        raise _error(f"{first}-{last} may be by day or by night")
    if follows(_DAY):
        return start + _DAY, end + _DAY
    return start, end if end > start else end + _DAY


def _error(fault: str) -> SchedEnvError:
    remedy = "write them as in 'Mon-Fri 08:00-17:00; Sat 22:00-06:00'"
    return SchedEnvError(f"shifts: {fault}", field="shifts", remedy=remedy)
