"""A file that is being read: what kind it is, and its contents as JSON, text or a table."""

import contextlib
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from sched_env.core.errors import SchedEnvError
from sched_env.files.cells.decoding import decode, has_mark, read_bytes
from sched_env.files.cells.delimited import delimited_lines, delimiter_of
from sched_env.files.cells.lines import Line
from sched_env.files.cells.workbook import is_workbook, workbook_lines
from sched_env.files.columns import headers
from sched_env.files.columns.grids import grid_of
from sched_env.files.columns.table import Table
from sched_env.files.options import OPTION_NAMES, Options

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_OPTIONS_OF = {
    "a workbook": set(OPTION_NAMES) - {"encoding", "jobs_each"},
    "a text file": set(OPTION_NAMES) - {"sheet"},
    "JSON": {"encoding", "date_order"},
}


class Source:
    """The kind follows from the contents, since extensions often lie."""

    def __init__(self, path: Path, options: Options) -> None:
        self.path, self.options, self._data = path, options, read_bytes(path)
        if self._data.startswith(_OLD_OFFICE):
            raise SchedEnvError("is an old or password-protected Excel file; save it as plain xlsx")
        self.text = "" if is_workbook(self._data) else decode(self._data, options.encoding, path)
        kind = _kind(path, self._data, self.text)
        self.is_json, self.sheet = kind == "JSON", ""
        self.delimiter = ""
        options.allow_only(_OPTIONS_OF[kind], kind)

    def json(self) -> Any:
        try:
            return json.loads(self.text, object_pairs_hook=_without_repeats)
        except SchedEnvError:
            raise
        except (ValueError, RecursionError) as error:
            raise SchedEnvError(f"is not valid JSON: {error}") from None

    def lines(self, sheet_name: str = "") -> list[Line]:
        """`sheet_name` is what a workbook would call the sheet that is sought."""
        if is_workbook(self._data):
            self.sheet, lines = workbook_lines(self._data, self.options.sheet, sheet_name)
            return lines
        self.delimiter = delimiter_of(self.text)
        return delimited_lines(self.text, self.delimiter)

    def table(self, most_jobs: int, named: Iterable[object] = (), sheet_name: str = "") -> Table:
        """`named` holds headers that the user has named, besides those in the options."""
        lines = self.lines(sheet_name)
        names = {*map(headers.normal, [*named, *(self.options.columns or {}).values()])} - {""}
        grid = grid_of(lines, self.options, names)
        if len(grid.lines) > most_jobs + 1:  # One may be a total.
            raise SchedEnvError(f"has more than the limit of {most_jobs:,} rows")
        return Table(grid, self.options, self.delimiter)


@contextlib.contextmanager
def opened(path: Any, options: Options) -> Iterator[Source]:
    """Any error in the block gets the file's name in front."""
    if not isinstance(path, str | os.PathLike):
        raise SchedEnvError(f"expected a path, not a {type(path).__name__}")
    try:
        yield Source(Path(path), options)
    except SchedEnvError as error:
        raise SchedEnvError(f"{path}: {error}") from None


def shared_out(keywords: dict[str, Any], paths: Sequence[Any]) -> list[dict[str, Any]]:
    """For each file the keywords that apply to it. One that fits none stays, to be refused."""
    if not any(keywords.get(name) is not None for name in OPTION_NAMES):
        return [dict(keywords) for _ in paths]
    usable = [usable_options(path) for path in paths]
    divided = set().union(*usable)
    return [
        {name: value for name, value in keywords.items() if name in own or name not in divided}
        for own in usable
    ]


def usable_options(path: Any) -> set[str]:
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


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        if key in values:
            raise SchedEnvError(f"the key {key!r} is given twice")
        values[key] = value
    return values
