"""Deciding whether a table has one job per row or one job per column.

One edge of a table names properties of jobs, such as "Due date" or "M1", and the other names the
jobs. If the properties are along the top, each row is a job. If they are down the side, each column
is a job.
"""

import statistics
from collections.abc import Collection, Sequence

from sched_env.files.cells.lines import TOP, Cell, Line, left_margin
from sched_env.files.columns import headers, patterns
from sched_env.files.options import JOB_COLUMNS, JOB_ROWS
from sched_env.files.values import numerals

Edge = Sequence[Cell]

_NOTHING, _KIND_OF_WORK, _NUMBERED_MACHINE, _KNOWN_COLUMN, _NAMED_BY_USER = range(5)
"""How surely a cell names a property of jobs. Examples are "Saw", "M1" and "Due date"."""


def layout_of(header: Edge, body: list[Line], named: Collection[str]) -> tuple[str | None, bool]:
    """Return the layout, or None if no reading is likely, and whether the layout is a guess.

    `named` holds the headers that the user has named.
    """
    left = left_margin(body[:TOP])
    corner, *top = header[left : left + TOP] or [None]
    top, says = [cell for cell in top if cell is not None], headers.column_named(corner)
    labels = (line.at(left) for line in body[:TOP])
    side = [cell for cell in labels if cell is not None and headers.column_named(cell) != "total"]
    if not top or not side or not has_labels(corner, side):
        is_across = bool(top and side) and all(map(headers.is_numbered_job, [corner, *top]))
        return (JOB_COLUMNS, True) if is_across else (JOB_ROWS, False)

    for_rows, is_coded = max(_strengths(top, named)), patterns.are_codes(top)
    for_columns = _strength_of_side(_strengths(side, named), for_rows, is_coded, says == "job")
    # Names such as J1 and J2 on one edge say as much as a known header on the other.
    if all(map(headers.is_numbered_job, side)):
        for_rows = max(for_rows, _KNOWN_COLUMN)
    if sum(map(headers.is_numbered_job, top)) > len(top) / 2:
        for_columns = max(for_columns, _KNOWN_COLUMN)
    if for_columns > for_rows:
        # Under "Job", and with words along the top, M1 and Saw may well be products.
        may_be_jobs = says == "job" and not is_coded and for_columns < _KNOWN_COLUMN
        return None if may_be_jobs else JOB_COLUMNS, True
    if for_rows > for_columns or for_rows >= _KNOWN_COLUMN:
        return JOB_ROWS, False
    if is_coded and {"/", "\\"} & set(str(corner)):
        return None, True  # People write "Job/Machine" over either layout.
    if says == "job" and is_coded:
        are_machines = all(headers.machine_number(cell) is not None for cell in top)
        return JOB_ROWS if are_machines or patterns.are_codes(side) else None, False
    if corner is None and (is_coded or not patterns.counts(side)):
        return None, True
    return (JOB_COLUMNS, True) if says == "machine" else (JOB_ROWS, says != "job")


def has_labels(corner: Cell, side: Edge) -> bool:
    """Return whether the first column names the rows, rather than holding data as the others do."""
    return (
        corner is None
        or headers.column_named(corner) in ("job", "machine")
        or not all(map(numerals.is_number, side))
        or (len(side) > 1 and patterns.counts(side) and not headers.is_numbered_job(corner))
    )


def _strengths(edge: Edge, named: Collection[str]) -> list[int]:
    has_times = "processing_time" in map(headers.column_named, edge)
    has_times = has_times or any(map(headers.machine_number, edge))
    # A letter such as D means the due date only beside times, and not in a run such as A, B, C, D.
    letters_count = has_times and not patterns.is_alphabet(edge)

    def strength(cell: Cell) -> int:
        if (text := headers.normal(cell)) in named and not text.isdigit():
            return _NAMED_BY_USER
        if headers.column_named(cell) not in (None, "job", "total"):
            return _KNOWN_COLUMN * (len(text) > 1 or not text.isascii() or letters_count)
        if headers.machine_number(cell) is not None:
            return _NUMBERED_MACHINE * (text.rstrip("0123456789") != "p")  # P1 may be a part.
        return _KIND_OF_WORK * headers.is_operation(cell)

    return list(map(strength, edge))


def _strength_of_side(cells: list[int], of_top: int, is_coded: bool, is_under_job: bool) -> int:
    """Return the strength of the whole side. A job may have any name, so most cells must agree."""
    median = statistics.median_high if is_coded else statistics.median_low
    strength = _NAMED_BY_USER if _NAMED_BY_USER in cells else median(cells)
    if cells.count(_KNOWN_COLUMN) > 1 and of_top < _NUMBERED_MACHINE:
        strength = max(strength, _KNOWN_COLUMN)
    # If the corner says "Job" and the top looks like headers too, all of the side must agree.
    return min(cells) if is_under_job and of_top and strength == _KNOWN_COLUMN else strength
