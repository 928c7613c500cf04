"""What a tick on each machine is worth, so that times on different machines can be compared.

The prices are the Lagrangian multipliers of the machines' loads in the makespan problem (van de
Velde 1993). If every job goes where it is cheapest, the loads come out about equal.
"""

import numpy as np

from sched_env.core.instance import Floats, Ints

_FIRST_STEP, _LAST_STEP = 0.1, 0.001
_FEWEST_STEPS, _MOST_STEPS = 5, 100
_MOST_WORK = 5_000_000
"""This limits the product of steps, jobs and machines."""


def machine_prices(time_on: Ints) -> Floats:
    """Return prices with a mean of 1. A time of 0 means that the machine cannot take the job."""
    jobs, machines = time_on.shape
    times = np.where(time_on > 0, time_on, np.inf)
    prices = (time_on > 0).sum(axis=0).clip(1) / time_on.sum(axis=0).clip(time_on.max())
    best, best_bound = prices, 0.0
    steps = min(max(_MOST_WORK // time_on.size, _FEWEST_STEPS), _MOST_STEPS)
    for step in np.geomspace(_FIRST_STEP, _LAST_STEP, steps):
        prices = prices / prices.mean()
        cheapest = (times * prices).argmin(axis=1)
        loads = np.bincount(cheapest, times[np.arange(jobs), cheapest], machines)
        if (bound := (loads * prices).mean()) > best_bound:
            best, best_bound = prices, bound
        prices = prices * np.exp(step * np.minimum(loads / bound - 1, 1))
    return best


def priced_times(time_on: Ints, prices: Floats) -> Floats:
    """Return each job's time on each machine at its price, or inf where it cannot run."""
    return np.where(time_on > 0, time_on * prices, np.inf)
