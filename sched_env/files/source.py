"""A file that is being read: what kind it is, and its contents as JSON, text or sheets."""

import contextlib
import datetime
import json
import os
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TypeGuard, TypeVar

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError, unknown
from sched_env.files.account import Account
from sched_env.files.cells.decoding import decode, read_bytes
from sched_env.files.cells.delimited import delimited_lines, delimiter_of
from sched_env.files.cells.lines import TOP, Sheet
from sched_env.files.cells.workbook import Book, is_workbook
from sched_env.files.columns import headers
from sched_env.files.columns.vocabulary import SHEETS
from sched_env.files.messages import listed, quoted
from sched_env.files.options import JOB_TABLE_OPTIONS, SHARED_OPTIONS, Values
from sched_env.files.values import numerals

FilePath = str | os.PathLike[str]
Value = TypeVar("Value")

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_OPTIONS = {*JOB_TABLE_OPTIONS, *SHARED_OPTIONS}
_OPTIONS_OF = {
    "a workbook": _OPTIONS - {"encoding", "jobs_each"},
    "a text file": _OPTIONS - {"sheet"},
    "JSON": {"encoding"},
}
_MOST_ROWS = 5 * fields.MAX_OPERATIONS


class Source:
    """An open file. Its contents say what kind it is, since a file's extension is often wrong."""

    def __init__(self, path: object, account: Account) -> None:
        if not is_path(path):
            raise SchedEnvError(f"expected a path, not a {type(path).__name__}")
        self.path, self.account, data = Path(path), account, read_bytes(Path(path))
        if data.startswith(_OLD_OFFICE):
            raise SchedEnvError("is an old or encrypted Excel file", remedy="save it as plain xlsx")
        self.book = Book(data) if is_workbook(data) else None
        self.text = "" if self.book else decode(data, account)
        self.titles = self.book.titles if self.book else []
        self.kind = _kind(self.path, data, self.text)
        self.usable_options = _OPTIONS_OF[self.kind]
        account.usable_options |= self.usable_options

    def json(self) -> object:
        """Return the file's JSON value. An object that repeats a key is refused."""
        try:
            return json.loads(self.text, object_pairs_hook=_without_repeats)
        except SchedEnvError:
            raise
        except (ValueError, RecursionError) as error:
            raise SchedEnvError(f"is not valid JSON: {error}") from None

    def sheet(self, title: str, most_rows: int = _MOST_ROWS, first: int | None = None) -> Sheet:
        """Return a workbook's sheet or the lines of a text, or only so many `first` lines."""
        if self.kind == "JSON":
            raise SchedEnvError("must be a table in CSV, TSV or xlsx, but is JSON")
        if self.book:
            return self.book.sheet(title, most_rows, first) if title else Sheet([])
        delimiter = delimiter_of(self.text)
        return Sheet(delimited_lines(self.text, delimiter, most_rows, first), delimiter)

    def size(self, title: str, most_rows: int) -> tuple[int, int]:
        """Return about how many rows and cells there are, without parsing them."""
        if self.book and title:
            return self.book.survey(title, most_rows)[:2]
        rows = self.text.rstrip().count("\n") + 1
        return rows, rows + self.text.count(delimiter_of(self.text))

    def titled(self, name: str) -> str | None:
        """Return the title of the sheet that a name such as "stops" stands for, or None."""
        titles = {
            headers.normal(t): t for t in reversed(self.titles) if not self.account.ignores(t)
        }
        return next((titles[word] for word in SHEETS[name].split() if word in titles), None)

    def main_title(self, name: str, chosen: str | None = None) -> str:
        """Return the title that is `chosen`, or that `name` stands for, or of the only table."""
        if chosen is not None and chosen not in self.titles:
            raise unknown("sheet", chosen, self.titles)
        if title := chosen or self.titled(name):
            return title
        titles = [title for title in self.titles if not self.account.ignores(title)]
        titles = [title for title in titles if title not in self._usual_titles()] or titles
        if len(titles) > 1:
            ranks = {title: self._likeness_to_a_table(title) for title in titles}
            titles = [title for title in titles if ranks[title] == max(ranks.values())]
            if len(titles) > 1 and ranks[titles[0]]:
                fault = f"has a table on each of the sheets {listed(titles)}"
                raise SchedEnvError(fault, remedy="name one with --sheet")
        return titles[0] if titles else ""

    def _usual_titles(self) -> set[str | None]:
        """A sheet of operations with no sheet of orders may well hold the jobs."""
        return {
            self.titled(name) for name in SHEETS if name != "operations" or self.titled("orders")
        }

    def has_rows(self, name: str) -> bool:
        """Return whether there is a sheet of this name, with more than a header."""
        return bool(title := self.titled(name)) and len(self.sheet(title or "", first=2).lines) > 1

    def leave_out_sheets(self, read: Collection[str | None], but_usual: bool = False) -> None:
        """Assume that the sheets that were not `read` play no part."""
        for title in self.titles:
            if title not in read and not (but_usual and title in self._usual_titles()):
                self.account.leave_out("sheet", title)

    def _likeness_to_a_table(self, title: str) -> int:
        """Return 0 for a sheet with only words, and else 1 more than its known headers, up to 3."""
        top = self.sheet(title, first=TOP).lines
        timed, cells = datetime.time | datetime.timedelta, (c for line in top for c in line.cells)
        if not any(numerals.is_number(cell) or isinstance(cell, timed) for cell in cells):
            return 0
        return 1 + min(2, max(sum(map(headers.is_known, line.cells)) for line in top))


def is_path(value: object) -> TypeGuard[FilePath]:
    return isinstance(value, str | os.PathLike)


def shared_out(keywords: dict[str, Value], paths: Sequence[FilePath]) -> list[dict[str, Value]]:
    """Return, for each file, the keywords that apply to it.

    An option that applies to none of the files goes to all of them, so that it is refused.
    """
    usable: list[set[str]] = [set() for _ in paths]
    for own, path in zip(usable, paths, strict=True) if _OPTIONS & set(keywords) else ():
        with contextlib.suppress(SchedEnvError):
            data = read_bytes(Path(path))
            start = data[:1000].decode("ascii", "ignore").replace("\0", "")
            own |= _OPTIONS_OF[_kind(Path(path), data, start)]
    divided = set().union(*usable)
    return [{k: v for k, v in keywords.items() if k in own or k not in divided} for own in usable]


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
