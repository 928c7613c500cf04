"""Numbers as people write them in tables."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from sched_env.core.errors import SchedEnvError
from sched_env.files.cells.formulas import Uncomputed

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
    """Full-width digits and no-break spaces become plain. A superscript does not."""
    if cell.isascii():
        return cell
    wide = (
        unicodedata.normalize("NFKC", c) if "\uff00" < c < "\uff5f" or c.isspace() else c
        for c in cell
    )
    return "".join(wide).replace("−", "-")


def decimal_mark(cells: Iterable[Any], delimiter: str) -> str | None:
    """The mark that the table's unambiguous numbers use, or else that its delimiter implies."""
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


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return len(cell) <= _LONGEST and bool(
            _PLAIN.fullmatch(_tidy(cell)) or _GROUPED.fullmatch(_tidy(cell))
        )
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def to_number(cell: Any, mark: str | None, mark_was_given: bool) -> float:
    """Raises the cause alone; the caller knows the place."""
    if cell is None:
        raise SchedEnvError("the cell is blank")
    if isinstance(cell, Uncomputed):
        raise SchedEnvError(cell.fault)
    if not is_number(cell):
        dated = isinstance(cell, datetime.date | datetime.time | datetime.timedelta)
        text = str(cell)[:_LONGEST]
        kind = "a date or a time of day" if dated or _DATE.match(text) else "not a number"
        raise SchedEnvError(f"{text!r} is {kind}, and a plain number belongs here")
    if not isinstance(cell, str):
        return cell
    text = _tidy(cell)
    if text.isdigit():
        return int(text)
    if (either := _EITHER_WAY.fullmatch(text)) and either[1] != mark:
        if mark_was_given:
            return int(text.replace(either[1], ""))
        raise SchedEnvError(
            f"{text!r} is ambiguous: {text.replace(either[1], '')} or "
            f"{float(text.replace(',', '.'))}? "
            "Give the decimal mark: --decimal . or --decimal ,"
        )
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    grouped = _GROUPED.fullmatch(text)
    assert grouped
    return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")


def value_of(cell: Any, mark: str | None = None) -> float | None:
    """For weighing evidence only: it does not refuse an ambiguous number."""
    return to_number(cell, mark or ".", True) if is_number(cell) else None


def is_amount(cell: Any) -> bool:
    """A number, or what was meant as one."""
    return (
        is_number(cell)
        or isinstance(cell, Uncomputed | datetime.time | datetime.timedelta)
        or (isinstance(cell, str) and bool(_DURATION.fullmatch(cell[:_LONGEST].lower())))
    )
