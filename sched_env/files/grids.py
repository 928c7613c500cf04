"""CSV, TSV and xlsx files as rows of cells, from the header on."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from sched_env import fields
from sched_env.errors import SchedEnvError, unknown
from sched_env.files import headers

_HEADER_WITHIN = 50
_DELIMITERS = (";", "\t", "|", ",")  # The comma is last, so a lone column keeps decimal commas.
_MOST_CELLS = 5 * fields.MAX_OPERATIONS
_MOST_UNPACKED_BYTES = 400_000_000


class Line(NamedTuple):
    number: int
    """The row number that a spreadsheet shows."""
    cells: list[Any]
    """Text is stripped, a blank is None, and blanks at the end are gone."""


class Grid(NamedTuple):
    header: Line
    lines: list[Line]
    delimiter: str = ""


def _lines(rows: Iterable[Sequence[Any]]) -> Iterator[Line]:
    seen = 0
    for number, row in enumerate(rows, 1):
        seen += len(row) + 1
        if seen > _MOST_CELLS:
            raise SchedEnvError(f"has more than the limit of {_MOST_CELLS:,} cells")
        cells = [
            cell.strip().strip("\u200b\ufeff") or None if isinstance(cell, str) else cell
            for cell in row
        ]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            yield Line(number, cells)


def _best_header(top: Sequence[Line]) -> tuple[tuple[int, int], int]:
    """The likeness and the place of the line that is most like a header."""
    likenesses = [headers.likeness(line.cells) for line in top]
    best = max(likenesses, default=(0, 0))
    return best, likenesses.index(best) if top else 0


def _grid(lines: Iterator[Line], most_rows: int, delimiter: str = "") -> Grid:
    top = list(itertools.islice(lines, _HEADER_WITHIN))
    likeness, place = _best_header(top)
    if likeness == (0, 0):
        raise SchedEnvError("has no header row that names its columns" if top else "is empty")
    for line in top[:place]:
        if len(line.cells) == len(top[place].cells) > 2 and headers.likeness(line.cells)[1] <= 1:
            raise SchedEnvError(
                f"row {line.number} looks like data, but the header is in row {top[place].number}"
            )
    rows = list(itertools.islice(itertools.chain(top[place + 1 :], lines), most_rows + 2))
    if len(rows) > most_rows + 1:  # One may be a total.
        raise SchedEnvError(f"has more than the limit of {most_rows:,} rows")
    if not rows:
        raise SchedEnvError(f"has no rows under its header in row {top[place].number}")
    return Grid(top[place], rows, delimiter)


def text_grid(text: str, most_rows: int) -> Grid:
    def rows(part: str, delimiter: str) -> Iterator[list[str]]:
        reader = csv.reader(
            io.StringIO(part, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        try:
            yield from reader
        except csv.Error as error:
            raise SchedEnvError(f"line {reader.line_num}: {error}; is a quote left open?") from None

    def likeness(delimiter: str) -> tuple[int, int]:
        return _best_header(
            list(itertools.islice(_lines(rows(text[:100_000], delimiter)), _HEADER_WITHIN))
        )[0]

    declared = re.match(r'"?sep=([;,\t|])', text)
    delimiter = declared[1] if declared else max(_DELIMITERS, key=likeness)
    grid = _grid(_lines(rows(text, delimiter)), most_rows, delimiter)
    for line in grid.lines if '"' in text else ():
        for later in (part for cell in line.cells if cell for part in cell.splitlines()[1:]):
            if later.count(delimiter) >= max(len(grid.header.cells) - 1, 1) and re.search(
                r"\d", later
            ):
                raise SchedEnvError(
                    f"row {line.number}: a cell takes in the rows after it; is a quote left open?"
                )
    return grid


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def workbook_grid(data: bytes, most_rows: int, sheet: str | None) -> Grid:
    import openpyxl  # Slow to import.

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > _MOST_UNPACKED_BYTES
        ):
            raise SchedEnvError(
                f"unpacks to more than the limit of {_MOST_UNPACKED_BYTES // 10**6} MB"
            )
        with warnings.catch_warnings(action="ignore"):  # About styles and other things not read.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {each.title: each for each in book.worksheets}
            for each in sheets.values():
                each.reset_dimensions()  # Some programs write wrong ones, which would cut rows off.
            if sheet is not None and sheet not in sheets:
                raise unknown("sheet", sheet, sheets)
            return _grid(_lines(sheets[sheet or _only_table(sheets)].values), most_rows)
    except SchedEnvError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere inside openpyxl.
        raise SchedEnvError(
            f"is not a readable xlsx workbook ({type(error).__name__}: {error})"
        ) from None


def _only_table(sheets: dict[str, Any]) -> str:
    known = {
        title: _best_header(list(itertools.islice(_lines(sheet.values), _HEADER_WITHIN)))[0]
        for title, sheet in sheets.items()
    }
    best = max(known, key=known.__getitem__)
    tables = [title for title in known if known[title][0] >= max(min(known[best][0], 2), 1)]
    if len(tables) > 1:
        raise SchedEnvError(
            f"has a table on each of the sheets {', '.join(tables)}: name one as the sheet"
        )
    return best
