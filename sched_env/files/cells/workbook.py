"""Reading the lines of one sheet of an xlsx workbook."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sched_env.core.errors import SchedEnvError, unknown
from sched_env.files.cells.formulas import Uncomputed, unescaped
from sched_env.files.cells.lines import TOP, Cell, Line, lines_of
from sched_env.files.columns import headers
from sched_env.files.messages import listed, quoted
from sched_env.files.options import TABLES_BESIDE
from sched_env.files.values import numerals

if TYPE_CHECKING:
    from openpyxl.cell import ReadOnlyCell
    from openpyxl.worksheet.worksheet import Worksheet

_MOST_UNPACKED_MB = 400


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def workbook_lines(data: bytes, sheet: str | None, usual: str = "") -> tuple[str, list[Line]]:
    """Return the title and the lines of a sheet.

    It is the one that `sheet` names, or else the one with the `usual` title, or else the only one
    that holds a table.
    """
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_MB * 10**6:
            raise SchedEnvError(f"unpacks to more than the limit of {_MOST_UNPACKED_MB} MB")
        with warnings.catch_warnings(action="ignore"):  # They are about parts that we skip.
            sheets = _sheets(data, computed=True)
            if sheet is not None and sheet not in sheets:
                raise unknown("sheet", sheet, list(sheets))
            titled = (title for title in sheets if title.strip().lower() == usual)
            title = sheet or next(titled, None) or _only_table(sheets)
            rows: Iterator[list[Cell]] = (list(map(_value, row)) for row in sheets[title].rows)
            if _holds(archive, "worksheets/", rb"<(\w+:)?f[ >]"):
                stale = _holds(archive, "workbook.xml", rb'fullCalcOnLoad="(1|true)"')
                rows = _with_formulas(sheets[title], _sheets(data, computed=False)[title], stale)
            plain = ([unescaped(c) if isinstance(c, str) else c for c in row] for row in rows)
            return title, list(lines_of(plain))
    except SchedEnvError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere inside openpyxl.
        fault = f"is not a readable xlsx workbook ({type(error).__name__}: {quoted(error)})"
        raise SchedEnvError(fault, remedy="save it again from a spreadsheet program") from None


def _holds(archive: zipfile.ZipFile, part: str, pattern: bytes) -> bool:
    return any(re.search(pattern, archive.read(n)) for n in archive.namelist() if part in n)


def _sheets(data: bytes, computed: bool) -> dict[str, "Worksheet"]:
    import openpyxl  # It is slow to import.

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs write wrong ones, which would cut rows off.
    return {sheet.title: sheet for sheet in book.worksheets}


def _value(cell: "ReadOnlyCell") -> Cell:
    """Return the cell's value. Only its format tells a plain date from a date at midnight."""
    value = cell.value
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        shown = re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", cell.number_format.lower())
        return value if "h" in shown else value.date()
    return value


def _with_formulas(values: "Worksheet", formulas: "Worksheet", stale: bool) -> Iterator[list[Cell]]:
    """Yield the rows, with `Uncomputed` for each formula that lacks its value.

    A program that computes nothing stores either no value, or a 0 and a request to compute again.
    `stale` says that there is such a request.
    """

    def content(value: "ReadOnlyCell", formula: "ReadOnlyCell") -> Cell:
        missing = (value.value is None and value.data_type != "str") or (stale and value.value == 0)
        if missing and formula.data_type == "f":
            return Uncomputed(str(getattr(formula.value, "text", formula.value)))
        return _value(value)

    for value_row, formula_row in zip(values.rows, formulas.rows, strict=True):
        yield list(map(content, value_row, formula_row))


def _only_table(sheets: dict[str, "Worksheet"]) -> str:
    ranks = {title: _table_likeness(sheet) for title, sheet in sheets.items()}
    best = max(ranks, key=ranks.__getitem__)
    tables = [title for title in ranks if ranks[title] == ranks[best] > 1]
    tables = [title for title in tables if title.strip().lower() not in TABLES_BESIDE] or tables
    if len(tables) > 1:
        fault = f"has a table on each of the sheets {listed(tables)}"
        raise SchedEnvError(fault, remedy="name one with --sheet")
    return tables[0] if tables else best


def _table_likeness(sheet: "Worksheet") -> int:
    """Return how much a sheet looks like a table.

    An empty sheet gets 0, one with only words gets 1, and one with numbers gets 2. Each known
    header in a line adds 1 to that, up to 4.
    """
    top = list(itertools.islice(lines_of(sheet.values), TOP))
    timed = datetime.time | datetime.timedelta
    cells = [cell for line in top for cell in line.cells]
    if not any(numerals.is_number(cell) or isinstance(cell, timed) for cell in cells):
        return bool(top)
    return 2 + min(2, max(sum(map(headers.is_known, line.cells)) for line in top))
