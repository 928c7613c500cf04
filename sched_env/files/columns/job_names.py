"""Finding the names or numbers by which a table knows its jobs."""

from sched_env.files.cells.formulas import Uncomputed
from sched_env.files.cells.lines import Line
from sched_env.files.columns import headers, patterns
from sched_env.files.columns.table import Table
from sched_env.files.messages import quoted
from sched_env.files.values import numerals


def job_names(table: Table) -> list[str] | None:
    """Return the jobs' names, or None if the table has none.

    Call this last, since the names may be in a first column that nothing else has read.
    """
    places = [place for place in table.places("job") if table.roles.get(place, "job") == "job"]
    if "job" in table.given or (places and not table.is_loose(places[0])):
        place = table.place("job", required=False)
    else:
        candidates = [*places, *_unheaded_labels(table)]
        place = next((place for place in candidates if _tells_jobs_apart(table, place)), None)
    if place is None:
        return None
    table.claim(place, "job", is_guess=table.header[place] is not None and place not in places)
    names, firsts = table.labels_at(place), dict[str, Line]()
    for line, name in zip(table.lines, names, strict=True):
        if (first := firsts.setdefault(name, line)) is not line:
            fault = f"the job name {quoted(name)} is repeated from {table.line_name(first)}"
            remedy = "give --column job=HEADER for other names, or --column job= for none"
            raise table.error(line, place, fault, remedy)
    return names


def _unheaded_labels(table: Table) -> list[int]:
    """Return a list with the first column if that may name the jobs, or else an empty list.

    It may if it holds text, or distinct whole numbers that rise, count the rows or have no header.
    """
    first = min({*table.roles, *table.unread()}, default=0)
    header, cells = table.header[first], table.cells(first)
    if first in table.roles or headers.column_named(header) not in (None, "machine"):
        return []
    values = [value for value in map(numerals.value_of, cells) if value is not None]
    if len(values) < len(cells):
        return [first] * any(isinstance(cell, str) for cell in cells)
    is_ordered = min(patterns.steps(values), default=0) > 0
    is_shuffled = len(values) > 2 and patterns.counts(sorted(values))
    is_id = header is None or is_ordered or is_shuffled
    return [first] * (is_id and patterns.are_distinct_wholes(values))


def _tells_jobs_apart(table: Table, place: int) -> bool:
    """Finished jobs count too, so that marking one as done does not rename the others."""
    cells = table.cells(place) + [x.at(place) for x in table.finished if x.at(place) is not None]
    is_whole = not any(cell is None or isinstance(cell, Uncomputed) for cell in cells)
    return is_whole and len(set(map(str, cells))) == len(cells)
