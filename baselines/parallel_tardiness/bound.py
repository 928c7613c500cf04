"""A quick lower bound on the tardiness with a given number of machines."""

from collections.abc import Callable

import numpy as np

from baselines.parallel_tardiness.shop import Shop


def tardiness_bounds(shop: Shop) -> Callable[[int], int]:
    """The function from a machine count to its bound."""
    times, by_due = np.sort(shop.times), np.argsort(shop.due)
    due, work, work_by_due = shop.due[by_due], np.cumsum(times), np.cumsum(shop.times[by_due])
    alone = int(np.maximum(shop.times - shop.due, 0).sum())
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
