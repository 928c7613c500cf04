"""What a run of cells shows about itself, whatever its header says."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Any

from sched_env.files.values import numerals


def counts(cells: Sequence[Any]) -> bool:
    """0, 1, 2… or 1, 2, 3…"""
    values = [numerals.value_of(cell) for cell in cells]
    return any(values == list(range(first, first + len(cells))) for first in (0, 1))


def is_alphabet(cells: Sequence[Any]) -> bool:
    """A, B, C…, from any letter."""
    letters = [ord(cell) for cell in cells if isinstance(cell, str) and len(cell) == 1]
    return 1 < len(letters) == len(cells) and steps(letters) == {1}


def are_codes(cells: Sequence[Any]) -> bool:
    """Letters, numbers or the likes of K-17, as opposed to words."""
    return all(re.fullmatch(r"[A-Za-z]|\D{0,12}\d[\d.-]*[A-Za-z]?", str(cell)) for cell in cells)


def steps(values: Sequence[float]) -> set[float]:
    return {after - before for before, after in itertools.pairwise(values)}


def are_distinct_wholes(values: Sequence[float]) -> bool:
    return len(set(values)) == len(values) and all(value % 1 == 0 for value in values)


def is_sum(value: float, parts: Sequence[float]) -> bool:
    return value != 0 and math.isclose(value, sum(parts), rel_tol=1e-9)


def is_mean(value: float, parts: Sequence[float]) -> bool:
    """As a spreadsheet may have rounded it."""
    return bool(parts) and abs(value - sum(parts) / len(parts)) <= 0.05
