"""A quick lower bound on the tardiness with a given number of machines."""

from collections.abc import Callable

import numpy as np

from baselines.problems.parallel_tardiness.plans import TardinessData


def tardiness_bounds(data: TardinessData) -> Callable[[int], int]:
    """Return the function from a number of machines to its bound."""
    times, by_due = np.sort(data.processing_time), np.argsort(data.due_date)
    due = data.due_date[by_due]
    work = np.cumsum(times)
    work_by_due = np.cumsum(data.processing_time[by_due])
    alone = int(np.maximum(data.processing_time - data.due_date, 0).sum())
    due = np.minimum(due, work[-1])  # Later ones change nothing, and their sum could overflow.

    def bound(count: int) -> int:
        # Tardiness is least if the k-th end meets the k-th due date. No schedule's first k ends
        # sum to less than SPT's, and its k-th end needs the work of the k shortest jobs.
        rounds = np.pad(times, (0, -len(times) % count)).reshape(-1, count)
        spt_ends = np.cumsum(rounds, axis=0).ravel()[: len(times)]
        late = np.maximum(np.maximum(-(-work // count), times) - due, 0)
        paired = late.sum() + max(np.cumsum(spt_ends - due - late).max(), 0)
        return int(max(paired, alone, (work_by_due - count * due).max()))

    return bound
