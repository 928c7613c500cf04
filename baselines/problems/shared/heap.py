"""The one heap operation that list scheduling needs."""

from typing import Any

import numpy as np

from sched_env.engine.jit import inlined


@inlined
def replace_least(heap: np.ndarray, value: Any) -> None:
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
