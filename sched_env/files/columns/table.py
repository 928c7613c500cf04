"""A table with named columns, which keeps account of what was read and what was left out."""

import difflib
import shlex
import unicodedata
from collections.abc import Callable, Sequence
from typing import TypeVar

from sched_env.core.errors import LONGEST_QUOTE, SchedEnvError, unknown
from sched_env.files.cells.formulas import without_mark
from sched_env.files.cells.lines import Cell, Line, filled
from sched_env.files.columns import headers, totals, vocabulary
from sched_env.files.columns.grids import Grid
from sched_env.files.columns.labels import label_of
from sched_env.files.messages import Doubt, listed, quoted
from sched_env.files.options import JOB_COLUMNS, Options
from sched_env.files.values import numerals

Value = TypeVar("Value")
Validator = Callable[[str, float], Value]
"""A function such as `fields.duration`, which takes a name for its errors and a number."""


class Table:
    """A table in which each line is a job, and each place is one of the job's columns.

    If the file has one job per column, a line is one of its columns and a place is one of its rows.
    Messages use the file's own words.
    """

    def __init__(self, grid: Grid, options: Options, delimiter: str = "") -> None:
        self.grid, self.options, self._delimiter = grid, options, delimiter
        across = grid.layout == JOB_COLUMNS
        self.line_noun, self.place_noun = ("column", "row") if across else ("row", "column")
        self.header = grid.header + [None] * (len(grid.numbers) - len(grid.header))
        self.roles: dict[int, str] = {}
        """For each place that was read, the column that it was read as."""
        self.jobs: Sequence[int] = ()
        """The job of each line, once that is known. Errors carry it."""
        self.given = {
            column: None if header in (None, "") else self.place_headed(header)
            for column, header in (options.columns or {}).items()
        }
        self._asked: set[str] = set()
        self.caveats: list[str] = []
        """What a user should know of how the table was read."""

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
            return totals.total_lines(self.grid.lines, self.mark, self.line_noun)
        skipped = set(self.options.skip)
        if absent := skipped - {line.number for line in self.grid.lines}:
            raise SchedEnvError(f"--skip names {self.line_noun} {min(absent)}, which holds no job")
        return skipped

    def _require_headers(self) -> None:
        """Refuse a cell past the header's end. It may be the second half of a number like 1,250."""
        width = len(self.grid.header)
        is_settled = self.options.header_row is not None or self.grid.layout == JOB_COLUMNS
        if is_settled or not self._delimiter:
            return
        for line in self.lines:
            if len(line.cells) > width:
                cell = f"row {line.number}, column {len(line.cells)}"
                raise Doubt(
                    f"{cell}: {quoted(line.cells[-1])} has no header. A number or name that holds "
                    "the delimiter needs quotes",
                    cell=cell,
                    remedy=f"--header-row {self.grid.header_number} reads the rows as they are",
                )

    def title(self, place: int) -> str:
        """Return the place's header on one line, or its number, as in #3, if it has none."""
        header = self.header[place]
        return f"#{self.grid.numbers[place]}" if header is None else " ".join(str(header).split())

    def reference(self, place: int) -> str:
        """Return how a flag can name the place: by its title if that is handy, or else as #3."""
        title, is_unique = self.title(place), self.header.count(self.header[place]) == 1
        is_handy = is_unique and "," not in title and len(title) <= LONGEST_QUOTE
        return title if is_handy else f"#{self.grid.numbers[place]}"

    def place_name(self, place: int) -> str:
        """Return the place as a message names it, such as "the column 'Due'"."""
        return f"the {self.place_noun} {quoted(self.title(place))}"

    def line_name(self, line: Line) -> str:
        """Return the line as a message names it, such as "row 4"."""
        return f"{self.line_noun} {line.number}"

    def cells(self, place: int) -> list[Cell]:
        return [line.at(place) for line in self.lines]

    def error(self, line: Line, place: int, fault: str, remedy: str | None = None) -> SchedEnvError:
        """Return an error about one cell. Its `field` is the column that the place is read as."""
        cell = f"{self.line_name(line)}, {self.place_noun} {quoted(self.title(place))}"
        job = self.jobs[self.lines.index(line)] if self.jobs else None
        field = self.roles.get(place)
        return SchedEnvError(f"{cell}: {fault}", job=job, field=field, cell=cell, remedy=remedy)

    def note(self, place: int, remark: str) -> None:
        """Add a caveat about a place, unless the table already has it."""
        if (caveat := f"{self.place_name(place)} {remark}") not in self.caveats:
            self.caveats.append(caveat)

    def has_amounts(self, place: int) -> bool:
        """Return whether any of the place's cells is a number or a duration."""
        return any(map(numerals.is_amount, self.cells(place)))

    def column_flag(self, column: str, place: int) -> str:
        """Return the flag that reads the place as this column."""
        return f"--column {shlex.quote(f'{column}={self.reference(place)}')}"

    def place_headed(self, header: object) -> int:
        """Return the place with this header, or else with this number in the file, as 3 or #3."""
        places = range(len(self.header))
        for spelled in (str, headers.normal):
            found = [p for p in places if spelled(self.title(p)) == spelled(header)]
            if len(found) > 1:
                numbers = listed((f"#{self.grid.numbers[place]}" for place in found), " or ")
                fault = f"{quoted(header)} heads several {self.place_noun}s"
                raise SchedEnvError(fault, remedy=f"say {numbers}")
            if found:
                return found[0]
            if str(header).startswith("#"):
                break
        for place in places:
            if str(header).removeprefix("#") == str(self.grid.numbers[place]):
                return place
        raise unknown(self.place_noun, header, list(map(self.title, places)))

    def places(self, column: str) -> list[int]:
        """Return all the places that may be this column, with the likeliest first."""
        if column in self.given:
            return [place for place in [self.given[column]] if place is not None]
        column = vocabulary.SYNONYMS.get(column, column)
        found = [
            (meaning, place)
            for place, meaning in enumerate(map(headers.meaning, self.header))
            if meaning and meaning.column == column and place not in self.given.values()
        ]
        return [place for _, place in sorted(found)]

    def is_loose(self, place: int) -> bool:
        """Return whether the place's header is no usual name, and the user has not named it."""
        meaning = headers.meaning(self.header[place])
        return place not in self.given.values() and (meaning is None or meaning.loose)

    def place(self, column: str, required: bool = True) -> int | None:
        """Return the place of this column and mark it as read, or return None if there is none."""
        self._asked.add(column)
        places = [p for p in self.places(column) if self.roles.get(p, column) == column]
        if len(places) > 1 and self._are_rivals(column, *places[:2]):
            first, second = (quoted(self.title(place)) for place in places[:2])
            remedy = f"choose one, as in {self.column_flag(column, places[0])}"
            raise Doubt(f"both {first} and {second} name {column}", field=column, remedy=remedy)
        if places:
            self.roles[places[0]] = column
            return places[0]
        if column not in self.given:
            self._require_no_misspelling(column, required)
        if required:
            found = listed(quoted(self.title(place)) for place in range(len(self.header)))
            fault = f"there is no column {column} among {found}"
            raise Doubt(fault, field=column, remedy=f"name it with --column {column}=HEADER")
        return None

    def required(self, column: str) -> int:
        """Return the place of a column that the table must have, and mark it as read."""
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
            remedy = f"give {self.column_flag(column, place)}"
            remedy += "" if required else f", or --column {column}= if there is none"
            raise Doubt(f"{self.place_name(place)} may be {column}", field=column, remedy=remedy)

    def values_at(self, place: int, read: Callable[[Cell], Value]) -> list[Value]:
        """Return what `read` makes of each cell. An error from it gets the cell's place."""
        values = []
        for line in self.lines:
            try:
                values.append(read(cell := line.at(place)))
            except SchedEnvError as cause:
                error = self.error(line, place, cause.fault, cause.remedy)
                if error.remedy or numerals.is_number(cell):
                    raise error from None
                error.remedy = self.skip_remedy(line)  # The line may be a footnote.
                raise Doubt(error.fault, **vars(error)) from None
        return values

    def number(self, cell: Cell) -> float:
        """Return the cell's number, read with the table's decimal mark."""
        return numerals.to_number(cell, self.mark, self.options.decimal is not None)

    def numbers_at(self, place: int, read: Validator[Value]) -> list[Value]:
        """Return the place's numbers, each validated by `read`."""
        return self.values_at(place, lambda cell: read("the value", self.number(cell)))

    def numbers(
        self, column: str, read: Validator[Value], required: bool = True
    ) -> list[Value] | None:
        """Return the column's validated numbers, or None if it is absent and not required."""
        place = self.place(column, required)
        return None if place is None else self.numbers_at(place, read)

    def labels_at(self, place: int) -> list[str]:
        """Return the place's cells as text. None of them may be blank."""
        self.roles.setdefault(place, "names")
        return self.values_at(place, self.label)

    def label(self, cell: Cell) -> str:
        """Return the cell as text. It may not be blank."""
        text = unicodedata.normalize("NFC", label_of(filled(cell)))
        return without_mark(text) if self._delimiter else text

    def skip_remedy(self, line: Line) -> str:
        """Return the advice for a line that may not be a job."""
        numbers = listed(sorted({*self._skipped, line.number}), ",")
        return f"if the {self.line_noun} is not a job, give --skip {numbers}"

    def require_given_columns_read(self, problem: str) -> None:
        """Refuse a `--column` for a column that the problem never asked for."""
        if unread := [column for column in self.given if column not in {"job", *self._asked}]:
            raise SchedEnvError(f"--column names {unread[0]}, which {problem} does not read")

    def unread(self) -> list[int]:
        """Return the places that hold something but have not been read."""
        return [
            place
            for place in range(len(self.header))
            if place not in self.roles and any(line.at(place) is not None for line in self.lines)
        ]

    def left_out(self) -> str:
        """Return a list, for people, of the rows and columns that were not read."""
        kind = ", a total" if self.options.skip is None else ""
        parts = [f"row {number}, above the header" for number in self.grid.above]
        parts += [f"{self.line_noun} {number}{kind}" for number in sorted(self._skipped)]
        if unread := self.unread():
            parts.append(f"the {self.place_noun}s {', '.join(map(self.title, unread))}")
        return "; ".join(parts)

    def remarks(self) -> list[str]:
        """Return what was left out, and the caveats."""
        return [f"left out {self.left_out()}", *self.caveats] if self.left_out() else self.caveats
