"""A table with named columns, which keeps account of what was read and what was left out."""

import difflib
import shlex
import unicodedata
from collections.abc import Callable
from typing import Any

from sched_env.core.errors import SchedEnvError, unknown
from sched_env.files.cells.formulas import Uncomputed, without_mark
from sched_env.files.cells.lines import Line
from sched_env.files.columns import headers
from sched_env.files.columns.grids import Grid
from sched_env.files.columns.labels import label_of
from sched_env.files.columns.totals import total_lines
from sched_env.files.options import JOB_COLUMNS, Doubt, Options
from sched_env.files.values import numerals

Validator = Callable[[str, Any], Any]


class Table:
    """A line is a job and a place is one of its columns, even if the file has the jobs across."""

    def __init__(self, grid: Grid, options: Options, delimiter: str = "") -> None:
        self.grid, self.options, self._delimiter = grid, options, delimiter
        across = grid.layout == JOB_COLUMNS
        self.line_noun, self.place_noun = ("column", "row") if across else ("row", "column")
        self.header = grid.header + [None] * (len(grid.numbers) - len(grid.header))
        self.roles: dict[int, str] = {}
        """What each place that was read was read as."""
        self.given = {
            column: None if header in (None, "") else self.place_headed(header)
            for column, header in (options.columns or {}).items()
        }
        self._asked: set[str] = set()
        self.caveats: list[str] = []
        """What a user should know of how it was read."""

        labels = {*self.places("job"), *self.places("group"), *self.places("family")}
        numeric = (c for line in grid.lines for p, c in enumerate(line.cells) if p not in labels)
        self.mark = options.decimal or numerals.decimal_mark(numeric, delimiter)
        self._skipped = self._lines_to_skip()
        self.lines = [line for line in grid.lines if line.number not in self._skipped]
        if not self.lines:
            raise SchedEnvError("--skip leaves no jobs")
        self._require_headers()

    def _lines_to_skip(self) -> set[int]:
        if self.options.skip is None:
            return total_lines(self.grid.lines, self.mark, self.line_noun)
        skipped = set(self.options.skip)
        if absent := skipped - {line.number for line in self.grid.lines}:
            raise SchedEnvError(f"--skip names {self.line_noun} {min(absent)}, which holds no job")
        return skipped

    def _require_headers(self) -> None:
        """A cell past the header's end may be the second half of a number such as 1,250."""
        width = len(self.grid.header)
        is_settled = self.options.header_row is not None or self.grid.layout == JOB_COLUMNS
        if is_settled or not self._delimiter:
            return
        for line in self.lines:
            if len(line.cells) > width:
                raise Doubt(
                    f"row {line.number}, column {len(line.cells)}: {str(line.cells[-1])[:40]!r} "
                    "has no header; a number or name that holds the delimiter needs quotes",
                    f"--header-row {self.grid.header_number} reads the rows as they are",
                )

    def title(self, place: int) -> str:
        """As `--column` and `--machine-columns` take it."""
        header = self.header[place]
        return f"#{self.grid.numbers[place]}" if header is None else " ".join(str(header).split())

    def cells(self, place: int) -> list[Any]:
        return [line.at(place) for line in self.lines]

    def error(self, line: Line, place: int, cause: object, remedy: str = "") -> SchedEnvError:
        text = f"{self.line_noun} {line.number}, {self.place_noun} {self.title(place)!r}: {cause}"
        return Doubt(text, remedy) if remedy else SchedEnvError(text)

    def note(self, place: int, remark: str) -> None:
        if (caveat := f"the {self.place_noun} {self.title(place)!r} {remark}") not in self.caveats:
            self.caveats.append(caveat)

    def has_amounts(self, place: int) -> bool:
        return any(map(numerals.is_amount, self.cells(place)))

    def column_flag(self, column: str, place: int) -> str:
        title = self.title(place)
        if self.header.count(self.header[place]) > 1:
            title = f"#{self.grid.numbers[place]}"
        return f"--column {shlex.quote(f'{column}={title}')}"

    def place_headed(self, header: object) -> int:
        """By its header, or else by its number in the file: 3 or #3."""
        places = range(len(self.header))
        for spelled in (str, headers.normal):
            found = [p for p in places if spelled(self.title(p)) == spelled(header)]
            if len(found) > 1:
                numbers = " or ".join(f"#{self.grid.numbers[place]}" for place in found)
                raise SchedEnvError(f"{header!r} heads several {self.place_noun}s; say {numbers}")
            if found:
                return found[0]
            if str(header).startswith("#"):
                break
        for place in places:
            if str(header).removeprefix("#") == str(self.grid.numbers[place]):
                return place
        raise unknown(self.place_noun, header, map(self.title, places))

    def places(self, column: str) -> list[int]:
        """All that may be this column, the likeliest first."""
        if column in self.given:
            return [place for place in [self.given[column]] if place is not None]
        column = headers.SYNONYMS.get(column, column)
        found = [
            (meaning, place)
            for place, meaning in enumerate(map(headers.meaning, self.header))
            if meaning and meaning.column == column and place not in self.given.values()
        ]
        return [place for _, place in sorted(found)]

    def is_loose(self, place: int) -> bool:
        meaning = headers.meaning(self.header[place])
        return place not in self.given.values() and (meaning is None or meaning.loose)

    def place(self, column: str, required: bool = True) -> int | None:
        self._asked.add(column)
        places = [p for p in self.places(column) if self.roles.get(p, column) == column]
        if len(places) > 1 and self._are_rivals(column, *places[:2]):
            raise Doubt(
                f"both {self.title(places[0])!r} and {self.title(places[1])!r} name {column}",
                f"choose one, as in {self.column_flag(column, places[0])}",
            )
        if places:
            self.roles[places[0]] = column
            return places[0]
        if column not in self.given:
            self._require_no_misspelling(column, required)
        if required:
            found = ", ".join(repr(self.title(place)) for place in range(len(self.header))[:12])
            raise Doubt(
                f"there is no column {column}; the header has {found}",
                f"name it with --column {column}=HEADER",
            )
        return None

    def required(self, column: str) -> int:
        place = self.place(column)
        assert place is not None
        return place

    def _are_rivals(self, column: str, first: int, second: int) -> bool:
        if column == "job":  # Jobs often have both a number and a name.
            return headers.normal(self.header[first]) == headers.normal(self.header[second])
        return self.is_loose(first) == self.is_loose(second)

    def _require_no_misspelling(self, column: str, required: bool) -> None:
        name = headers.normal(column)
        strangers = {
            headers.normal(text): place
            for place, text in enumerate(self.header)
            if not headers.is_known(text) and place not in {*self.roles, *self.given.values()}
        }
        near = difflib.get_close_matches(name, strangers, 1, 0.8)
        if near and (required or len(near[0]) <= len(name) + 1):
            place = strangers[near[0]]
            raise Doubt(
                f"the {self.place_noun} {self.title(place)!r} may be {column}",
                f"give {self.column_flag(column, place)}"
                + ("" if required else f", or --column {column}= if there is none"),
            )

    def values_at(self, place: int, read: Callable[[Any], Any]) -> list[Any]:
        """An error from `read` gets the cell's place."""
        values = []
        for line in self.lines:
            try:
                values.append(read(cell := line.at(place)))
            except SchedEnvError as error:
                is_settled = numerals.is_number(cell) or " --" in str(error)
                remedy = "" if is_settled else self._skip_flag(line)
                raise self.error(line, place, error, remedy) from None
        return values

    def number(self, cell: Any) -> float:
        return numerals.to_number(cell, self.mark, self.options.decimal is not None)

    def numbers_at(self, place: int, read: Validator, blanks: bool = False) -> list[Any]:
        return self.values_at(
            place, lambda c: None if blanks and c is None else read("the value", self.number(c))
        )

    def numbers(self, column: str, read: Validator, required: bool = True) -> list[Any] | None:
        place = self.place(column, required)
        return None if place is None else self.numbers_at(place, read)

    def labels_at(self, place: int) -> list[str]:
        self.roles.setdefault(place, "names")

        def filled(cell: Any) -> str | None:
            if cell is None:
                raise SchedEnvError("the cell is blank")
            return self.label(cell)

        return self.values_at(place, filled)

    def label(self, cell: Any) -> str | None:
        if isinstance(cell, Uncomputed):
            raise SchedEnvError(cell.fault)
        if cell is None:
            return None
        text = unicodedata.normalize("NFC", label_of(cell))
        return without_mark(text) if self._delimiter else text

    def _skip_flag(self, line: Line) -> str:
        numbers = ",".join(map(str, sorted({*self._skipped, line.number})))
        return f"if the {self.line_noun} is no job, give --skip {numbers}"

    def require_given_columns_read(self, problem: str) -> None:
        if unread := [column for column in self.given if column not in {"job", *self._asked}]:
            raise SchedEnvError(f"--column names {unread[0]}, which {problem} does not read")

    def unread(self) -> list[int]:
        return [
            place
            for place in range(len(self.header))
            if place not in self.roles and any(line.at(place) is not None for line in self.lines)
        ]

    def left_out(self) -> str:
        kind = ", a total" if self.options.skip is None else ""
        parts = [f"row {number}, above the header" for number in self.grid.above]
        parts += [f"{self.line_noun} {number}{kind}" for number in sorted(self._skipped)]
        if unread := self.unread():
            parts.append(f"the {self.place_noun}s {', '.join(map(self.title, unread))}")
        return "; ".join(parts)
