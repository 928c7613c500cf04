"""Whether a method still does what it did. Only running it again can show that."""

import enum
import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from sched_env.core.instance import Floats

_FURTHER_RUNS = 24
"""After a mismatch, this many more runs tell a changed method from one that varies by itself."""
_FALSE_ALARM = 1e-4


class Verdict(enum.Enum):
    SAME = enum.auto()
    CHANGED = enum.auto()
    VARIES = enum.auto()
    """It does not repeat itself, and its earlier results lie among its new ones."""


def spread(numbers: Sequence[int], count: int) -> list[int]:
    """Return up to `count` of the numbers, evenly spaced from the first to the last."""
    places = np.linspace(0, len(numbers) - 1, min(count, len(numbers))).round().astype(int)
    return [numbers[place] for place in places]


def outcomes(rows: Iterable[Mapping[str, str | float | None]], columns: Sequence[str]) -> Floats:
    """Return the rows' numbers in these columns. A failed run has infinite ones."""
    cells = ([row.get(column) for column in columns] for row in rows)
    return np.array([[math.inf if x in (None, "") else x for x in each] for each in cells], float)


def compare(earlier: Floats, now: Floats, run_again: Callable[[], Floats]) -> Verdict:
    """Judge a method by the `outcomes` of a few runs, whose first column is the objective."""
    if are_same(earlier, now):
        return Verdict.SAME
    samples = [now, *(run_again() for _ in range(math.ceil(_FURTHER_RUNS / len(now))))]
    if all(are_same(sample, now) for sample in samples):
        return Verdict.CHANGED
    # An unchanged method's earlier result is as likely to be the highest, or lowest, as any other.
    objectives = np.array(samples)[:, :, 0]
    is_apart = (earlier[:, 0] > objectives).all() or (earlier[:, 0] < objectives).all()
    chance = 2 / (len(samples) + 1) ** len(now)
    return Verdict.CHANGED if is_apart and chance < _FALSE_ALARM else Verdict.VARIES


def are_same(one: Floats, other: Floats) -> bool:
    """Return whether two sets of outcomes differ by no more than rounding."""
    return np.allclose(one, other, rtol=1e-9, atol=0)
