"""Writing rows of cells as the sheets of an xlsx workbook, in which text stays text."""

import functools
import io
import re
from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import BinaryIO, NamedTuple

from sched_env.core.errors import SchedEnvError
from sched_env.files.cells.formulas import Uncomputed
from sched_env.files.cells.lines import Cell, Formatted

Rows = Sequence[Sequence[Cell]]

_MOST_ROWS, _LONGEST_TITLE, _WIDEST, _A4 = 1_048_576, 31, 120, 9
_FORMATS = {datetime: "ddd yyyy-mm-dd hh:mm", date: "ddd yyyy-mm-dd", float: "0.00#"}
_FORMATS |= {time: "h:mm", timedelta: "[h]:mm"}
_LOOKS: dict[str, dict[str, str | bool]] = {
    "plain": {},
    "header": {"bold": True, "bg_color": "#DDE4EE"},
    "red": {"bg_color": "#FFC7CE"},
}


class Page(NamedTuple):
    """A sheet to write. Its first row is its header."""

    title: str
    rows: Rows
    marked: Collection[int] = ()
    """The places of the rows that are shown in red."""
    help: Mapping[Cell, str] = {}
    """A comment for each of these headers."""
    has_filter: bool = True


def write_pages(pages: Sequence[Page], file: BinaryIO, keywords: str = "") -> None:
    """Write the workbook. Each title is cut to one that Excel allows, and that no other has."""
    import xlsxwriter  # It is several times as quick as openpyxl.

    book, titles = xlsxwriter.Workbook(packed := io.BytesIO(), {"in_memory": True}), {"history"}
    book.set_properties({"keywords": keywords})

    @functools.cache
    def style_of(form: str, is_text: bool, look: str) -> object:
        usual = {"num_format": form, "align": "left", "quote_prefix": is_text}
        return book.add_format(usual | _LOOKS[look])

    for page in pages:
        if len(page.rows) > _MOST_ROWS:
            raise SchedEnvError(f"a sheet holds at most {_MOST_ROWS:,} rows", remedy="save as CSV")
        sheet = book.add_worksheet(title := _free_title(page.title, titles))
        titles.add(title.lower())
        for number, row in enumerate(page.rows):
            look = "red" if number in page.marked else "plain" if number else "header"
            for place, cell in enumerate(map(_as_written, row)):
                style = style_of(_format_of(cell), isinstance(cell, str), look)
                if isinstance(cell, str) and cell.startswith("<r>"):  # It would pass for markup.
                    sheet.write_rich_string(number, place, cell[:1], style, cell[1:], style)
                else:
                    write = sheet.write_string if isinstance(cell, str) else sheet.write
                    write(number, place, cell, style)
        for place, column in enumerate(zip(*page.rows[:200], strict=True)):
            width = max(len(_format_of(cell) or str(cell or "")) for cell in column)
            sheet.set_column(place, place, min(width, _WIDEST) + 4)
            if column[0] in page.help:
                sheet.write_comment(0, place, page.help[column[0]], {"width": 320, "height": 80})
        if page.has_filter:
            sheet.autofilter(0, 0, len(page.rows) - 1, len(page.rows[0]) - 1)
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
    book.close()
    file.write(packed.getvalue())


def _format_of(cell: Cell) -> str:
    if isinstance(cell, Formatted):
        return cell.form
    if isinstance(cell, datetime | time) and cell.second:
        return f"{_FORMATS[type(cell)]}:ss"
    return "" if isinstance(cell, float) and abs(cell) < 0.01 else _FORMATS.get(type(cell), "")


def _as_written(cell: Cell) -> Cell:
    if isinstance(cell, Formatted) and not cell.form:
        return f"{cell:.15g} {cell.unit}"
    is_too_early = isinstance(cell, date) and cell.year < 1901  # Excel has no such dates.
    return str(cell) if isinstance(cell, Uncomputed) or is_too_early else cell


def _free_title(wanted: str, taken: Collection[str]) -> str:
    plain = re.sub(r"[\\/*?:\[\]\0-\x1f]", " ", wanted)[:_LONGEST_TITLE].strip("' ") or "sheet"
    numbered = (f"{plain[: _LONGEST_TITLE - 7]} ({number})" for number in range(2, len(taken) + 3))
    return next(title for title in (plain, *numbered) if title.lower() not in taken)
