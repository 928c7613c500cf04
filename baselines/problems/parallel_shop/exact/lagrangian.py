"""A lower bound from Lagrange multipliers on the rule that each job runs once.

They are raised on a coarse grid first, and then on finer ones, as far as time and memory allow.
Costs are in the unit of `plans.cost_of`.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from baselines.problems.parallel_shop.exact import adjacent, time_indexed
from baselines.problems.parallel_shop.exact.bound import Least, job_costs, makespan_bound
from baselines.problems.parallel_shop.machines import identical_machines
from baselines.problems.parallel_shop.plans import Plan, ShopArrays, cost_of, starts_of
from baselines.problems.shared import granularity
from baselines.problems.shared.bounds import rounded_up
from baselines.running.run import Run
from sched_env.core.instance import Floats, Ints

Relaxation = time_indexed.Relaxation | adjacent.Relaxation

_MOST_BYTES, _BYTES_PER_FAMILY, _BYTES_PER_GROUP = 200_000_000, 40, 32
"""The limit, and what one cell takes per family and per group of machines."""
_MOST_ARCS, _ARCS_PER_SECOND = 1e8, 2e8
_LEAST_ROUNDS, _ROUNDS, _MORE_ROUNDS = 10, 100, (400, 1_600, 6_400)
_FIRST_RATE, _LATER_RATE, _LAST_SHARE = 0.25, 0.15, 0.01
"""Steps have the first rate at the start of the first ascent, and the second at the start of later
ones. Each ascent ends at the last share of its rate."""
_MOMENTUM = 0.85
_WORTHWHILE = 0.02
"""An ascent that closes this share of the gap is followed by a longer one."""
_ROUNDING = 1e-11
_FIRST_SHARES = (0.5, 0.1)
"""The multipliers start with this share of what jobs add: without release dates, and with."""


def bound(shop: ShopArrays, least: Least, plan: Plan, run: Run, share: float) -> float:
    """Return a bound. Stop once it proves `plan` optimal, or `share` of the time limit is used."""
    ascent, relaxation = _Ascent(shop, least, plan, run, share), None
    for turn, relaxation in enumerate(ascent.relaxations()):
        ascent.ascend(relaxation, _ROUNDS, _LATER_RATE if turn else _FIRST_RATE)
    if relaxation is None:
        return 0.0
    for rounds in _MORE_ROUNDS:
        gap = ascent.cost - ascent.best
        ascent.ascend(relaxation, rounds, _LATER_RATE)
        if ascent.cost - ascent.best > (1 - _WORTHWHILE) * gap:
            break
    return ascent.best


class _Ascent:
    """Subgradient steps with momentum, whose length follows each job's own cost and length."""

    def __init__(self, shop: ShopArrays, least: Least, plan: Plan, run: Run, share: float) -> None:
        self._shop, self._least, self._run = shop, least, run
        self._seconds_kept = (1 - share) * run.time_limit if run.time_limit < math.inf else 0
        self.cost, self.best, starts = cost_of(shop, plan), 0.0, starts_of(shop, plan)
        ends = starts + (least.setup_on + shop.time_on)[plan.jobs, plan.machines]
        self._ends = np.maximum(ends[np.argsort(plan.jobs)], least.end_on.min(axis=1))
        """Each job ends at about this time in the plan."""
        self._step, self._fixed = granularity.cost_step(shop), makespan_bound(shop, least)
        excess = _marginal_costs(shop, least, plan, starts, self._ends) - least.cost
        # With release dates, a plan's long unbroken stretches overstate what its jobs add.
        self._multipliers = least.cost + excess * _FIRST_SHARES[bool(shop.release_date.any())]
        self._scale = excess / 4 + 3 / 4 * excess.mean() * least.length / least.length.mean()

    def _seconds_left(self) -> float:
        return self._run.seconds_left - self._seconds_kept

    def _is_done(self) -> bool:
        bound = rounded_up(self.best, self._step)
        return self._seconds_left() <= 0 or granularity.proves(bound, self.cost, self._step)

    def _affords(self, arcs: float) -> bool:
        affordable = self._seconds_left() * _ARCS_PER_SECOND / _LEAST_ROUNDS
        return not self._is_done() and arcs <= min(affordable, _MOST_ARCS)

    def relaxations(self) -> Iterator[Relaxation]:
        """Yield ever stronger relaxations, while there is time for a few rounds."""
        shop, least, clock = self._shop, self._least, self._run.clock
        if not self._scale.any():
            return
        origin, longest = int(shop.release_date.min()), int(least.length.max())
        span = int(self._ends.max()) - origin
        span += min(span // 4, 10 * longest) + longest
        families, groups = time_indexed.num_families(shop), len(identical_machines(shop))
        waits = np.clip(shop.due_date, self._ends, origin + span) - shop.release_date
        arcs = groups * (np.minimum(2.0 * waits, span).sum() + span * (families + 2.0) ** 2)
        per_cell = _BYTES_PER_FAMILY * families + _BYTES_PER_GROUP * groups
        for width in _widths(granularity.time_step(shop), float(np.median(least.length))):
            if span // width * per_cell <= _MOST_BYTES and self._affords(arcs / width):
                yield time_indexed.Relaxation(shop, least, origin + span, width, clock)
        if self._affords(adjacent.arcs(shop)):
            yield adjacent.Relaxation(shop, clock)

    def ascend(self, relaxation: Relaxation, rounds: int, rate: float) -> None:
        """Raise the bound by steps that shrink as the rounds or the seconds run out."""
        multipliers, direction = self._multipliers, np.zeros(self._shop.num_jobs)
        highest, seconds = -math.inf, self._seconds_left()
        for turn in range(rounds):
            if self._is_done():
                return
            multipliers = np.clip(multipliers, relaxation.lowest, relaxation.highest)
            cost, runs = relaxation.cheapest(multipliers)
            value = multipliers.sum() + cost - _ROUNDING * (np.abs(multipliers).sum() + abs(cost))
            if value > highest:
                highest, self._multipliers = value, multipliers
                self.best = max(self.best, value + self._fixed)
            used = 1 - self._seconds_left() / seconds if seconds < math.inf else 0
            direction += (1 - _MOMENTUM) * (1 - runs - direction)
            length = rate * _LAST_SHARE ** max(turn / rounds, used)
            multipliers = multipliers + length * self._scale * direction


def _marginal_costs(shop: ShopArrays, least: Least, plan: Plan, starts: Ints, ends: Ints) -> Floats:
    """Return each job's cost in the plan, plus what it adds to those that follow with no break."""
    costs = job_costs(shop, ends, least.setup)
    rates = shop.completion_cost + shop.flow_cost + shop.tardiness_cost * (ends > shop.due_date)
    slopes = (shop.weight * (rates + shop.late_jobs_cost * shop.scale / ends.max())).tolist()
    follows = (starts > shop.release_date[plan.jobs]).tolist()
    turns = zip(plan.jobs.tolist(), plan.machines.tolist(), follows, strict=True)
    after, following = np.empty(shop.num_jobs), [0.0] * shop.num_machines
    for job, machine, is_held_up in reversed(list(turns)):
        after[job] = following[machine]
        following[machine] = (following[machine] + slopes[job]) * is_held_up
    return costs + after * least.length


def _widths(step: int, length: float) -> list[int]:
    """Return falling widths of cells, from about a tenth of a typical job down.

    They are round numbers, as most times are.
    """
    rising = (step * digit * 10**power for power in itertools.count() for digit in (1, 2, 5))
    widths = list(itertools.takewhile(lambda width: width <= max(length / 8, step), rising))
    return sorted({*widths[::-2][:3], widths[-7:][0]}, reverse=True)
