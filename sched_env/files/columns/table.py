"""A table with named columns, which keeps account of what was read and what was left out."""

import difflib
import functools
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple, TypeVar

from sched_env.core.errors import LONGEST_QUOTE, SchedEnvError, unknown
from sched_env.files.account import Account
from sched_env.files.cells.formulas import without_mark
from sched_env.files.cells.lines import Cell, Line, Sheet, filled, is_gap
from sched_env.files.columns import headers, totals, vocabulary
from sched_env.files.columns.grids import Grid
from sched_env.files.columns.labels import label_of
from sched_env.files.messages import Doubt, flag, listed, quoted
from sched_env.files.options import JOB_COLUMNS, Options
from sched_env.files.values import numerals

_FIELD_OF = {"job": "job_names", "machine": "processing_times", "family": "families"}

Value = TypeVar("Value")
Validator = Callable[[str, float], Value]
"""A function such as `fields.duration`, which takes a name for its errors and a number."""


class Steps(NamedTuple):
    """Where the operations of a table's jobs come from."""

    table: "Table"
    lines: Sequence[Sequence[Mapping[int, Line]]]
    """By job, step and machine."""
    finished: Sequence[Collection[str]]
    """The names of each job's steps that are done or cancelled."""


class Table:
    """A table in which each line is a job, and each place is one of the job's columns.

    If the file has one job per column, a line is one of its columns and a place is one of its rows.
    Messages use the file's own words.
    """

    def __init__(self, grid: Grid, sheet: Sheet, options: Options, account: Account) -> None:
        self.grid, self.sheet, self.options, self.account = grid, sheet, options, account
        self.is_of_jobs, across = options is account.options, grid.layout == JOB_COLUMNS
        self.line_noun, self.place_noun = ("column", "row") if across else ("row", "column")
        self.header = grid.header + [None] * (len(grid.numbers) - len(grid.header))
        self.roles = {
            p: "ignored" for p in range(len(self.header)) if account.ignores(self.title(p))
        }
        """For each place that was read, the column that it was read as."""
        self.as_plain_numbers: list[int] = []
        self.jobs: Sequence[int] = ()
        """The job of each line, once that is known. Errors carry it."""
        self.finished: list[Line] = []
        """The lines that were left out, because their status is done or cancelled."""
        self.orders = self
        """The table that has the quantities. For a table of operations, it may be another."""
        self.steps: Steps | None = None
        self.given = {
            column: None if header in (None, "") else self.place_headed(header)
            for column, header in (options.columns or {}).items()
        }
        self._asked: set[str] = set()
        self._skipped = self._lines_to_skip()
        self.lines = [line for line in grid.lines if line.number not in self._skipped]
        if not self.lines:
            raise SchedEnvError("--skip leaves no jobs")
        self._require_headers()

    @functools.cached_property
    def mark(self) -> str | None:
        """The decimal mark, or None if it is in doubt."""
        names = {*self.places("job"), *self.places("family")}
        cells = (c for line in self.grid.lines for p, c in enumerate(line.cells) if p not in names)
        return self.options.decimal or numerals.decimal_mark(cells, self.sheet.delimiter)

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
        if is_settled or not self.sheet.delimiter:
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
        field = self._field_of(self.roles.get(place))
        return SchedEnvError(f"{cell}: {fault}", job=job, field=field, cell=cell, remedy=remedy)

    def refusal(self, place: int, fault: str, remedy: str | None = None) -> SchedEnvError:
        """Return an error about a whole place. `fault` goes on from its name."""
        field = self._field_of(self.roles.get(place))
        return SchedEnvError(f"{self.place_name(place)} {fault}", field=field, remedy=remedy)

    def _field_of(self, column: str | None) -> str | None:
        """Return the instance's field that a column of the jobs fills. Mostly it is the plural."""
        return _FIELD_OF.get(column, f"{column}s") if column and self.is_of_jobs else column

    def assume(self, place: int, reading: str, remedy: str) -> None:
        """Record how a place was read where another reading would change the plan."""
        self.account.assume(f"{self.place_name(place)} {reading}", remedy)

    def claim(self, place: int, column: str, is_guess: bool = False) -> int:
        """Mark the place as read. If only its cells or a part of its header say as what, say so."""
        self.roles[place], meaning = column, headers.meaning(self.header[place])
        if (is_guess or (meaning and meaning.is_guess)) and place not in self.given.values():
            own = f"{self.column_flag(column, place)} confirms that"
            remedy = own if self.is_of_jobs else f"the header {column} confirms that"
            self.assume(place, f"was read as {column}", remedy)
        return place

    def has_amounts(self, place: int) -> bool:
        """Return whether any of the place's cells is a number or a duration."""
        return any(numerals.is_amount(line.at(place)) for line in self.lines)

    def column_flag(self, column: str, place: int) -> str:
        """Return the flag that reads the place as this column."""
        return flag("column", f"{column}={self.reference(place)}")

    def ignore_flag(self, place: int) -> str:
        return flag("ignore", self.title(place))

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
        wanted = (column, vocabulary.SYNONYMS.get(column))
        found = [
            (meaning, place)
            for place, meaning in enumerate(map(headers.meaning, self.header))
            if meaning and meaning.column in wanted and place not in self.given.values()
            if self.roles.get(place, column) == column
        ]
        return [place for _, place in sorted(found)]

    def is_loose(self, place: int) -> bool:
        """Return whether the place's header is no usual name, and the user has not named it."""
        meaning = headers.meaning(self.header[place])
        return place not in self.given.values() and (meaning is None or meaning.loose)

    def place(self, column: str, required: bool = True) -> int | None:
        """Return the place of this column and mark it as read, or return None if there is none."""
        self._asked.add(column)
        places = self.places(column)
        if len(places) > 1 and self._are_rivals(column, *places[:2]):
            first, second = (quoted(self.title(place)) for place in places[:2])
            remedy = f"choose one, as in {self.column_flag(column, places[0])}"
            raise Doubt(
                f"both {first} and {second} name {column}",
                field=self._field_of(column),
                remedy=remedy,
            )
        if places:
            return self.claim(places[0], column)
        if column not in self.given:
            self._require_no_misspelling(column, required)
        if required:
            found = listed(quoted(self.title(place)) for place in range(len(self.header)))
            fault = f"there is no column {column} among {found}"
            raise Doubt(
                fault, field=self._field_of(column), remedy=f"name it with --column {column}=HEADER"
            )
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
            remedy += "" if required else f", or {self.ignore_flag(place)}"
            raise Doubt(
                f"{self.place_name(place)} may be {column}",
                field=self._field_of(column),
                remedy=remedy,
            )

    def each(self, place: int, read: Callable[[Line], Value], stand_in: Value) -> list[Value]:
        """Return what `read` makes of each line's cell at this place.

        A bad cell goes to the account, and `stand_in` takes its place until the reading ends.
        """
        values = []
        for line in self.lines:
            try:
                values.append(read(line))
            except SchedEnvError as cause:
                may_be_no_job = not numerals.value_of(line.at(place))  # A footnote, or a time of 0.
                remedy = cause.remedy or (self.skip_remedy(line) if may_be_no_job else None)
                self.account.refuse(self.error(line, place, cause.fault, remedy))
                values.append(stand_in)
        return values

    def values_at(self, place: int, read: Callable[[Cell], Value]) -> list[Value]:
        """Return what `read` makes of each cell. A good cell stands in for a bad one."""
        found = self.each(place, lambda line: [read(line.at(place))], list[Value]())
        if not (good := next(filter(None, found), None)):
            raise self.account.faults[-1]
        return [(each or good)[0] for each in found]

    def number(self, cell: Cell) -> float:
        """Return the cell's number, read with the table's decimal mark."""
        return numerals.to_number(cell, self.mark, self.options.decimal is not None)

    def numbers_at(self, place: int, read: Validator[Value]) -> list[Value]:
        """Return the place's numbers, each validated by `read`. A blank weight is 1."""
        self.as_plain_numbers.append(place)
        may_be_blank = self.roles.get(place) == "weight"

        def number(cell: Cell) -> Value:
            return read("the value", 1 if may_be_blank and is_gap(cell) else self.number(cell))

        return self.each(place, lambda line: number(line.at(place)), read("the value", 1))

    def numbers(
        self, column: str, read: Validator[Value], required: bool = True
    ) -> list[Value] | None:
        """Return the column's validated numbers, or None if it is absent and not required."""
        place = self.place(column, required)
        return None if place is None else self.numbers_at(place, read)

    def labels_at(self, place: int) -> list[str]:
        """Return the place's cells as text. None of them may be blank."""
        self.roles.setdefault(place, "names")
        return self.each(place, lambda line: self.label(line.at(place)), "?")

    def label(self, cell: Cell) -> str:
        """Return the cell as text. It may not be blank."""
        text = unicodedata.normalize("NFC", label_of(filled(cell)))
        return without_mark(text) if self.sheet.delimiter else text

    def skip_remedy(self, line: Line) -> str | None:
        """Return the advice for a line that may not be a job."""
        numbers = listed(sorted({*self._skipped, line.number}), ",")
        advice = f"if the {self.line_noun} is not a job, give --skip {numbers}"
        return advice if self.is_of_jobs else None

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

    def close(self, problem: str = "") -> None:
        """Account for all in the table that was not read, and for how it was laid out."""
        grid, account = self.grid, self.account
        for place in self.unread():
            other = headers.problem_that_reads(self.header[place]) if self.is_of_jobs else ""
            advice = f", and --problem {other} reads it" * (other not in ("", problem))
            account.leave_out(self.place_noun, self.title(place), advice)
        for line in grid.above if self.options.header_row is None else ():
            reading = f"row {line.number}, {quoted(line.text)}, was left out as a title"
            remedy = f"--header-row {grid.header_number} confirms that"
            is_remedy = self.is_of_jobs and grid.layout != JOB_COLUMNS
            account.assume(reading, remedy if is_remedy else "delete it if it is one")
        if grid.is_guess:
            account.assume(
                f"each {self.line_noun} is a job", f"--layout {grid.layout} confirms that"
            )
        if self._skipped and self.options.skip is None:
            account.note(f"left out as a total: {self.line_noun} {listed(sorted(self._skipped))}")
            if self.lines[0].number < max(self._skipped) < self.lines[-1].number:
                reading = f"the {self.line_noun}s after the last total are jobs"
                account.assume(
                    reading, f"--skip {listed(sorted(self._skipped), ',')} confirms that"
                )
        if hidden := set(self.sheet.hidden) - self._skipped:
            reading = f"the hidden rows {listed(sorted(hidden))} were read too"
            account.assume(reading, "show them, or delete them")
