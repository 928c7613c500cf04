"""Reading the lines of a CSV or TSV file."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

from sched_env.core.errors import SchedEnvError
from sched_env.files.cells.lines import TOP, Line, lines_of, require_few_cells, require_few_rows
from sched_env.files.columns import headers

_DELIMITERS = (";", "\t", "|", ",")  # The comma is last, as it may be a decimal mark.


def delimiter_of(text: str) -> str:
    """Return the delimiter that the text declares, or else the one that fits it best."""
    if declared := re.match(r'"?sep=([;,\t|])', text):
        return declared[1]
    top = text[:100_000]
    if not any(delimiter in top for delimiter in _DELIMITERS):
        widths = {len(line.split()) for line in top.splitlines()[:TOP] if line.strip()}
        if len(widths) == 1 and widths != {1}:
            return " "
    return max(_DELIMITERS, key=lambda delimiter: _fit(top, delimiter))


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """Return the most known headers that the delimiter finds in a line, and the lines it splits."""
    rows = list(itertools.islice(filter(None, _rows(text, delimiter)), TOP))
    known = max((sum(map(headers.is_known, row[:TOP])) for row in rows), default=0)
    worded = [row for row in rows if any(c.isalpha() for cell in row for c in cell)]
    if worded and all(len(row) == 1 for row in worded):
        return 0, 0  # It is a single column, perhaps with decimal commas.
    return known * (known > 1), sum(len(row) > 1 for row in rows)


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise _open_quote(f"line {reader.line_num}", str(error)) from None


def _open_quote(place: str, fault: str) -> SchedEnvError:
    return SchedEnvError(f"{place}: {fault}", cell=place, remedy="look for a quote left open")


def delimited_lines(text: str, delimiter: str, most_rows: int, first: int | None) -> list[Line]:
    """Return the lines of cells, or only so many `first` ones.

    A cell that seems to have swallowed later rows is refused.
    """
    require_few_cells(text.count(delimiter) * (delimiter != " " and '"' not in text))
    found = lines_of(_rows(re.sub(r'^"?sep=[;,\t|]"?', "", text), delimiter))
    lines = list(itertools.islice(found, first or most_rows + TOP + 1))
    require_few_rows(len(lines) - TOP, most_rows)
    for before, line in itertools.pairwise(lines if '"' in text else ()):
        for later in (part for cell in line.filled for part in str(cell).splitlines()[1:]):
            if later.count(delimiter) >= max(len(before.cells) - 1, 1) and re.search(r"\d", later):
                raise _open_quote(f"row {line.number}", "a cell takes in the rows after it")
    return lines
