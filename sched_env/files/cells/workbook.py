"""Reading the sheets of an xlsx workbook."""

import contextlib
import datetime
import functools
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from sched_env.core.errors import SchedEnvError
from sched_env.files.cells import lines
from sched_env.files.cells.formulas import Uncomputed, unescaped
from sched_env.files.cells.lines import TOP, Cell, Formatted, Sheet
from sched_env.files.messages import quoted
from sched_env.files.values.durations import duration

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell import ReadOnlyCell

_MOST_UNPACKED_MB = 400
_ROW_END, _FORMULA = re.compile(rb"</(?:\w+:)?row>"), re.compile(rb"<(?:\w+:)?f[ >]")
_VALUE = re.compile(rb"[<:](?:v>[^<]|is>)")
_NUMBER = re.compile(rb'(?:(?<!t="s")(?<!t="str")>)<(?:\w+:)?v>[-\d]')
_HIDDEN = re.compile(rb'row r="(\d+)"[^>]* hidden="(?:1|true)"[^>/]*>')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


class Survey(NamedTuple):
    """What a quick look at a sheet's XML shows. openpyxl would take far longer, or not say."""

    rows: int
    cells: int
    has_formulas: bool
    hidden: list[int]
    merged: list[str]


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


@contextlib.contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about parts that we skip.
            yield
    except SchedEnvError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere inside openpyxl.
        fault = f"is not a readable xlsx workbook ({type(error).__name__}: {quoted(error)})"
        raise SchedEnvError(fault, remedy="save it again from a spreadsheet program") from None


class Book:
    """An open workbook. A sheet is parsed only when it is asked for."""

    @_damage_refused()
    def __init__(self, data: bytes) -> None:
        from openpyxl.reader.excel import ExcelReader  # It is slow to import.

        self._data, self._archive = data, zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in self._archive.infolist()) > _MOST_UNPACKED_MB * 10**6:
            raise SchedEnvError(f"unpacks to more than the limit of {_MOST_UNPACKED_MB} MB")
        reader = ExcelReader(io.BytesIO(data), read_only=True)
        reader.read_manifest()
        reader.read_workbook()
        found = reader.parser.find_sheets()
        self._parts = {s.name: link.target for s, link in found if "chartsheet" not in link.Type}
        settings = self._archive.read(reader.parser.workbook_part_name)
        self._is_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
        reader.read_properties()
        self.keywords = reader.wb.properties.keywords or ""
        self._loaded = functools.cache(self._load)
        self.titles = [title for title in self._parts if self._has_cells(title)]
        """The titles of the sheets that are not empty."""

    def _load(self, computed: bool) -> "Workbook":
        import openpyxl

        book = openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=computed)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs write wrong ones, which would cut rows off.
        return book

    def _rows(self, title: str) -> Iterator[bytes]:
        """Yield the XML of each row, and at last what follows the rows."""
        rest = b""
        with self._archive.open(self._parts[title]) as file:
            while chunk := file.read(max(len(rest), 2**18)):
                *rows, rest = _ROW_END.split(rest + chunk)
                yield from rows
        yield rest

    def _has_cells(self, title: str) -> bool:
        return any(_VALUE.search(row) or _FORMULA.search(row) for row in self._rows(title))

    @_damage_refused()
    def survey(self, title: str, most_rows: int) -> Survey:
        """Look over a sheet, and refuse it at once if it is too large."""
        rows = numbered = cells = 0
        has_formulas, hidden, row = False, list[int](), b""
        for row in self._rows(title):
            if _VALUE.search(row):
                rows, numbered = rows + 1, numbered + bool(_NUMBER.search(row))
                cells += row.count(b"v>") // 2
                lines.require_few_rows(max(rows - TOP, numbered), most_rows)
                lines.require_few_cells(cells)
                hidden += map(int, _HIDDEN.findall(row) if b"hidden" in row else ())
            has_formulas = has_formulas or bool(_FORMULA.search(row))
        return Survey(rows, cells, has_formulas, hidden, [r.decode() for r in _MERGED.findall(row)])

    @_damage_refused()
    def sheet(self, title: str, most_rows: int, first: int | None = None) -> Sheet:
        """Return the sheet, or only so many `first` lines of it."""
        from openpyxl.utils import range_boundaries

        survey = Survey(0, 0, False, [], []) if first else self.survey(title, most_rows)
        book = self._loaded(computed=True)
        rows = ([_value(cell, book.epoch) for cell in row] for row in book[title].rows)
        if survey.has_formulas:
            pairs = zip(book[title].rows, self._loaded(computed=False)[title].rows, strict=True)
            rows = (list(map(self._computed, *pair)) for pair in pairs)
        found = list(itertools.islice(lines.lines_of(rows), first))
        return Sheet(
            found, "", list(map(range_boundaries, survey.merged)), survey.hidden, book.epoch, title
        )

    def _computed(self, value: "ReadOnlyCell", formula: "ReadOnlyCell") -> Cell:
        """Return the cell's value, or `Uncomputed` for a formula that lacks it.

        A program that computes nothing stores no value, or a 0 and a request to compute again.
        """
        is_missing = value.value is None and value.data_type != "str"
        if formula.data_type == "f" and (is_missing or (self._is_stale and value.value == 0)):
            return Uncomputed(str(getattr(formula.value, "text", formula.value)))
        return _value(value, self._loaded(computed=True).epoch)


def _value(cell: "ReadOnlyCell", day_0: datetime.datetime) -> Cell:
    """Return the cell's value, as its format shows it."""
    value = cell.value
    if value is None or isinstance(value, str | bool):
        return unescaped(value) if isinstance(value, str) else value
    codes, words = _format(cell.number_format)
    if isinstance(value, int | float):
        is_special = words or re.search(r"%|^00|\[\$[^-]|[$€£¥]", cell.number_format)
        return Formatted.of(value, words, cell.number_format) if is_special else value
    if isinstance(value, datetime.datetime):
        if value.year < 1905 and "h" in codes:  # It is a day or more, in a cell for a time of day.
            return value - max(day_0, datetime.datetime(1899, 12, 31))
        return value.date() if value.time() == datetime.time() and "h" not in codes else value
    if "h" not in codes and "s" in codes and (length := duration(value)):
        return Formatted.of(length.total_seconds(), "s")  # It is shown as mm:ss.
    return value


@functools.lru_cache(1024)
def _format(text: str) -> tuple[str, str]:
    """Split a number format such as 0.0 "min" into its codes and its words."""
    text = re.sub(r"\[(?![hms]+])[^]]*]|[_*].", "", text.lower().split(";")[0])
    words = "".join("".join(found) for found in re.findall(r'"([^"]*)"|\\(.)', text))
    return re.sub(r'"[^"]*"|\\.', "", text), words.strip()
