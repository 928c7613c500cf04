"""Simulated annealing on the machines' sequences, for every option and objective.

The temperature is steered so that a falling share of uphill moves is accepted, which needs no
knowledge of the objective's scale. Most moves are refused on a lower bound of their cost, before
the jobs behind them are timed anew. The cost of machines is left to the choice of `used`.
"""

import math
from typing import NamedTuple

import numpy as np

from baselines.clock import time_used
from baselines.parallel_shop.moves import Change, changes_of, make, propose
from baselines.parallel_shop.plans import Plan, ShopArrays
from baselines.parallel_shop.rules import shortest_times
from baselines.parallel_shop.sequences import (
    Front,
    Sequences,
    advanced,
    front_at,
    retime,
    sequences_of,
    write_plan,
)
from baselines.run import Run
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.rng import uniform

_STRIDE = 128
"""The moves between two looks at the clock and the temperature."""
_REFUSED = 1e300


class Cooling(NamedTuple):
    """From one share of accepted uphill moves to another, in `moves` or by the clock's `until`."""

    first_share: float
    last_share: float
    moves: int
    until: float


class _Setting(NamedTuple):
    used: Ints
    is_convex: bool
    """Whether a sequence's cost is convex in its start, so that its slope gives a lower bound."""
    mean_time: float
    enough: float


def anneal(
    shop: ShopArrays, plan: Plan, used: Ints, cooling: Cooling, bound: float, run: Run
) -> Plan:
    """The best plan met on the machines in `used`. It stops early if that costs `bound` or less."""
    sequences, best = sequences_of(shop, plan), Plan(plan.jobs.copy(), plan.machines.copy())
    has_stops = shop.repeating_count.any() or shop.single_count.any()
    setting = _Setting(
        used,
        not (has_stops or shop.late_jobs_cost),
        float(shortest_times(shop).mean()),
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
    begun, best_cost = time_used(clock), _cost(shop, sequences, setting.used)
    temperature = 1e-3 * best_cost / shop.num_jobs**2
    for stride in range(-(-cooling.moves // _STRIDE)):
        now = time_used(clock)
        if now >= cooling.until or best_cost <= setting.enough:
            return
        progress = max(stride * _STRIDE / cooling.moves, (now - begun) / (cooling.until - begun))
        share = cooling.first_share * (cooling.last_share / cooling.first_share) ** progress
        width, uphill = setting.mean_time * 0.5 * 0.1**progress, 0
        for _ in range(_STRIDE):
            one, two = propose(shop, sequences, setting.used, stream)
            if one.machine == two.machine and one.last > two.first:
                continue
            changes = changes_of(sequences, one, two, new_jobs)
            allowed = -temperature * math.log(1 - uniform(stream))
            rise = _rise(shop, sequences, setting, changes, new_jobs, allowed, width)
            if rise > allowed:
                continue
            for side in range(1 + (one.machine != two.machine)):
                make(sequences, changes[side], new_jobs[side])
                retime(shop, sequences, changes[side].machine, changes[side].first)
            uphill += rise > 1e-3 * temperature
            cost = _cost(shop, sequences, setting.used)
            if cost < best_cost:
                best_cost = cost
                write_plan(sequences, best)
        gain = max(0.002, min(4_000 / cooling.moves, 0.2), 0.2 - stride / 1_000)
        temperature *= math.exp(gain * max(1 - uphill / (share * _STRIDE), -8))
        temperature = min(max(temperature, 1e-15 * best_cost), best_cost)


@inlined
def _rise(
    shop: ShopArrays,
    sequences: Sequences,
    setting: _Setting,
    changes: tuple[Change, Change],
    new_jobs: np.ndarray,
    allowed: float,
    width: float,
) -> float:
    """What the changes add to the cost; or anything over `allowed`, once they are sure to pass it."""
    sides = 1 + (changes[0].machine != changes[1].machine)
    front = other_front = Front(0, 0, 0, 0.0)
    least = other_least = 0.0
    for side in range(sides):
        other_front, other_least = front, least
        front = _after_change(shop, sequences, changes[side], new_jobs[side])
        least = _least_rise(sequences, setting, changes[side], front)
    if not shop.makespan_cost and least + other_least > allowed:
        return _REFUSED

    rise, end, other_end = 0.0, 0, 0
    for side in range(sides - 1, -1, -1):
        spare = _REFUSED if shop.makespan_cost else allowed - rise - (other_least if side else 0)
        other_end = end
        own, end = _rise_to_the_end(shop, sequences, changes[side], front, spare)
        if own > spare:
            return _REFUSED
        rise, front = rise + own, other_front
    if shop.makespan_cost:
        rise += shop.makespan_cost * _makespan_rise(
            sequences, setting.used, changes, end, other_end, width
        )
    return rise


@inlined
def _after_change(
    shop: ShopArrays, sequences: Sequences, change: Change, new_jobs: np.ndarray
) -> Front:
    """After the new jobs and the one behind them, whose setup may change."""
    machine, size = change.machine, change.size
    front = front_at(shop, sequences, machine, change.first)
    for offset in range(size + (change.last < sequences.lengths[machine])):
        job = new_jobs[offset] if offset < size else sequences.jobs[machine, change.last]
        if shop.time_on[job, machine] == 0:
            return Front(2**61, 2**62, 0, 2 * _REFUSED)
        front = advanced(shop, front, machine, job)
    return front


@inlined
def _least_rise(sequences: Sequences, setting: _Setting, change: Change, front: Front) -> float:
    machine = change.machine
    rest = min(change.last + 1, sequences.lengths[machine])
    delay, costs = front.free_at - sequences.free_at[machine, rest], sequences.costs[machine]
    if setting.is_convex:
        return front.cost - costs[rest] + delay * sequences.slopes[machine, rest]
    return front.cost - costs[rest if delay >= 0 else sequences.lengths[machine]]


@inlined
def _rise_to_the_end(
    shop: ShopArrays, sequences: Sequences, change: Change, front: Front, spare: float
) -> tuple[float, int]:
    """The rise of one machine's cost, and its new end. It gives up once that must pass `spare`."""
    machine, length = change.machine, sequences.lengths[change.machine]
    free_at, costs = sequences.free_at[machine], sequences.costs[machine]
    for position in range(min(change.last + 1, length), length):
        rise, delay = front.cost - costs[position], front.free_at - free_at[position]
        if delay == 0 or (delay > 0 and rise > spare):
            return rise, free_at[length]
        front = advanced(shop, front, machine, sequences.jobs[machine, position])
    return front.cost - costs[length], front.free_at


@inlined
def _makespan_rise(
    sequences: Sequences,
    used: Ints,
    changes: tuple[Change, Change],
    end: int,
    other_end: int,
    width: float,
) -> float:
    """Of a smooth maximum, to which every machine that ends within about `width` of the last adds."""
    latest = old_latest = 0
    for machine in used:
        old = sequences.free_at[machine, sequences.lengths[machine]]
        new = (
            end
            if machine == changes[0].machine
            else other_end
            if machine == changes[1].machine
            else old
        )
        latest, old_latest = max(latest, new), max(old_latest, old)
    total = old_total = 0.0
    for machine in used:
        old = sequences.free_at[machine, sequences.lengths[machine]]
        new = (
            end
            if machine == changes[0].machine
            else other_end
            if machine == changes[1].machine
            else old
        )
        total += math.exp((new - latest) / width)
        old_total += math.exp((old - old_latest) / width)
    return latest - old_latest + width * math.log(total / old_total)


@inlined
def _cost(shop: ShopArrays, sequences: Sequences, used: Ints) -> float:
    total, makespan = 0.0, 0
    for machine in used:
        total += sequences.costs[machine, sequences.lengths[machine]]
        makespan = max(makespan, sequences.free_at[machine, sequences.lengths[machine]])
    return total + shop.makespan_cost * makespan
