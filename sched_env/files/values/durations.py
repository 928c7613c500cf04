"""Lengths of time as people write them."""

import re
from datetime import datetime, time, timedelta

from sched_env.core.errors import SchedEnvError
from sched_env.files.values import numerals
from sched_env.files.values.units import SPANS, tidy

_PART = re.compile(r"([0-9][0-9.,]{0,12}) ?([^\W\d]+)\.?,? ?")
_COLONS = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")


def duration(
    cell: object, mark: str | None = ".", mark_was_given: bool = False
) -> timedelta | None:
    """Return the length of "2:30", "1 h 20 min" or a cell formatted as a time, or else None."""
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, time):
        return datetime.combine(datetime.min, cell, None) - datetime.min
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    rest, parts = re.sub(r"(?<=\d)h ?([0-5]\d)$", r":\1", tidy(cell)), dict[str, float]()
    while (part := _PART.match(rest)) and (unit := SPANS.get(part[2])) and unit not in parts:
        parts[unit], rest = numerals.to_number(part[1], mark, mark_was_given), rest[part.end() :]
    if set(parts) <= {"days"} and (found := _COLONS.fullmatch(rest.removesuffix("h").strip())):
        parts |= {"hours": int(found[1]), "minutes": int(found[2]), "seconds": float(found[3] or 0)}
    elif rest or not parts:
        return None
    try:
        return timedelta(**parts)
    except OverflowError:
        raise SchedEnvError(f"{cell!r} is too long") from None


def is_in_days(cell: object) -> bool:
    """Return whether the cell is like "2 days". "1 day, 2:00:00" is how Python writes 26 hours."""
    parts = _PART.findall(tidy(cell)) if isinstance(cell, str) and ":" not in cell else ()
    return any(SPANS.get(word) in ("days", "weeks") for _, word in parts)
