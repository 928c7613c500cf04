"""A file that is being read: what kind it is, and its contents as JSON, text or a table."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sched_env import fields
from sched_env.errors import SchedEnvError
from sched_env.files import grids
from sched_env.files.decoding import decode, notes, read_bytes
from sched_env.files.table import Table

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


class Source:
    """The kind follows from the contents, since extensions often lie."""

    def __init__(
        self, path: Path, encoding: str | None, decimal: str | None, sheet: str | None
    ) -> None:
        self.path, self._sheet = path, sheet
        self._decimal = None if decimal is None else fields.choice("decimal", decimal, (".", ","))
        self._data = read_bytes(path)
        if self._data.startswith(_OLD_OFFICE):
            raise SchedEnvError("is an old or password-protected Excel file; save it as plain xlsx")
        self._is_workbook = grids.is_workbook(self._data)
        self.text = "" if self._is_workbook else decode(self._data, encoding, path)

    @property
    def is_json(self) -> bool:
        start = self.text.lstrip()[:1]
        return start == "{" or (bool(start) and self.path.suffix.lower() == ".json")

    def json(self) -> Any:
        try:
            return json.loads(self.text, object_pairs_hook=_without_repeats)
        except SchedEnvError:
            raise
        except (ValueError, RecursionError) as error:
            raise SchedEnvError(f"is not valid JSON: {error}") from None

    @contextlib.contextmanager
    def table(self, most_rows: int) -> Iterator[Table]:
        """Afterwards, says what of the table was not used."""
        if self._is_workbook:
            grid = grids.workbook_grid(self._data, most_rows, self._sheet)
        else:
            grid = grids.text_grid(self.text, most_rows)
        table = Table(grid, self._decimal)
        yield table
        if unused := table.unused():
            table.notes.append(f"left out the columns {', '.join(unused)}")
        for note in table.notes:
            notes.warning("%s: %s", self.path, note)


@contextlib.contextmanager
def opened(
    path: Any, encoding: str | None, decimal: str | None, sheet: str | None
) -> Iterator[Source]:
    """Any error in the block gets the file's name in front."""
    if not isinstance(path, str | os.PathLike):
        raise SchedEnvError(f"expected a path, not a {type(path).__name__}")
    try:
        yield Source(Path(path), encoding, decimal, sheet)
    except SchedEnvError as error:
        raise SchedEnvError(f"{path}: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        if key in values:
            raise SchedEnvError(f"the key {key!r} is given twice")
        values[key] = value
    return values
