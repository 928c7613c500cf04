"""Deciding whether a table has one job per row or one job per column.

The evidence lies in the table's edges:

    corner  top    top    top
    side    ...
    side    ...

One edge names properties of jobs, such as "Due date" or "M1", and the other names the jobs. If the
properties are along the top, each row is a job. If they are down the side, each column is a job.
"""

import statistics
from collections.abc import Collection, Sequence
from enum import IntEnum

from sched_env.files.cells.lines import TOP, Cell, Line, left_margin
from sched_env.files.columns import headers, patterns
from sched_env.files.options import JOB_COLUMNS, JOB_ROWS
from sched_env.files.values import numerals

Edge = Sequence[Cell]


class Strength(IntEnum):
    """How surely a cell names a property of jobs, rather than a job."""

    NOTHING = 0
    KIND_OF_WORK = 1  # Such as "Saw", which may also be a product.
    NUMBERED_MACHINE = 2  # Such as "M1".
    KNOWN_COLUMN = 3  # Such as "Due date".
    NAMED_BY_USER = 4


def layout_of(header: Edge, body: list[Line], named: Collection[str]) -> str | None:
    """Return `JOB_ROWS` or `JOB_COLUMNS`, or None if the table can be read both ways.

    `named` holds the headers that the user has named.
    """
    corner, top, side = _edges(header, body[:TOP])
    if not top or not side:
        return JOB_ROWS
    if not has_labels(corner, side):
        return JOB_COLUMNS if all(map(headers.is_numbered_job, [corner, *top])) else JOB_ROWS

    for_rows = max(_strengths(top, named))  # One known header along the top says enough.
    for_columns = _strength_of_side(corner, top, _strengths(side, named), for_rows)
    # Names such as J1 and J2 on one edge say as much as a known header on the other.
    if all(map(headers.is_numbered_job, side)):
        for_rows = max(for_rows, Strength.KNOWN_COLUMN)
    if sum(map(headers.is_numbered_job, top)) > len(top) / 2:
        for_columns = max(for_columns, Strength.KNOWN_COLUMN)

    if for_columns > for_rows:
        # Under "Job", and with words along the top, M1 and Saw may well be products.
        may_be_jobs = headers.column_named(corner) == "job" and not patterns.are_codes(top)
        return None if may_be_jobs and for_columns < Strength.KNOWN_COLUMN else JOB_COLUMNS
    if for_rows > for_columns or for_rows >= Strength.KNOWN_COLUMN:
        return JOB_ROWS
    return _layout_by_corner(corner, top, side)


def has_labels(corner: Cell, side: Edge) -> bool:
    """Return whether the first column names the rows, rather than holding data as the others do."""
    return (
        corner is None
        or headers.column_named(corner) in ("job", "machine")
        or not all(map(numerals.is_number, side))
        or (len(side) > 1 and patterns.counts(side) and not headers.is_numbered_job(corner))
    )


def _edges(header: Edge, body: list[Line]) -> tuple[Cell, Edge, Edge]:
    """Return the corner, the top and the side. Blanks and the labels of totals are left out."""
    left = left_margin(body)
    corner, *top = header[left : left + TOP] or [None]
    labels = (line.at(left) for line in body)
    side = [cell for cell in labels if cell is not None and headers.column_named(cell) != "total"]
    return corner, [cell for cell in top if cell is not None], side


def _strengths(edge: Edge, named: Collection[str]) -> list[Strength]:
    has_times = "processing_time" in map(headers.column_named, edge)
    has_times = has_times or any(map(headers.machine_number, edge))
    # A letter such as D means the due date only beside times, and not in a run such as A, B, C, D.
    letters_count = has_times and not patterns.is_alphabet(edge)
    return [_strength(cell, named, letters_count) for cell in edge]


def _strength(cell: Cell, named: Collection[str], letters_count: bool) -> Strength:
    text = headers.normal(cell)
    if text in named and not text.isdigit():
        return Strength.NAMED_BY_USER
    if headers.column_named(cell) not in (None, "job", "total"):
        is_word = len(text) > 1 or not text.isascii()
        return Strength.KNOWN_COLUMN if is_word or letters_count else Strength.NOTHING
    if headers.machine_number(cell) is not None:
        may_be_a_part = text.rstrip("0123456789") == "p"
        return Strength.NOTHING if may_be_a_part else Strength.NUMBERED_MACHINE
    return Strength.KIND_OF_WORK if headers.is_operation(cell) else Strength.NOTHING


def _strength_of_side(corner: Cell, top: Edge, cells: list[Strength], of_top: Strength) -> Strength:
    """Return the strength of the side as a whole, given that of each of its cells.

    A job may have any name, even "Time". So one cell is not enough, and most of them must agree.
    """
    median = statistics.median_high if patterns.are_codes(top) else statistics.median_low
    strength = Strength.NAMED_BY_USER if Strength.NAMED_BY_USER in cells else median(cells)
    if cells.count(Strength.KNOWN_COLUMN) > 1 and of_top < Strength.NUMBERED_MACHINE:
        strength = max(strength, Strength.KNOWN_COLUMN)
    # If the corner says "Job" and the top looks like headers too, all of the side must agree.
    is_disputed = headers.column_named(corner) == "job" and of_top > Strength.NOTHING
    return min(cells) if is_disputed and strength == Strength.KNOWN_COLUMN else strength


def _layout_by_corner(corner: Cell, top: Edge, side: Edge) -> str | None:
    """Break a tie between two weak edges by what the corner says."""
    says, top_is_coded = headers.column_named(corner), patterns.are_codes(top)
    if top_is_coded and {"/", "\\"} & set(str(corner)):
        return None  # People write "Job/Machine" over either layout.
    if says == "machine":
        return JOB_COLUMNS
    if says == "job" and all(headers.machine_number(cell) is not None for cell in top):
        return JOB_ROWS
    if top_is_coded:
        return JOB_ROWS if says == "job" and patterns.are_codes(side) else None
    return JOB_ROWS if corner is not None or patterns.counts(side) else None
