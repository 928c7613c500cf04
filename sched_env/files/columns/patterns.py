"""Patterns in a run of cells that show what it is, whatever its header says."""

import itertools
import math
import re
from collections.abc import Sequence

from sched_env.files.values import numerals


def counts(cells: Sequence[object]) -> bool:
    """Return whether the cells are 0, 1, 2… or 1, 2, 3…"""
    values = [numerals.value_of(cell) for cell in cells]
    return any(values == list(range(first, first + len(cells))) for first in (0, 1))


def is_alphabet(cells: Sequence[object]) -> bool:
    """Return whether the cells are letters in a row, such as A, B, C or X, Y, Z."""
    letters = [ord(cell) for cell in cells if isinstance(cell, str) and len(cell) == 1]
    return 1 < len(letters) == len(cells) and steps(letters) == {1}


def are_codes(cells: Sequence[object]) -> bool:
    """Return whether all cells are letters, numbers or codes such as K-17, and not words."""
    return all(re.fullmatch(r"[A-Za-z]|\D{0,12}\d[\d.-]*[A-Za-z]?", str(cell)) for cell in cells)


def steps(values: Sequence[float]) -> set[float]:
    """Return the differences between neighbouring values."""
    return {after - before for before, after in itertools.pairwise(values)}


def are_distinct_wholes(values: Sequence[float]) -> bool:
    return len(set(values)) == len(values) and all(value % 1 == 0 for value in values)


def is_sum(value: float, parts: Sequence[float]) -> bool:
    """Return whether the value is the sum of the parts. A zero shows nothing, so it never is."""
    return value != 0 and math.isclose(value, sum(parts), rel_tol=1e-9)


def is_mean(value: float, parts: Sequence[float]) -> bool:
    """Return whether the value is the mean of the parts, allowing for a spreadsheet's rounding."""
    return bool(parts) and abs(value - sum(parts) / len(parts)) <= 0.05
