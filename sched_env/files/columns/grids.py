"""Arranging a file's lines as a header and one line per job, whichever way the table runs."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.cells.lines import TOP, Cell, Line, transposed
from sched_env.files.columns import heading, patterns
from sched_env.files.columns.orientation import has_labels, layout_of
from sched_env.files.messages import Doubt
from sched_env.files.options import JOB_COLUMNS, JOB_ROWS, Options
from sched_env.files.values import numerals


class Grid(NamedTuple):
    header: list[Cell]
    header_number: int
    """It is 0 if the file has no header. The columns then go by their numbers."""
    lines: list[Line]
    above: list[int]
    """The numbers of the rows that were left out as a title."""
    layout: str | None
    """It is None if nothing shows which way the jobs run. `lines` are then the rows."""
    numbers: Sequence[int]
    """The number in the file of each place in a line."""


class NoHeader(Doubt):
    """No row looks like a header, so the file may be no table at all."""


def grid_of(lines: list[Line], options: Options, named: Collection[str]) -> Grid:
    """Find the header and the layout, and return the grid.

    `named` holds the headers that the user has named, as `headers.normal` spells them.
    """
    if not lines:
        raise SchedEnvError("is empty")
    layout = options.layout
    if layout is not None:
        fields.choice("the layout of a table", layout, (JOB_ROWS, JOB_COLUMNS))
    if options.header_row == 0 or (layout and options.header_row is None and _is_bare(lines)):
        return _without_header(lines, layout or JOB_ROWS)

    at = _header_place(lines, options.header_row, named)
    if at is None:  # With the jobs across, the names are in the first column.
        width = len(lines[-1].cells)
        first = next(place for place, line in enumerate(lines) if len(line.cells) >= width)
        if (layout or layout_of(lines[first].cells, lines[first:], named)) != JOB_COLUMNS:
            raise NoHeader(
                "has no header row that names its columns",
                remedy="give --header-row N, or --header-row 0 if every row is a job "
                f"(add --layout {JOB_COLUMNS} if every column is)",
            )
        return _across(lines[first:], lines[:first])

    header, first, after = heading.whole_header(lines, at, options.header_row is not None)
    layout = layout or layout_of(header, lines[after:], named)
    if options.header_row is None and (stray := heading.data_above(lines, first)):
        raise Doubt(
            f"row {stray.number} looks like data, but the header seems to be row "
            f"{lines[at].number}",
            cell=f"row {stray.number}",
            remedy="give --header-row N, or --header-row 0 if there is no header",
        )
    if after == len(lines):
        raise SchedEnvError(f"has no rows under its header in row {lines[at].number}")
    if layout == JOB_COLUMNS:
        return _across([Line(lines[at].number, header), *lines[after:]], lines[:first])
    width = max(len(header), *(len(line.cells) for line in lines[after:]))
    above = [line.number for line in lines[:first]]
    return Grid(header, lines[at].number, lines[after:], above, layout, range(1, width + 1))


def _header_place(lines: list[Line], row: int | None, named: Collection[str]) -> int | None:
    if row is None:
        return heading.find_header(lines, named)
    numbers = [line.number for line in lines]
    if row not in numbers:
        raise SchedEnvError(f"--header-row is {row}, but that row is empty")
    return numbers.index(row)


def _is_bare(lines: list[Line]) -> bool:
    """Return whether the lines hold only numbers, and the first does not number the columns."""
    cells = (cell for line in lines[:TOP] for cell in line.cells)
    return all(map(numerals.is_number, cells)) and not patterns.counts(lines[0].cells)


def _across(lines: list[Line], above: list[Line]) -> Grid:
    """Return the grid of a table that has one job per column."""
    header, *jobs = columns = transposed(lines)
    if not has_labels(header.at(0), header.cells[1:]):
        header, jobs = Line(0, ["job"]), columns
    if not jobs:
        raise SchedEnvError(f"has no columns beside its headers in column {header.number}")
    title, numbers = [line.number for line in above], [line.number for line in lines]
    return Grid(header.cells, header.number, jobs, title, JOB_COLUMNS, numbers)


def _without_header(lines: list[Line], layout: str) -> Grid:
    numbers: Sequence[int] = range(1, max(len(line.cells) for line in lines) + 1)
    if layout == JOB_COLUMNS:
        lines, numbers = transposed(lines), [line.number for line in lines]
    return Grid([None] * len(numbers), 0, lines, [], layout, numbers)
