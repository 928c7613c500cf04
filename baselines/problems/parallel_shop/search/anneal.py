"""Simulated annealing on the machines' sequences, for every option and objective.

The temperature is steered so that a falling share of uphill moves is accepted, which needs no
knowledge of the objective's scale. Most moves are refused on a lower bound of their cost, before
the jobs behind them are timed anew. The cost of machines is left to the choice of `used`.
"""

import math
from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.plans import Plan, ShopArrays
from baselines.problems.parallel_shop.rules.variants import shortest_times
from baselines.problems.parallel_shop.search.moves import (
    Kind,
    Move,
    Targets,
    draw_kind,
    make,
    new_block,
    propose,
    sides_of,
    targets_of,
)
from baselines.problems.parallel_shop.search.sequences import (
    INFEASIBLE,
    Sequences,
    prefix_at,
    retime,
    sequences_of,
    with_block,
    write_plan,
)
from baselines.running.clock import time_used
from baselines.running.run import Run
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.rng import uniform

_STRIDE = 128
"""The moves between two looks at the clock and the temperature."""
_MOVES_OF_A_KIND = 16
_TIES_TAKEN = 0.25
"""Moves that change no cost cross plateaus, but making them all would take most of the time."""
_LONG_SEQUENCE = 100
"""A move takes longer to make on a longer sequence, so beyond this fewer ties are taken."""
_QUENCH = 0.03
"""The last share of the moves, in which the temperature drops to almost nothing."""


class Cooling(NamedTuple):
    """From one share of accepted uphill moves to another, in `moves` or until time is up."""

    first_share: float
    last_share: float
    moves: int


class _Setting(NamedTuple):
    used: Ints
    targets: Targets
    is_convex: bool
    """Whether a sequence's cost is convex in its start, so that its slope gives a lower bound."""
    mean_time: float
    ties_taken: float
    enough: float


class _Standing(NamedTuple):
    """Moves are judged by a smooth makespan, `width` · log Σ exp(end / `width`), so that every
    machine that ends near the last has a say."""

    cost: float
    makespan: int
    width: float
    terms: float
    """That sum, with the ends counted from the makespan."""


def anneal(
    shop: ShopArrays, plan: Plan, used: Ints, cooling: Cooling, bound: float, run: Run
) -> Plan:
    """The best plan met on the machines in `used`. It stops early if that costs `bound` or less."""
    sequences, best = sequences_of(shop, plan), Plan(plan.jobs.copy(), plan.machines.copy())
    has_stops = shop.repeating_count.any() or shop.single_count.any()
    setting = _Setting(
        used,
        targets_of(shop, used),
        not (has_stops or shop.late_jobs_cost),
        float(shortest_times(shop).mean()),
        _TIES_TAKEN * min(_LONG_SEQUENCE * len(used) / shop.num_jobs, 1),
        float(bound - shop.machines_cost * shop.scale * len(used)),
    )
    new_jobs = np.empty((2, shop.num_jobs), np.uint32)
    _anneal(shop, sequences, setting, cooling, new_jobs, best, run.stream, run.clock)
    return best


@lean_kernel
def _anneal(
    shop: ShopArrays,
    sequences: Sequences,
    setting: _Setting,
    cooling: Cooling,
    new_jobs: np.ndarray,
    best: Plan,
    stream: np.ndarray,
    clock: Floats,
) -> None:
    begun, best_cost = time_used(clock), _standing(shop, sequences, setting.used, 1.0).cost
    temperature = 1e-3 * best_cost / shop.num_jobs**2
    for stride in range(-(-cooling.moves // _STRIDE)):
        now = time_used(clock)
        if now >= 1 or best_cost <= setting.enough:
            return
        progress = max(stride * _STRIDE / cooling.moves, (now - begun) / (1 - begun))
        width, uphill = setting.mean_time * 0.5 * 0.1**progress, 0
        standing = _standing(shop, sequences, setting.used, width)
        kind, tie = Kind(False, False, False, False, False, 1, 1), 0.0
        for turn in range(_STRIDE):
            if turn % _MOVES_OF_A_KIND == 0:
                kind = draw_kind(shop, len(setting.used), stream)
                tie = 1e-3 * temperature if uniform(stream) > setting.ties_taken else -1.0
            move = propose(shop, sequences, setting.targets, kind, stream)
            if sides_of(move) == 1 and move[0].last > move[1].first:
                continue
            allowed = -temperature * math.log(1 - uniform(stream))
            rise = _rise(shop, sequences, setting.is_convex, standing, move, allowed, tie)
            if rise > allowed:
                continue
            make(sequences, move, new_jobs)
            for side in range(sides_of(move)):
                retime(shop, sequences, move[side].machine, move[side].first)
            uphill += rise > 1e-3 * temperature
            standing = _standing(shop, sequences, setting.used, width)
            if standing.cost < best_cost:
                best_cost = standing.cost
                write_plan(sequences, best)
        temperature *= _steering(cooling, stride, progress, uphill)
        temperature = min(max(temperature, 1e-15 * best_cost), best_cost)


@inlined
def _steering(cooling: Cooling, stride: int, progress: float, uphill: int) -> float:
    """The factor on the temperature, after a stride that accepted so many uphill moves."""
    share = cooling.first_share * (cooling.last_share / cooling.first_share) ** progress
    gain = max(0.002, min(4_000 / cooling.moves, 0.2), 0.2 - stride / 1_000)  # Quick at first.
    if progress > 1 - _QUENCH:
        return math.exp(-gain - 5 * _STRIDE / (_QUENCH * cooling.moves))
    return math.exp(gain * max(1 - uphill / (share * _STRIDE), -8))


@inlined
def _standing(shop: ShopArrays, sequences: Sequences, used: Ints, width: float) -> _Standing:
    total, makespan, terms = 0.0, 0, 0.0
    for machine in used:
        total += sequences.costs[machine, sequences.lengths[machine]]
        makespan = max(makespan, sequences.free_at[machine, sequences.lengths[machine]])
    for machine in used[: len(used) if shop.makespan_cost else 0]:
        terms += math.exp(
            (sequences.free_at[machine, sequences.lengths[machine]] - makespan) / width
        )
    return _Standing(total + shop.makespan_cost * makespan, makespan, width, terms)


@inlined
def _rise(
    shop: ShopArrays,
    sequences: Sequences,
    is_convex: bool,
    standing: _Standing,
    move: Move,
    allowed: float,
    tie: float,
) -> float:
    """What the move adds to the cost, or INFEASIBLE if that is over `allowed` or within `tie` of 0.

    A first pass only bounds it.
    """
    rise, limits = 0.0, (-INFEASIBLE, -INFEASIBLE)
    for _ in range(2):
        rise, terms, cost, other_cost = 0.0, standing.terms, 0.0, 0.0
        for side in range(sides_of(move) - 1, -1, -1):
            machine, length = move[side].machine, sequences.lengths[move[side].machine]
            prefix = prefix_at(shop, sequences, machine, move[side].first)
            for turn in range(4):
                block = new_block(sequences, move, side, turn)
                prefix = with_block(
                    shop, sequences, prefix, machine, block, is_convex, limits[side]
                )
            other_cost, cost = cost, prefix.cost
            rise += cost - sequences.costs[machine, length]
            if shop.makespan_cost:
                terms += _term(standing, prefix.free_at) - _term(
                    standing, sequences.free_at[machine, length]
                )
        if shop.makespan_cost:
            rise += (
                shop.makespan_cost * standing.width * math.log(max(terms / standing.terms, 1e-12))
            )
        if rise > allowed or abs(rise) <= tie:
            return INFEASIBLE
        limits = (cost + allowed - rise, other_cost + allowed - rise)
    return rise


@inlined
def _term(standing: _Standing, end: int) -> float:
    return math.exp(min((end - standing.makespan) / standing.width, 600))
