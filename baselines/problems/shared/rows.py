"""Small operations on one-dimensional arrays that the methods of several problems need."""

import numpy as np

from sched_env.core.instance import Ints
from sched_env.engine.jit import inlined


@inlined
def insert_at(row: np.ndarray, place: int, end: int, value: int) -> None:
    """Put `value` at `place`, and move what stood from there up to `end` one place on."""
    moved = row[place : end + 1][::-1]
    for index in range(len(moved) - 1):
        moved[index] = moved[index + 1]
    row[place] = value


@inlined
def last_at_most(rising: np.ndarray, count: int, value: int) -> int:
    """Return the last index below `count` that holds at most `value`, or 0 if there is none."""
    index, span = 0, count
    while span > 1:  # The body has no branch for the processor to mispredict.
        index += span // 2 * (rising[index + span // 2] <= value)
        span -= span // 2
    return index


@inlined
def replace_least(heap: Ints, value: int) -> None:
    """Put `value` in place of heap[0], the least, and restore the heap."""
    place = 0
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        if child + 1 < len(heap):
            child += heap[child + 1] < heap[child]
        if heap[child] >= value:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = value


def with_first(order: Ints, place: int) -> Ints:
    """Return the order with the job at `place` moved to the front."""
    return np.concatenate([order[[place]], np.delete(order, place)])


def starts_in_groups(times: Ints, groups: Ints) -> Ints:
    """Return each job's start if each of the sorted groups runs its jobs in a row from time 0."""
    before = np.cumsum(times) - times
    return before - before[np.searchsorted(groups, groups)]
