"""Numbers as people write them in tables."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from typing import TypeGuard

from sched_env.core.errors import SchedEnvError
from sched_env.files.cells.formulas import Uncomputed
from sched_env.files.cells.lines import filled
from sched_env.files.messages import quoted

_PLAIN = re.compile(r"[+-]?(?:[0-9]+([.,])?[0-9]*|([.,])[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(
    r"([+-]?[1-9][0-9]{0,2}([., '’])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]+))?"
)
_DATE = re.compile(
    r"\d+[-/.]\d+[-/.]\d+|\d+[/:]\d+|\d+[- ][A-Za-z]{3}\b|[A-Za-z]{3}[- ]\d+|\d+[年月]"
)
_DURATION = re.compile(
    r"([\d.,]+ ?(s|secs?|m|mins?|minutes?|h|hrs?|hours?|d|days?|小时|分钟?|天)\.? ?)+|\d+(:\d\d)+"
)
_LONGEST = 60


def _tidy(cell: str) -> str:
    """Make full-width digits and no-break spaces plain. A superscript stays as it is."""
    if cell.isascii():
        return cell
    wide = (
        unicodedata.normalize("NFKC", c) if "\uff00" < c < "\uff5f" or c.isspace() else c
        for c in cell
    )
    return "".join(wide).replace("−", "-")


def decimal_mark(cells: Iterable[object], delimiter: str) -> str | None:
    """Return the mark that the table's unambiguous numbers use, or None if it is in doubt.

    If no number shows a mark, it is the point, unless the delimiter is a semicolon.
    """
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit() and len(cell) <= _LONGEST:
            text = _tidy(cell)
            if (plain := _PLAIN.fullmatch(text)) and not _EITHER_WAY.fullmatch(text):
                marks.add(plain[1] or plain[2])
            elif grouped := _GROUPED.fullmatch(text):
                marks.add(grouped[3])
    marks.discard(None)
    if not marks and delimiter != ";":
        return "."
    return marks.pop() if len(marks) == 1 else None


def is_number(cell: object) -> TypeGuard[str | float]:
    """Return whether the cell is a number, or text that spells one."""
    if isinstance(cell, str):
        text = _tidy(cell[: _LONGEST + 1])
        return len(cell) <= _LONGEST and bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def to_number(cell: object, mark: str | None, mark_was_given: bool) -> float:
    """Return the cell's number. An error says only what is wrong, and the caller adds where."""
    if not is_number(cell):
        text = str(filled(cell))[:_LONGEST]
        dated = isinstance(cell, datetime.date | datetime.time | datetime.timedelta)
        kind = "a date or a time of day" if dated or _DATE.match(text) else "not a number"
        raise SchedEnvError(f"{quoted(text)} is {kind}, and a plain number belongs here")
    if not isinstance(cell, str):
        return cell
    text = _tidy(cell)
    if text.isdigit():
        return int(text)
    if (either := _EITHER_WAY.fullmatch(text)) and either[1] != mark:
        if mark_was_given:
            return int(text.replace(either[1], ""))
        readings = f"{text.replace(either[1], '')} or {float(text.replace(',', '.'))}"
        remedy = "give the decimal mark with --decimal . or --decimal ,"
        raise SchedEnvError(f"{text!r} is ambiguous: it may be {readings}", remedy=remedy)
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    grouped = _GROUPED.fullmatch(text)
    assert grouped
    return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")


def value_of(cell: object, mark: str | None = None) -> float | None:
    """Return the cell's number, or None. It guesses at "1,250", so use it only as evidence."""
    return to_number(cell, mark or ".", True) if is_number(cell) else None


def is_amount(cell: object) -> bool:
    """Return whether the cell is a number, a duration or a formula with no value."""
    return (
        is_number(cell)
        or isinstance(cell, Uncomputed | datetime.time | datetime.timedelta)
        or (isinstance(cell, str) and bool(_DURATION.fullmatch(cell[:_LONGEST].lower())))
    )
