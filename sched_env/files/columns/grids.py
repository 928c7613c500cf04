"""Arranging a sheet's lines as a header and one line per job, whichever way the table runs."""

import bisect
from collections.abc import Collection, Sequence
from typing import NamedTuple

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.account import Account
from sched_env.files.cells.lines import TOP, Cell, Line, Sheet, transposed
from sched_env.files.columns import heading, patterns
from sched_env.files.columns.orientation import has_labels, layout_of
from sched_env.files.messages import Doubt, quoted
from sched_env.files.options import JOB_COLUMNS, JOB_ROWS, Options
from sched_env.files.values import numerals


class Grid(NamedTuple):
    header: list[Cell]
    header_number: int
    """It is 0 if the file has no header. The columns then go by their numbers."""
    lines: list[Line]
    above: list[Line]
    """The rows that were left out as a title."""
    layout: str | None
    """It is None if nothing shows which way the jobs run. `lines` are then the rows."""
    numbers: Sequence[int]
    """The number in the file of each place in a line."""
    is_guess: bool = False
    """Whether the layout is only likely."""


class NoHeader(Doubt):
    """No row looks like a header, so the file may be no table at all."""


def grid_of(sheet: Sheet, options: Options, named: Collection[str], account: Account) -> Grid:
    """Find the header and the layout, and return the grid, with merged cells filled in.

    `named` holds the headers that the user has named, as `headers.normal` spells them.
    """
    lines, layout, row = sheet.lines, options.layout, options.header_row
    if not lines:
        raise SchedEnvError("is empty")
    if layout is not None:
        fields.choice("the layout of a table", layout, (JOB_ROWS, JOB_COLUMNS))
    is_bare = all(numerals.is_number(cell) for line in lines[:TOP] for cell in line.cells)
    if row == 0 or (layout and row is None and is_bare and not patterns.counts(lines[0].cells)):
        return grid_at(sheet, None, account, layout or JOB_ROWS)
    if row and row not in (numbers := [line.number for line in lines]):
        raise SchedEnvError(f"--header-row is {row}, but that row is empty")

    if (at := numbers.index(row) if row else heading.find_header(lines, named)) is None:
        # With the jobs across, the names are in the first column.
        first = next(at for at, line in enumerate(lines) if len(line.cells) >= len(lines[-1].cells))
        if (layout or layout_of(lines[first].cells, lines[first:], named)[0]) != JOB_COLUMNS:
            raise NoHeader(
                "has no header row that names its columns",
                remedy="give --header-row N, or --header-row 0 if every row is a job "
                f"(add --layout {JOB_COLUMNS} if every column is)",
            )
        return grid_at(sheet, first, account, JOB_COLUMNS)._replace(is_guess=not layout)

    header, first, after = heading.whole_header(lines, at, row is not None)
    if row is None and (stray := heading.data_above(lines, first)):
        fault = f"row {stray.number} looks like data, but the header seems to be row "
        remedy = "give --header-row N, or --header-row 0 if there is no header"
        raise Doubt(f"{fault}{lines[at].number}", cell=f"row {stray.number}", remedy=remedy)
    if after == len(lines):
        raise SchedEnvError(f"has no rows under its header in row {lines[at].number}")
    layout, is_guess = (layout, False) if layout else layout_of(header, lines[after:], named)
    lines = [*lines[:first], Line(lines[at].number, header), *lines[after:]]
    grid = grid_at(sheet._replace(lines=lines), first, account, layout)
    return grid._replace(is_guess=is_guess and layout is not None)


def grid_at(sheet: Sheet, at: int | None, account: Account, layout: str | None = JOB_ROWS) -> Grid:
    """Return the grid whose first row is the line at `at`. With None, it has no header."""
    above, lines = sheet.lines[: at or 0], sheet.lines[at or 0 :]
    _fill_merged(sheet, lines[at is not None :], account)
    numbers: Sequence[int] = range(1, max(len(line.cells) for line in lines) + 1)
    if layout == JOB_COLUMNS:
        lines, numbers = transposed(lines), [line.number for line in lines]
        if at is not None and not has_labels(lines[0].at(0), lines[0].cells[1:]):
            lines = [Line(0, ["job"]), *lines]
    if at is None:
        return Grid([None] * len(numbers), 0, lines, [], layout, numbers)
    if len(lines) == 1:
        raise SchedEnvError(f"has no columns beside its headers in column {lines[0].number}")
    return Grid(lines[0].cells, lines[0].number, lines[1:], above, layout, numbers)


def _fill_merged(sheet: Sheet, body: list[Line], account: Account) -> None:
    """Copy each merged cell that begins in the body into all cells of its range."""
    numbers, width = [line.number for line in body], max(len(line.cells) for line in sheet.lines)
    for left, top, right, bottom in sheet.merged:
        lines = body[bisect.bisect_left(numbers, top) : bisect.bisect_right(numbers, bottom)]
        value = lines[0].at(left - 1) if lines and lines[0].number == top else None
        for line in lines if value is not None else ():
            line.cells.extend([None] * (min(right, width) - len(line.cells)))
            line.cells[left - 1 : right] = [value] * (min(right, width) - left + 1)
        if numerals.is_amount(value) and len(lines) > 1:
            reading = f"the merged number {quoted(value)} in row {top} holds for each of its rows"
            account.assume(reading, "unmerge it to say what each row has")
