"""Whether a table's jobs run down or across, from what its top row and first column name."""

import statistics
from collections.abc import Collection, Sequence
from typing import Any

from sched_env.files.columns import headers, patterns
from sched_env.files.options import JOB_COLUMNS, JOB_ROWS
from sched_env.files.values import numerals

_NOTHING, _HINT, _MACHINE, _FIELD, _NAMED = range(5)


def layout_of(
    corner: Any, top: Sequence[Any], side: Sequence[Any], named: Collection[str]
) -> str | None:
    """None if both readings fit. `top` and `side` are without the corner."""
    side = [cell for cell in side if headers.column_named(cell) != "total"]
    if not top or not side:
        return JOB_ROWS
    heads = headers.column_named(corner)
    if not has_labels(corner, side):
        return JOB_COLUMNS if all(map(headers.is_numbered_job, [corner, *top])) else JOB_ROWS
    tops, sides = _strengths(top, named), _strengths(side, named)
    # One known header says much, but a job may have any name: most of the side must agree.
    down = max(tops)
    top_is_coded, side_is_coded = patterns.are_codes(top), patterns.are_codes(side)
    median = statistics.median_high if top_is_coded else statistics.median_low
    across = _NAMED if _NAMED in sides else median(sides)
    if sum(strength == _FIELD for strength in sides) > 1 and down < _MACHINE:
        across = max(across, _FIELD)
    if heads == "job" and down and across == _FIELD:
        across = min(sides)
    if all(map(headers.is_numbered_job, side)):
        down = max(down, _FIELD)
    if sum(map(headers.is_numbered_job, top)) > len(top) / 2:
        across = max(across, _FIELD)

    if across > down:
        # Under "Job", beside words, M1 and Saw may well be products.
        return None if heads == "job" and across < _FIELD and not top_is_coded else JOB_COLUMNS
    if down > across or down >= _FIELD:
        return JOB_ROWS
    if top_is_coded and {"/", "\\"} & set(str(corner)):
        return None  # People write "Job/Machine" over either layout.
    if heads == "machine":
        return JOB_COLUMNS
    if heads == "job" and all(headers.machine_number(cell) is not None for cell in top):
        return JOB_ROWS
    if top_is_coded:
        return JOB_ROWS if heads == "job" and side_is_coded else None
    return JOB_ROWS if corner is not None or patterns.counts(side) else None


def has_labels(corner: Any, side: Sequence[Any]) -> bool:
    """Whether the first column names the rows, rather than holding data as the others do."""
    return (
        corner is None
        or headers.column_named(corner) in ("job", "machine")
        or not all(map(numerals.is_number, side))
        or (len(side) > 1 and patterns.counts(side) and not headers.is_numbered_job(corner))
    )


def _strengths(cells: Sequence[Any], named: Collection[str]) -> list[int]:
    """How surely each cell names a property of jobs, rather than a job."""
    columns = [headers.column_named(cell) for cell in cells]
    has_times = "processing_time" in columns or any(map(headers.machine_number, cells))
    letters_tell = has_times and not patterns.is_alphabet(cells)

    def strength(cell: Any, column: str | None) -> int:
        text = headers.normal(cell)
        if text in named and not text.isdigit():
            return _NAMED
        if column not in (None, "job", "total"):
            return _FIELD if len(text) > 1 or letters_tell or not text.isascii() else _NOTHING
        if headers.machine_number(cell) is not None:
            return _NOTHING if text.rstrip("0123456789") == "p" else _MACHINE  # P1 may be a part.
        return _HINT if headers.is_operation(cell) else _NOTHING

    return list(map(strength, cells, columns))
