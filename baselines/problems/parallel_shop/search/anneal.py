"""Simulated annealing on the machines' sequences, for every option and objective.

The temperature is steered so that a falling share of uphill moves is accepted, which needs no
knowledge of the objective's scale. Most moves are refused on a lower bound of their cost, before
the jobs behind them are timed anew. The cost of machines is left to the choice of `used`.
"""

import math
from typing import NamedTuple

from baselines.problems.parallel_shop.plans import Plan, ShopArrays
from baselines.problems.parallel_shop.search import moves
from baselines.problems.parallel_shop.search import sequences as timed
from baselines.problems.parallel_shop.search.moves import Kind, Move, Targets
from baselines.problems.parallel_shop.search.sequences import INFEASIBLE, Sequences
from baselines.problems.shared.annealing import Effort, exponential, share_spent
from sched_env.core.instance import Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.rng import uniform
from sched_env.shops.kernels.costs import opening_cost
from sched_env.shops.kernels.placing import NO_FAMILY

Shares = tuple[float, float]
"""The share of the uphill moves that is accepted at the start, and at the end."""
_STRIDE = 128
"""The moves between two looks at the clock and the temperature."""
_MOVES_OF_A_KIND = 16
_TIES_TAKEN = 0.25
"""Moves that change no cost cross plateaus, but making them all would take most of the time."""
_LONG_SEQUENCE = 100
"""A move takes longer to make on a longer sequence, so beyond this fewer ties are taken."""
_QUENCH = 0.03
"""The last share of the moves, in which the temperature drops to almost nothing."""
_NEGLIGIBLE = 1e-3
"""A change of cost below this share of the temperature counts as a tie."""
_FIRST_WIDTH, _NARROWING = 0.5, 0.1
"""The smooth makespan's width starts at this many mean times, and falls by this factor in all."""
_LEAST_GAIN, _MOST_GAIN, _GAIN_MOVES = 0.002, 0.2, 4_000
"""The steering's gain is `_GAIN_MOVES` over the round's moves, kept within these limits."""


class _Setting(NamedTuple):
    shares: Shares
    used: Ints
    targets: Targets
    mean_time: float
    ties_taken: float
    enough: float


class _Standing(NamedTuple):
    """The present cost of the sequences.

    Moves are judged by a smooth makespan, `width` · log Σ exp(end / `width`), so that every machine
    that ends near the last one counts.
    """

    cost: float
    makespan: int
    width: float
    terms: float
    """That sum, with the ends counted from the makespan."""


def anneal(
    shop: ShopArrays, plan: Plan, used: Ints, shares: Shares, bound: float, effort: Effort
) -> Plan:
    """Return the best plan met on the machines in `used`. Stop early at a cost of `bound`."""
    sequences, best = timed.sequences_of(shop, plan), Plan(plan.jobs.copy(), plan.machines.copy())
    setting = _Setting(
        shares,
        used,
        moves.targets_of(shop, used),
        float(shop.shortest_times.mean()),
        _TIES_TAKEN * min(_LONG_SEQUENCE * len(used) / shop.num_jobs, 1),
        float(bound - opening_cost(shop, NO_FAMILY) * len(used)),
    )
    _anneal(shop, sequences, setting, best, effort)
    return best


@lean_kernel
def _anneal(
    shop: ShopArrays, sequences: Sequences, setting: _Setting, best: Plan, effort: Effort
) -> None:
    stream, best_cost = effort.stream, _standing(shop, sequences, setting.used, 1.0).cost
    temperature = 1e-3 * best_cost / shop.num_jobs**2
    for stride in range(-(-effort.moves // _STRIDE)):
        progress = share_spent(effort, stride * _STRIDE)
        if progress >= 1 or best_cost <= setting.enough:
            return
        width, uphill = setting.mean_time * _FIRST_WIDTH * _NARROWING**progress, 0
        standing = _standing(shop, sequences, setting.used, width)
        kind, tie = Kind(False, False, False, False, False, 1, 1), 0.0
        for turn in range(_STRIDE):
            if turn % _MOVES_OF_A_KIND == 0:
                kind = moves.draw_kind(shop, len(setting.used), stream)
                tie = _NEGLIGIBLE * temperature if uniform(stream) > setting.ties_taken else -1.0
            move = moves.propose(shop, sequences, setting.targets, kind, stream)
            if moves.sides_of(move) == 1 and move[0].last > move[1].first:
                continue
            allowed = exponential(stream, temperature)
            rise = _rise(shop, sequences, standing, move, allowed, tie)
            if rise > allowed:
                continue
            moves.make(sequences, move)
            for side in range(moves.sides_of(move)):
                timed.retime(shop, sequences, move[side].machine, move[side].first)
            uphill += rise > _NEGLIGIBLE * temperature
            standing = _standing(shop, sequences, setting.used, width)
            if standing.cost < best_cost:
                best_cost = standing.cost
                timed.write_plan(sequences, best)
        temperature *= _steering(setting, effort.moves, stride, progress, uphill)
        temperature = min(max(temperature, 1e-15 * best_cost), best_cost)


@inlined
def _steering(setting: _Setting, length: int, stride: int, progress: float, uphill: int) -> float:
    """Return the factor on the temperature after a stride that accepted `uphill` uphill moves."""
    first, last = setting.shares
    share = first * (last / first) ** progress
    at_first = _MOST_GAIN - stride / 1_000  # The first strides have to find the scale.
    gain = max(_LEAST_GAIN, min(_GAIN_MOVES / length, _MOST_GAIN), at_first)
    if progress > 1 - _QUENCH:
        return math.exp(-gain - 5 * _STRIDE / (_QUENCH * length))
    return math.exp(gain * max(1 - uphill / (share * _STRIDE), -8))


@inlined
def _end_of(sequences: Sequences, machine: int) -> int:
    return sequences.free_at[machine, sequences.lengths[machine]]


@inlined
def _standing(shop: ShopArrays, sequences: Sequences, used: Ints, width: float) -> _Standing:
    total, makespan, terms = 0.0, 0, 0.0
    for machine in used:
        total += sequences.costs[machine, sequences.lengths[machine]]
        makespan = max(makespan, _end_of(sequences, machine))
    for machine in used[: len(used) if shop.makespan_cost else 0]:
        terms += math.exp((_end_of(sequences, machine) - makespan) / width)
    return _Standing(total + shop.makespan_cost * makespan, makespan, width, terms)


@inlined
def _rise(
    shop: ShopArrays, sequences: Sequences, before: _Standing, move: Move, most: float, tie: float
) -> float:
    """Return what the move adds to the cost.

    It returns INFEASIBLE if that is over `most`, or within `tie` of 0. The first pass only bounds
    it.
    """
    rise, limits = 0.0, (-INFEASIBLE, -INFEASIBLE)
    for _ in range(2):
        rise, terms, cost, other_cost = 0.0, before.terms, 0.0, 0.0
        for side in range(moves.sides_of(move) - 1, -1, -1):
            machine, length = move[side].machine, sequences.lengths[move[side].machine]
            prefix = timed.prefix_at(shop, sequences, machine, move[side].first)
            for turn in range(4):
                block = moves.new_block(sequences, move, side, turn)
                prefix = timed.with_block(shop, sequences, prefix, machine, block, limits[side])
            other_cost, cost = cost, prefix.cost
            rise += cost - sequences.costs[machine, length]
            if shop.makespan_cost:
                old_end = sequences.free_at[machine, length]
                terms += _term(before, prefix.free_at) - _term(before, old_end)
        if shop.makespan_cost:
            growth = max(terms / before.terms, 1e-12)
            rise += shop.makespan_cost * before.width * math.log(growth)
        if rise > most or abs(rise) <= tie:
            return INFEASIBLE
        limits = (cost + most - rise, other_cost + most - rise)
    return rise


@inlined
def _term(standing: _Standing, end: int) -> float:
    return math.exp(min((end - standing.makespan) / standing.width, 600))
