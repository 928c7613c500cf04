"""The tables beside a shop's jobs, such as its stops. Each is a sheet, a file or a Python value."""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sched_env.core.errors import SchedEnvError
from sched_env.files.account import Account
from sched_env.files.cells.lines import Cell, Sheet, lines_of
from sched_env.files.columns.grids import NoHeader, grid_at, grid_of
from sched_env.files.columns.table import Table
from sched_env.files.messages import quoted, without_job_table_flags
from sched_env.files.options import Columns
from sched_env.files.source import Source, is_path
from sched_env.files.values import dates

MOST_ROWS = 100_000


@dataclass(frozen=True)
class SheetOf:
    """A sheet of the workbook that is being read, as the value of a setting."""

    source: Source
    title: str


def is_file(given: object) -> bool:
    """Return whether a value that may also be a name, such as that of `machines`, is a file."""
    if not isinstance(given, str):
        return is_path(given)
    return bool(re.search(r"\.(csv|tsv|txt|xlsx)$", given.lower())) or (
        os.sep in given and os.path.isfile(given)
    )


def parts_of(given: object) -> list[object]:
    """Return the tables that a setting gives. It may be a list of files or sheets."""
    if isinstance(given, list) and given and (is_path(given[0]) or isinstance(given[0], SheetOf)):
        return given
    return [] if given is None else [given]


@contextlib.contextmanager
def opened(
    name: str, given: object, account: Account, most_rows: int = MOST_ROWS
) -> Iterator[Sheet | None]:
    """Yield the sheet that the setting `name` gives, or None if it gives Python values.

    All that is said in the block gets the name of the sheet, the file or the setting before it.
    """
    place = f"the sheet {quoted(given.title)}" if isinstance(given, SheetOf) else name
    with account.within(given if is_path(given) else place), without_job_table_flags():
        if is_path(given):
            source = Source(given, account)
            given = SheetOf(source, source.main_title(name))
            source.leave_out_sheets([given.title], but_usual=True)
        yield given.source.sheet(given.title, most_rows) if isinstance(given, SheetOf) else None


def table_of(
    sheet: Sheet, account: Account, has_header_first: bool = False, columns: Columns | None = None
) -> Table | None:
    """Return the sheet's table, or None if it has no more than a header."""
    options, lines = replace(account.options.for_table_beside(), columns=columns), sheet.lines
    has_header = bool(lines) and not any(map(dates.is_date, lines[0].cells))
    if len(lines) <= has_header:
        return None
    with contextlib.suppress(NoHeader):
        if not has_header_first:
            return Table(grid_of(sheet, options, (), account), sheet, options, account)
    return Table(grid_at(sheet, 0 if has_header else None, account), sheet, options, account)


def sheet_of(rows: Iterable[Iterable[object]]) -> Sheet:
    """Return the sheet that rows of Python, NumPy or pandas values make. Its header is row 0."""
    lines = lines_of([_as_cell(value) for value in row] for row in rows)
    return Sheet([line._replace(number=line.number - 1) for line in lines])


def _as_cell(value: Any) -> Cell:
    value = value.astype("datetime64[us]") if isinstance(value, np.datetime64) else value
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, list | tuple | dict | set | np.ndarray):
        raise SchedEnvError(f"expected a name or a time, not a {type(value).__name__}")
    return None if type(value).__name__ in ("NAType", "NaTType") or value != value else value
