"""A table with named columns, whose errors name the row and the column."""

import difflib
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

from sched_env.errors import SchedEnvError, unknown
from sched_env.files import headers, numerals
from sched_env.files.cells import without_mark
from sched_env.files.grids import Grid, Line

Validator = Callable[[str, Any], Any]

_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "合计", "总计"}


class Table:
    def __init__(self, grid: Grid, decimal: str | None = None) -> None:
        self.header, self.lines = grid.header.cells, grid.lines
        self.notes: list[str] = []
        self._header_row, self._used = grid.header.number, set[int]()
        self._decimal, self._delimiter = decimal, grid.delimiter
        for line in self.lines:
            if len(line.cells) > len(self.header):
                raise SchedEnvError(
                    f"row {line.number}, column {len(line.cells)}: "
                    f"{str(line.cells[-1])[:40]!r} has no "
                    "header; if a number or name holds the delimiter, put it in quotes"
                )
            line.cells.extend([None] * (len(self.header) - len(line.cells)))
        self._drop_total()
        named = [
            place
            for place, text in enumerate(self.header)
            if headers.column_named(text) not in ("job", "group")
        ]
        numeric = (line.cells[place] for line in self.lines for place in named)
        self._mark = decimal or numerals.decimal_mark(numeric, grid.delimiter)

    def _drop_total(self) -> None:
        last = self.lines[-1]
        if len(self.lines) > 1 and any(
            isinstance(c, str) and headers.normal(c) in _TOTALS for c in last.cells[:1]
        ):
            self.lines.pop()
            self.notes.append(f"left out row {last.number}, a total")

    def error(self, line: Line, place: int, cause: object) -> SchedEnvError:
        return SchedEnvError(f"row {line.number}, column {self.header[place]!r}: {cause}")

    def places(self, column: str) -> list[int]:
        return [
            place for place, text in enumerate(self.header) if headers.column_named(text) == column
        ]

    def place(self, column: str, required: bool = True) -> int | None:
        places, names = self.places(column), headers.NAMES[column].split()
        places.sort(key=lambda place: names.index(headers.normal(self.header[place])))
        rivals = [self.header[place] for place in places[:2]]
        if len(rivals) == 2 and (column != "job" or len({*map(headers.normal, rivals)}) == 1):
            raise SchedEnvError(
                f"row {self._header_row}: both {rivals[0]!r} and "
                f"{rivals[1]!r} name the column {column}"
            )
        if places:
            return places[0]
        strangers = {
            headers.normal(text): text for text in self.header if not headers.column_named(text)
        }
        near = difflib.get_close_matches(names[0], strangers, 1, 0.8)
        if near and (required or len(near[0]) <= len(names[0]) + 1):
            raise SchedEnvError(
                f"row {self._header_row}: if the column "
                f"{strangers[near[0]]!r} is {column}, name it so"
            )
        if required:
            found = ", ".join(repr(text) for text in self.header[:12] if text is not None)
            raise SchedEnvError(
                f"row {self._header_row}: there is no column {column}; the header has {found}"
            )
        return None

    def numbers_at(self, place: int, read: Validator, blanks: bool = False) -> list[Any]:
        self._used.add(place)
        values, given = [], self._decimal is not None
        for line in self.lines:
            cell = line.cells[place]
            try:
                skip = blanks and cell is None
                values.append(
                    None if skip else read("the value", numerals.to_number(cell, self._mark, given))
                )
            except SchedEnvError as error:
                raise self.error(line, place, error) from None
        return values

    def numbers(self, column: str, read: Validator, required: bool = True) -> list[Any] | None:
        place = self.place(column, required)
        return None if place is None else self.numbers_at(place, read)

    def labels_at(self, place: int) -> list[str]:
        self._used.add(place)
        labels = []
        for line in self.lines:
            if (cell := line.cells[place]) is None:
                raise self.error(line, place, "the cell is blank")
            whole = isinstance(cell, float) and cell.is_integer()
            text = unicodedata.normalize("NFC", str(int(cell) if whole else cell))
            labels.append(without_mark(text) if self._delimiter else text)
        return labels

    def job_names(self) -> list[str] | None:
        if (place := self.place("job", required=False)) is None:
            return None
        names, first_rows = self.labels_at(place), dict[str, int]()
        for line, name in zip(self.lines, names, strict=True):
            if first_rows.setdefault(name, line.number) != line.number:
                raise self.error(
                    line,
                    place,
                    f"the job name {name[:60]!r} is repeated from row {first_rows[name]}",
                )
        return names

    def machine_places(self, chosen: Sequence[str] | None) -> list[int]:
        """The columns `chosen`; else those like M1; else every unknown one of numbers."""
        spelled = {
            headers.normal(text): place
            for place, text in enumerate(self.header)
            if text is not None
        }
        if chosen is not None:
            for name in chosen:
                if headers.normal(name) not in spelled:
                    raise unknown(
                        "column", name, (str(self.header[place]) for place in spelled.values())
                    )
            return [spelled[headers.normal(name)] for name in chosen]
        numbered = sorted(
            (number, place)
            for place, text in enumerate(self.header)
            if (number := headers.machine_number(text)) is not None
        )
        if len(dict(numbered)) < len(numbered):
            raise SchedEnvError(f"row {self._header_row}: two columns name the same machine")
        if numbered:
            return [place for _, place in numbered]
        places = [
            place
            for place, text in enumerate(self.header)
            if text is not None
            and (
                headers.column_named(text) not in ("job", "weight", "due_date")
                or (len(str(text)) == 1 and headers.normal(text) not in "jw")
            )
            and any(numerals.is_number(line.cells[place]) for line in self.lines)
        ]
        if not places:
            raise SchedEnvError(f"row {self._header_row}: no column holds a machine's times")
        self.notes.append(
            f"took as machines, in order: {', '.join(str(self.header[p]) for p in places)}"
        )
        return places

    def unused(self) -> list[str]:
        return [
            str(text) if text is not None else f"number {place + 1}"
            for place, text in enumerate(self.header)
            if place not in self._used and any(line.cells[place] is not None for line in self.lines)
        ]
