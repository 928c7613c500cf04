"""A file's rows of cells, before anything is known of what they mean."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError

TOP = 50
"""The header must be among this many lines."""

_MOST_CELLS = 5 * fields.MAX_OPERATIONS


class Line(NamedTuple):
    number: int
    """The row number that a spreadsheet shows; once transposed, the column's."""
    cells: list[Any]
    """Text is stripped, a blank is None, and blanks at the end are gone."""

    def at(self, place: int) -> Any:
        return self.cells[place] if place < len(self.cells) else None

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell is not None]


def tidy(text: str) -> str:
    return text.strip().strip("\u200b\ufeff")


def lines_of(rows: Iterable[Sequence[Any]]) -> Iterator[Line]:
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


def transposed(lines: Sequence[Line]) -> list[Line]:
    width = max(len(line.cells) for line in lines)
    require_few_cells(width * len(lines))
    return list(lines_of([line.at(place) for line in lines] for place in range(width)))
