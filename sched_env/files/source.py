"""A file that is being read: what kind it is, and its contents as JSON, text or a table."""

import contextlib
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeGuard, TypeVar

from sched_env.core.errors import SchedEnvError
from sched_env.files.cells.decoding import decode, has_mark, read_bytes
from sched_env.files.cells.delimited import delimited_lines, delimiter_of
from sched_env.files.cells.lines import Line
from sched_env.files.cells.workbook import is_workbook, workbook_lines
from sched_env.files.columns import headers
from sched_env.files.columns.grids import grid_of
from sched_env.files.columns.table import Table
from sched_env.files.messages import errors_within, quoted
from sched_env.files.options import OPTION_NAMES, Options, Values

FilePath = str | os.PathLike[str]
Value = TypeVar("Value")

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_OPTIONS_OF = {
    "a workbook": set(OPTION_NAMES) - {"encoding", "jobs_each"},
    "a text file": set(OPTION_NAMES) - {"sheet"},
    "JSON": {"encoding", "date_order"},
}


class Source:
    """An open file. Its contents say what kind it is, since a file's extension is often wrong."""

    def __init__(self, path: Path, options: Options) -> None:
        self.options, self._data = options, read_bytes(path)
        if self._data.startswith(_OLD_OFFICE):
            raise SchedEnvError("is an old or encrypted Excel file", remedy="save it as plain xlsx")
        self.text = "" if is_workbook(self._data) else decode(self._data, options.encoding, path)
        kind = _kind(path, self._data, self.text)
        self.is_json = kind == "JSON"
        self.sheet = self.delimiter = ""  # `lines` finds them.
        options.allow_only(_OPTIONS_OF[kind], kind)

    def json(self) -> object:
        """Return the file's JSON value. An object that repeats a key is refused."""
        try:
            return json.loads(self.text, object_pairs_hook=_without_repeats)
        except SchedEnvError:
            raise
        except (ValueError, RecursionError) as error:
            raise SchedEnvError(f"is not valid JSON: {error}") from None

    def lines(self, sheet_name: str = "") -> list[Line]:
        """Return the lines of cells. In a workbook, a sheet called `sheet_name` is preferred."""
        if is_workbook(self._data):
            self.sheet, lines = workbook_lines(self._data, self.options.sheet, sheet_name)
            return lines
        self.delimiter = delimiter_of(self.text)
        return delimited_lines(self.text, self.delimiter)

    def table(self, most_jobs: int, named: Iterable[object] = (), sheet_name: str = "") -> Table:
        """Return the file's table. `named` holds headers that the user named in the settings."""
        lines = self.lines(sheet_name)
        names = {*map(headers.normal, [*named, *(self.options.columns or {}).values()])} - {""}
        grid = grid_of(lines, self.options, names)
        if len(grid.lines) > most_jobs + 1:  # One may be a total.
            raise SchedEnvError(f"has more than the limit of {most_jobs:,} rows")
        return Table(grid, self.options, self.delimiter)


def is_path(value: object) -> TypeGuard[FilePath]:
    return isinstance(value, str | os.PathLike)


@contextlib.contextmanager
def opened(path: object, options: Options) -> Iterator[Source]:
    """Yield the file at `path`. An error in the block gets the file's name before its text."""
    if not is_path(path):
        raise SchedEnvError(f"expected a path, not a {type(path).__name__}")
    with errors_within(path):
        yield Source(Path(path), options)


def shared_out(keywords: dict[str, Value], paths: Sequence[FilePath]) -> list[dict[str, Value]]:
    """Return, for each file, the keywords that apply to it.

    An option that applies to none of the files goes to all of them, so that it is refused.
    """
    if not any(keywords.get(name) is not None for name in OPTION_NAMES):
        return [dict(keywords) for _ in paths]
    usable = [usable_options(path) for path in paths]
    divided = set().union(*usable)
    return [
        {name: value for name, value in keywords.items() if name in own or name not in divided}
        for own in usable
    ]


def usable_options(path: FilePath) -> set[str]:
    """Return the names of the options that apply to this kind of file."""
    try:
        data = read_bytes(path := Path(path))
    except SchedEnvError:
        return set()
    start = data[:1000].decode("ascii", "ignore").replace("\0", "")
    return _OPTIONS_OF[_kind(path, data, start)] - ({"encoding"} if has_mark(data) else set())


def _kind(path: Path, data: bytes, text: str) -> str:
    if is_workbook(data):
        return "a workbook"
    start = text.lstrip()[:1]
    return "JSON" if start == "{" or (start and path.suffix.lower() == ".json") else "a text file"


def _without_repeats(pairs: list[tuple[str, object]]) -> Values:
    values: Values = {}
    for key, value in pairs:
        if key in values:
            raise SchedEnvError(f"the key {quoted(key)} is given twice")
        values[key] = value
    return values
