"""The WSPT order, compared exactly."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from sched_env.core.instance import Ints


def wspt_order(times: Ints, weights: Sequence[float]) -> Ints:
    """Return the jobs by falling weight over time. Ties go to the longer, then the lower job."""
    floats = np.array(weights, dtype=float)
    ratios = times / floats
    order = np.lexsort((-times, ratios))
    if np.all(floats == np.rint(floats)) and floats.max() * times.max() < 2**50:
        return order  # Unequal ratios of such numbers cannot round to the same float.

    def exact_key(job: int) -> tuple[Fraction, int, int]:
        # A weight means the decimal that it is written as: 0.1 / 1 ties with 0.3 / 3.
        return int(times[job]) / Fraction(str(weights[job])), -times[job], job

    close = np.diff(ratios[order]) <= 1e-12 * ratios[order[1:]]
    edges = np.flatnonzero(np.diff(close, prepend=False, append=False))
    for first, last in edges.reshape(-1, 2):
        run = order[first : last + 1]
        if np.ptp(times[run]) > 0 or np.ptp(floats[run]) > 0:
            run[:] = sorted(run, key=exact_key)
    return order
