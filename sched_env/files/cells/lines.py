"""A file's rows of cells, before anything is known of what they mean."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.cells.formulas import Uncomputed
from sched_env.files.messages import quoted

Cell = str | float | date | time | timedelta | Uncomputed | None

TOP = 50
"""The header must be among this many lines at the top."""

_MOST_CELLS = 5 * fields.MAX_OPERATIONS
_ERROR = re.compile(r"#(N/A|(REF|VALUE|NUM|NULL|DIV/0|SPILL)!|NAME\?)")


class Formatted(float):
    """A number that the format of its cell shows with a unit, or in some other way of note."""

    unit = form = ""

    @classmethod
    def of(cls, value: float, unit: str, form: str = "") -> "Formatted":
        number = cls(value)
        number.unit, number.form = unit, form
        return number

    def __repr__(self) -> str:
        return float.__repr__(self).removesuffix(".0")


class Line(NamedTuple):
    number: int
    """The row's number as a spreadsheet shows it. After `transposed`, it is the column's."""
    cells: list[Cell]
    """Text is stripped, a blank cell is None, and blank cells at the end are dropped."""
    order: "Line | None" = None
    """In a table of operations, this is the line of the order that the operation is for."""

    def at(self, place: int) -> Cell:
        """Return the cell at this place, or None if the line ends before it."""
        return self.cells[place] if place < len(self.cells) else None

    @property
    def text(self) -> str:
        return " ".join(map(str, self.filled))

    @property
    def filled(self) -> list[Cell]:
        """The cells that are not blank."""
        return [cell for cell in self.cells if cell is not None]


class Sheet(NamedTuple):
    """The lines of one sheet, or of a text file."""

    lines: list[Line]
    delimiter: str = ""
    merged: Sequence[tuple[int, int, int, int]] = ()
    """Each merged range has its left, top, right and bottom, counted from 1."""
    hidden: Sequence[int] = ()
    """The numbers of the hidden rows."""
    day_0: datetime = datetime(1899, 12, 30)
    """A spreadsheet's number for a date counts from this day."""
    title: str = ""


def is_gap(cell: Cell) -> bool:
    """Return whether the cell is blank, or holds a dash or "n/a"."""
    gaps = ("-", "--", "–", "—", "－", "n/a", "na", "/")
    return cell is None or (isinstance(cell, str) and cell.lstrip("'").lower() in gaps)


def filled(cell: object) -> object:
    """Return the cell, unless it is blank, or a formula that has no value."""
    if cell is None:
        raise SchedEnvError("the cell is blank")
    if isinstance(cell, str) and _ERROR.fullmatch(cell):
        raise SchedEnvError(f"the cell holds the error {cell}")
    if isinstance(cell, Uncomputed):
        raise SchedEnvError(
            f"the formula {quoted(cell)} was never computed (a spreadsheet program computes it "
            "when it saves the workbook)"
        )
    return cell


def left_margin(lines: Iterable[Line]) -> int:
    """Return the number of blank columns at the left of the lines."""
    return min((line.cells.index(line.filled[0]) for line in lines), default=0)


def tidy(text: str) -> str:
    """Strip spaces from the text, including those of zero width."""
    return text.strip().strip("\u200b\ufeff")


def lines_of(rows: Iterable[Sequence[Cell]]) -> Iterator[Line]:
    """Yield the rows that are not blank, each with its number."""
    seen = 0
    for number, row in enumerate(rows, 1):
        seen += len(row) + 1
        require_few_cells(seen)
        cells = [tidy(cell) or None if isinstance(cell, str) else cell for cell in row]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            yield Line(number, cells)


def require_few_cells(count: int) -> None:
    if count > _MOST_CELLS:
        raise SchedEnvError(f"has more than the limit of {_MOST_CELLS:,} cells")


def require_few_rows(count: int, most: int) -> None:
    if count > most:
        raise SchedEnvError(f"has more than the limit of {most:,} rows")


def transposed(lines: Sequence[Line]) -> list[Line]:
    """Return the columns as lines."""
    width = max(len(line.cells) for line in lines)
    require_few_cells(width * len(lines))
    return list(lines_of([line.at(place) for line in lines] for place in range(width)))
