"""The tables beside a shop's jobs, such as its stops: from a file, or from Python values."""

import contextlib
import dataclasses
import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sched_env.core.errors import SchedEnvError
from sched_env.files.cells.lines import Line, lines_of
from sched_env.files.columns.grids import Grid
from sched_env.files.columns.table import Table
from sched_env.files.options import JOB_ROWS, Doubt, Options
from sched_env.files.source import Source, opened, usable_options


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


@contextlib.contextmanager
def opened_beside(path: Any, options: Options) -> Iterator[Source]:
    """Of the job table's options, only the encoding and the decimal mark apply here too."""
    shared = {
        name: getattr(options, name) for name in {"encoding", "decimal"} & usable_options(path)
    }
    with opened(path, Options(**shared)) as source:
        if source.is_json:
            raise SchedEnvError("must be a table: CSV, TSV or xlsx")
        source.options = dataclasses.replace(source.options, layout=JOB_ROWS, skip=[])
        try:
            yield source
        except Doubt as doubt:  # Its flag would describe the job table, not this one.
            raise SchedEnvError(doubt.cause) from None


def table_of(header: Sequence[Any], lines: list[Line], options: Options, delimiter: str) -> Table:
    width = max(len(header), *(len(line.cells) for line in lines))
    grid = Grid(list(header), 1, lines, [], JOB_ROWS, range(1, width + 1))
    return Table(grid, Options(decimal=options.decimal, skip=[]), delimiter)


def lines_from(rows: Any) -> list[Line]:
    """Of Python's, NumPy's or pandas' values."""

    def plain(cell: Any) -> Any:
        cell = cell.astype("datetime64[us]") if isinstance(cell, np.datetime64) else cell
        cell = cell.item() if isinstance(cell, np.generic) else cell
        if isinstance(cell, list | tuple | dict | set | np.ndarray):
            raise SchedEnvError(f"expected a name or a time, not a {type(cell).__name__}")
        return None if type(cell).__name__ in ("NAType", "NaTType") or cell != cell else cell

    return list(lines_of([plain(cell) for cell in row] for row in rows))
