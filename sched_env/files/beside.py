"""The tables beside a shop's jobs, such as its stops. Each is a file or a Python value."""

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from sched_env.core.errors import SchedEnvError
from sched_env.files.cells.lines import Cell, Line, lines_of
from sched_env.files.columns.grids import Grid
from sched_env.files.columns.table import Table
from sched_env.files.messages import errors_within, without_job_table_flags
from sched_env.files.options import JOB_ROWS, SHARED_OPTIONS, Options
from sched_env.files.source import Source, is_path, opened, usable_options


@contextlib.contextmanager
def opened_beside(name: str, given: object, options: Options) -> Iterator[Source | None]:
    """Yield the file that the setting `name` gives, or None if it gives Python values.

    An error in the block gets the name of the file, or else of the setting, before its text.
    """
    if not is_path(given):
        with errors_within(name), without_job_table_flags():
            yield None
        return
    shared = {key: getattr(options, key) for key in usable_options(given) & SHARED_OPTIONS}
    with opened(given, Options(**shared)) as source, without_job_table_flags():
        if source.is_json:
            raise SchedEnvError("must be a table in CSV, TSV or xlsx, but is JSON")
        source.options = dataclasses.replace(source.options, layout=JOB_ROWS, skip=[])
        yield source


def table_of(header: Sequence[Cell], lines: list[Line], source: Source | None = None) -> Table:
    """Return a table with a known header. `source` is the file that it comes from, if any."""
    width = max(len(header), *(len(line.cells) for line in lines))
    grid = Grid(list(header), 1, lines, [], JOB_ROWS, range(1, width + 1))
    decimal, delimiter = (source.options.decimal, source.delimiter) if source else (None, "")
    return Table(grid, Options(decimal=decimal, skip=[]), delimiter)


def lines_from(rows: Iterable[Iterable[object]]) -> list[Line]:
    """Return the lines that rows of Python, NumPy or pandas values make."""
    return list(lines_of([_as_cell(value) for value in row] for row in rows))


def _as_cell(value: Any) -> Cell:
    value = value.astype("datetime64[us]") if isinstance(value, np.datetime64) else value
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, list | tuple | dict | set | np.ndarray):
        raise SchedEnvError(f"expected a name or a time, not a {type(value).__name__}")
    return None if type(value).__name__ in ("NAType", "NaTType") or value != value else value
