"""A start for a long list: the greedy rule, with its trade-offs tuned to the shop at hand.

Tuning is a pattern search on the logarithms of the trade-offs. It changes one at a time at first,
and then several at random. A change that helps is repeated.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.plans import Plan, ShopArrays, cost_of
from baselines.problems.parallel_shop.rules.best_fit import has_batches
from baselines.problems.parallel_shop.search.greedy import Greedy
from baselines.problems.parallel_shop.search.tradeoffs import Tradeoffs
from baselines.running.run import Run
from sched_env.core.instance import Floats

_WITH_DUE_DATES = (
    Tradeoffs(per_slack=0.01),
    Tradeoffs(per_slack=0.7),
    Tradeoffs(per_slack=0.7, postponement=5.0),
    Tradeoffs(per_slack=0.05, postponement=30.0),
)
"""More first guesses. One change at a time would not lead from one of them to another."""
_FACTORS = Tradeoffs(
    machines=1.4,
    per_slack=3.0,
    per_setup=3.0,
    slowness=3.0,
    per_idle=3.0,
    stretch=1.1,
    postponement=4.0,
    batching=5.0,
    per_gap=3.0,
    per_wait=5.0,
    flattening=3.0,
    shortness=1.3,
    flexibility=5.0,
)
"""The first changes multiply or divide the trade-offs by these factors."""
_SWEEPS = (1.0, 0.5)
"""The sizes of the changes to one trade-off at a time, as powers of those factors."""
_CHANGED_AT_ONCE = 2.5
"""The mean number of trade-offs in a random change."""
_RANDOM_SIZES = (0.15, 0.5, 1.5)
_PATIENCE = 30
"""Tuning ends once this many passes per trade-off have failed in a row."""


class Allowance(NamedTuple):
    """No pass but the first begins once one of these is reached."""

    passes: float
    clock: float
    cost: float


def tuned_plan(shop: ShopArrays, run: Run, allowance: Allowance) -> Plan | None:
    """Return the best plan of all passes, or None if time runs out in the first."""
    steps = np.log(_FACTORS) * _relevant(shop)
    tuner = _Tuner(shop, run.clock, allowance, _PATIENCE * int(np.count_nonzero(steps)))
    for guess in (Tradeoffs(), *(_WITH_DUE_DATES if shop.lateness_costs else ())):
        tuner.attempt(guess)
    changes = _changes(steps, np.random.default_rng(run.seed))
    while tuner.go_on():
        factors = next(changes)
        if not tuner.follow(factors):
            tuner.follow(1 / factors)
    return tuner.plan


class _Tuner:
    """The best trade-offs so far, with their plan."""

    def __init__(
        self, shop: ShopArrays, clock: Floats, allowance: Allowance, patience: int
    ) -> None:
        self._shop, self._clock, self._allowance, self._patience = shop, clock, allowance, patience
        self._greedy, self._best, self._cost = Greedy(shop), Tradeoffs(), math.inf
        self._passes = self._last_success = 0
        self.plan: Plan | None = None

    def go_on(self) -> bool:
        most_passes = min(self._allowance.passes, self._last_success + self._patience)
        has_time = self._passes < most_passes and self._clock[0] < self._allowance.clock
        return self._passes == 0 or (has_time and self._cost > self._allowance.cost)

    def attempt(self, tradeoffs: Tradeoffs) -> bool:
        """Make a pass with these trade-offs, and return whether they are the new best."""
        if not self.go_on():
            return False
        self._passes += 1
        plan = self._greedy.plan(tradeoffs, self._clock)
        if plan is None or (cost := cost_of(self._shop, plan)) >= self._cost:
            return False
        self.plan, self._best, self._cost, self._last_success = plan, tradeoffs, cost, self._passes
        return True

    def follow(self, factors: Floats) -> bool:
        """Multiply the trade-offs by `factors` for as long as that helps. Return whether it did."""
        before = self._cost
        while self.attempt(Tradeoffs(*(factors * self._best).tolist())):
            pass
        return self._cost < before


def _changes(steps: Floats, random: np.random.Generator) -> Iterator[Floats]:
    """Yield factors on the trade-offs without end. Those with a step of 0 stay as they are."""
    for size in _SWEEPS:
        yield from np.exp(size * np.diag(steps)[steps > 0])
    while True:
        is_changed = random.random(len(steps)) < _CHANGED_AT_ONCE / np.count_nonzero(steps)
        change = is_changed * steps * random.normal(0, random.choice(_RANDOM_SIZES), len(steps))
        if change.any():
            yield np.exp(change)


def _relevant(shop: ShopArrays) -> Tradeoffs:
    """Return True for each trade-off that can change this shop's plan."""
    has_due_dates, has_setups = shop.lateness_costs, bool(shop.setup_time.any())
    machines_differ = bool((shop.time_on != shop.time_on[:, :1]).any())
    return Tradeoffs(
        machines=shop.machines_cost > 0 and shop.num_machines > 1,
        per_slack=has_due_dates,
        per_setup=has_setups,
        slowness=machines_differ,
        per_idle=bool(shop.release_date.any()),
        stretch=has_due_dates,
        postponement=has_due_dates,
        batching=has_setups,
        per_gap=has_batches(shop),
        per_wait=shop.num_machines > 1 and (machines_differ or has_setups),
        flattening=has_due_dates or shop.completion_cost + shop.flow_cost > 0,
        shortness=True,
        flexibility=machines_differ,
    )
