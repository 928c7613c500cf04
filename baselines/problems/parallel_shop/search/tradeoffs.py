"""The numbers that set the greedy rule for long lists, and the priorities that follow from them.

As in `atcs`, a job's priority is about the logarithm of its weight over its time, less an amount
for its slack. Here a job also pays for all machine time that it loses, since that delays every job
behind it. A job's *size* is its least priced time (see `prices`), with a usual setup.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.machines import USUAL_SETUP
from baselines.problems.parallel_shop.plans import ShopArrays
from baselines.problems.parallel_shop.search.backlog import ABSENT
from baselines.problems.parallel_shop.search.prices import machine_prices, priced_times
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel

_BEHIND_ALL = 1e6
"""This much off a priority puts a job behind all others."""
_ALIKE = 0.01
"""If no job's slowness on any machine reaches this, all machines rank the jobs alike."""
_SUITABILITY_POWER = 4
"""The higher it is, the less a slower machine counts as an option for a job."""
_LEAST_WEIGHT = 1e-30
_LONGEST_FIRST = 0.1
"""Where jobs have no costs of their own, long ones go first, which leaves short ones for gaps."""
_MOST_EXPONENT = 5.0
"""It keeps the priorities of jobs without weight within the range of the others."""


class Tradeoffs(NamedTuple):
    """The defaults are the first guess. Each `per_…` is taken off a priority per mean size."""

    machines: float = 1.0
    """The share of the machines that is used."""
    per_slack: float = 0.1
    per_setup: float = 3.0
    slowness: float = 12.0
    """The factor on the logarithm of how much longer than its size a job is on a machine."""
    per_idle: float = 40.0
    """It counts the time until the job is released."""
    stretch: float = 1.05
    """The factor on all sizes when the jobs that cannot all be on time are worked out."""
    postponement: float = 0.02
    """What is taken off the priority of the jobs that are then given up."""
    batching: float = 5.0
    """How much more a setup counts if few jobs of the family are waiting to share it."""
    per_gap: float = 3.0
    """It counts the time before a stop that is likely to stay unused."""
    per_wait: float = 30.0
    """It counts the time until a busy machine is free, if that one suits the job better."""
    flattening: float = 0.3
    """How far the highest priorities are drawn together, so that they break up fewer batches."""
    shortness: float = 1.0
    """The power of a job's size in its weight over size."""
    flexibility: float = 0.1
    """The factor on the logarithm of how many machines suit a job, so that it waits for others."""


class Ranking(NamedTuple):
    """The trade-offs as a kernel needs them, per tick."""

    priorities: Floats
    """The priority once the job has no slack, by job and column of the backlog."""
    latest_start: Ints
    """After this time, each job counts as late."""
    by_latest_start: Ints
    per_slack: float
    most_for_slack: float
    """Where a job costs before its due date too, slack can only lower its priority so far."""
    if_late: float
    """What is taken off a late job, since it is too late to save its `late_jobs` cost."""
    per_setup: float
    per_idle: float
    per_gap: float
    per_wait: float
    batching: float
    look_ahead: int
    """A job joins the backlog this long before its release."""


class Ranker:
    """What the rankings of one shop have in common."""

    def __init__(self, shop: ShopArrays) -> None:
        self._shop, self._prices = shop, machine_prices(shop.time_on)
        self._mean_setup = float(shop.setup_time.mean())
        priced = priced_times(shop.time_on, self._prices) + USUAL_SETUP * self._mean_setup
        self._sizes = priced.min(axis=1)
        # The mean is added so that a small loss on a tiny job does not look large.
        padded = priced + self._sizes.mean()
        self._log_slowness = np.log(padded / padded.min(axis=1, keepdims=True))
        suitability = np.exp(-_SUITABILITY_POWER * self._log_slowness)
        self._log_options = np.log((suitability * self._prices).sum(axis=1))
        if self._log_slowness.max() < _ALIKE:
            self._log_slowness = np.zeros((shop.num_jobs, 1))
        self._latest_start = shop.due_date - self._sizes.astype(np.int64)
        self.columns = self._log_slowness.shape[1]
        self._by_latest_start = np.argsort(self._latest_start, kind="stable")

    def ranking(self, tradeoffs: Tradeoffs, used: Ints) -> Ranking:
        shop, mean_size = self._shop, float(self._sizes.mean())
        # What a tick costs a job of weight 1 before its due date, after it, and just at it.
        early_rate = shop.completion_cost + shop.flow_cost
        late_rate = early_rate + shop.tardiness_cost
        due_rate = late_rate + shop.late_jobs_cost * shop.scale / mean_size

        def drop_to(rate: float) -> float:
            return math.log(due_rate / rate) if rate else _BEHIND_ALL * (due_rate > 0)

        log_sizes = tradeoffs.shortness * np.log(self._sizes)
        if due_rate:
            keys = _flattened(np.log(shop.weight + _LEAST_WEIGHT) - log_sizes, tradeoffs.flattening)
        else:
            keys = _LONGEST_FIRST * log_sizes
        keys -= tradeoffs.flexibility * self._log_options
        if due_rate > early_rate:
            times = tradeoffs.stretch * self._sizes / self._prices[used].sum()
            is_given_up = jobs_to_give_up(shop, self._by_latest_start, times, keys)
            keys[is_given_up] -= tradeoffs.postponement
        # A longer wait for a release would cost more than a job can gain by saving a setup.
        worth_waiting = (mean_size + tradeoffs.per_setup * self._mean_setup) / tradeoffs.per_idle
        return Ranking(
            priorities=np.maximum(keys[:, None] - tradeoffs.slowness * self._log_slowness, ABSENT),
            latest_start=self._latest_start,
            by_latest_start=self._by_latest_start,
            per_slack=tradeoffs.per_slack / mean_size,
            most_for_slack=min(drop_to(early_rate), _BEHIND_ALL / 2),
            if_late=drop_to(late_rate),
            per_setup=tradeoffs.per_setup / mean_size,
            per_idle=tradeoffs.per_idle / mean_size,
            per_gap=tradeoffs.per_gap / mean_size,
            per_wait=tradeoffs.per_wait / mean_size,
            batching=tradeoffs.batching,
            look_ahead=int(min(worth_waiting, shop.release_date.max())),
        )


def _flattened(logarithms: Floats, flattening: float) -> Floats:
    """Return a Box-Cox transform, which keeps the order and, near the median, the differences."""
    exponents = np.minimum(flattening * (np.median(logarithms) - logarithms), _MOST_EXPONENT)
    return -np.expm1(exponents) / flattening


@kernel
def jobs_to_give_up(shop: ShopArrays, order: Ints, times: Floats, worth: Floats) -> np.ndarray:
    """Return a mask by Moore and Hodgson's rule (Moore 1968), for one machine with these times.

    Jobs are added in `order`. Whenever one would be late, those of least worth are given up until
    it would not. Release dates only rule out the jobs that are due as soon as they are released.
    """
    is_given_up = shop.release_date >= shop.due_date
    kept, end = [(0.0, 0)][:0], 0.0  # So that numba knows the type of the empty heap.
    for job in order:
        if not is_given_up[job]:
            heapq.heappush(kept, (worth[job], job))
            end += times[job]
            while kept and end > shop.due_date[job]:
                dropped = heapq.heappop(kept)[1]
                is_given_up[dropped], end = True, end - times[dropped]
    return is_given_up
