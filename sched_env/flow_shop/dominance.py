"""The two theorems of Zhao and Tang on flow shops in which one machine dominates."""

import numpy as np

from sched_env.jit import lean_kernel


@lean_kernel
def dominant_machine(times: np.ndarray) -> int:
    """The machine whose WSPT order is optimal, or -1 if neither theorem applies.

    Machine 0 (theorem 1) orders all jobs. A later one (theorem 2) orders all but the first.
    """
    dominant = 0
    for machine in range(1, times.shape[1]):
        if _least(times, machine - 1, machine) < _most(times, machine, machine + 1):
            if dominant > 0 or _least(times, 1, machine + 1) < _most(times, 0, machine):
                return -1
            dominant = machine
    return dominant


@lean_kernel
def _span(times: np.ndarray, job: int, first: int, last: int) -> int:
    total = 0
    for machine in range(first, last):
        total += times[job, machine]
    return total


@lean_kernel
def _least(times: np.ndarray, first: int, last: int) -> int:
    least = _span(times, 0, first, last)
    for job in range(1, len(times)):
        least = min(least, _span(times, job, first, last))
    return least


@lean_kernel
def _most(times: np.ndarray, first: int, last: int) -> int:
    most = 0
    for job in range(len(times)):
        most = max(most, _span(times, job, first, last))
    return most
