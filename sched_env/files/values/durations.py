"""Lengths of time as people write them, and the units that headers name."""

import re
import unicodedata
from datetime import datetime, time, timedelta

from sched_env.core.errors import SchedEnvError
from sched_env.files.values import numerals

_SPELLINGS = {
    "seconds": "s sec secs second seconds sek 秒",
    "minutes": "m min mins minute minutes minuten minutos 分 分钟 分鐘 분",
    "hours": "h hr hrs hour hours std stunden heures horas 时 時 小时 小時 時間 시간",
    "days": "d day days tage jours días 天",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_PART = re.compile(r"([0-9][0-9.,]{0,12}) ?([^\W\d]+)\.?,? ?")
_COLONS = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_EXCEL_DAY_0 = datetime(1899, 12, 31)


def is_like_a_time_of_day(cell: object) -> bool:
    """Return whether the cell is like 2:30, which may be a duration or a time of day."""
    return isinstance(cell, time) or (
        isinstance(cell, str) and bool(_COLONS.fullmatch(_tidy(cell)))
    )


def duration(
    cell: object, mark: str | None = ".", mark_was_given: bool = False
) -> timedelta | None:
    """Return the length of "2:30", "1 h 20 min" or a cell formatted as a time, or else None."""
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, time):
        return datetime.combine(datetime.min, cell, None) - datetime.min
    if isinstance(cell, datetime) and not cell.tzinfo and cell < datetime(1900, 3, 1):
        return cell - _EXCEL_DAY_0  # This is a day or more, in a cell formatted as a time of day.
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    rest, parts = re.sub(r"(?<=\d)h ?([0-5]\d)$", r":\1", _tidy(cell)), dict[str, float]()
    while (part := _PART.match(rest)) and (unit := _UNITS.get(part[2])) and unit not in parts:
        parts[unit], rest = numerals.to_number(part[1], mark, mark_was_given), rest[part.end() :]
    if set(parts) <= {"days"} and (found := _COLONS.fullmatch(rest.removesuffix("h").strip())):
        parts |= {"hours": int(found[1]), "minutes": int(found[2]), "seconds": float(found[3] or 0)}
    elif rest or not parts:
        return None
    try:
        return timedelta(**parts)
    except OverflowError:
        raise SchedEnvError(f"{cell!r} is too long") from None


def unit_in(header: object) -> str | None:
    """Return the unit that a header such as "Time (min)", "setup_hours" or "Hours" names.

    A single letter counts only in brackets, except for an "h" after other words.
    """
    text = _tidy(str(header or "")[:200])
    if bracketed := re.search(r"[(\[](?:in )?(\w+)\.?[)\]]$", text):
        return _UNITS.get(bracketed[1])
    *before, last = re.findall(r"[^\W_]+", text) or [""]
    is_word = last.isascii() and last != "day" and (len(last) > 1 or (last == "h" and before))
    return _UNITS.get(last) if is_word else None


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).lower().split())
