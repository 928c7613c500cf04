"""The exact step: set partitioning, which chooses the batches one by one, heaviest first.

A schedule costs the Lagrangian bound plus each batch's reduced cost: how far its profit falls short
of the best in its period. So one within `gap` of the bound has no batch of a reduced cost over it.
Sets of jobs are bit masks.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.periodic_maintenance.lagrangian import Relaxed, most_periods, solve_period
from baselines.problems.periodic_maintenance.packings import PeriodicData, cycle_of
from baselines.problems.shared.arrays import record
from baselines.problems.shared.bounds import cost_step, rounding
from baselines.running.clock import expired
from baselines.running.run import TooLarge
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel

MOST_JOBS = 62
MOST_STATES = 6_000_000
_NEARLY = 1 + 1e-9

_BATCH = record(jobs=int, reduced_cost=float, weight=float, cost=float, room=int)
_STEP = record(item=int, jobs=int, load=int, cells=int, profit=float, weight=float, cost=float)
_STATE = record(
    pending=int,
    reduced_cost=float,
    cost=float,
    weight=float,  # Of the last batch.
    room=int,  # The largest left in this period.
    parent=int,
)


class _Options(NamedTuple):
    """Period k has batches[edges[k] : edges[k + 1]], by reduced cost. One of them is empty."""

    batches: np.ndarray
    edges: Ints


def best_within(
    data: PeriodicData, relaxed: Relaxed, gap: float, most_states: int, clock: Floats
) -> Ints | None:
    """Return the optimum if it is within `gap` of the bound, and otherwise None or any packing."""
    options = _options(data, relaxed, gap, most_states // 2, clock)
    states = np.array([(2 ** len(data.weight) - 1, 0, 0, np.inf, 0, 0)], _STATE)
    room = np.empty(most_states, _STATE)
    tie = rounding(cost_step(data.weight))
    layers, best_cost, best = [states], np.inf, None
    for slot in range(most_periods(data) * data.num_machines):
        count = _extend(data, options, states, slot, gap, room, clock)
        if count < 0 or sum(map(len, layers)) > most_states:
            raise TooLarge
        states = _best_of_each_set(room[:count], tie)
        layers.append(states)
        if count and states["pending"][0] == 0 and states["cost"][0] < best_cost:
            best_cost, best = states["cost"][0], _packing(layers, len(data.weight))
    return best


def _options(
    data: PeriodicData, relaxed: Relaxed, gap: float, most: int, clock: Floats
) -> _Options:
    batches, edges = np.empty(most, _BATCH), [0]
    for period in range(most_periods(data)):
        items = solve_period(data, relaxed.knapsack, relaxed.multipliers, period, -gap)
        room, path = batches[edges[-1] :], np.zeros(items + 1, _STEP)
        count = _list_batches(data, relaxed, period, items, gap, path, room, clock)
        if count < 0:
            raise TooLarge
        room[:count] = room[np.argsort(room["reduced_cost"][:count], kind="stable")]
        edges.append(edges[-1] + count)
    return _Options(batches, np.array(edges))


@lean_kernel
def _list_batches(
    data: PeriodicData,
    relaxed: Relaxed,
    period: int,
    items: int,
    gap: float,
    path: np.ndarray,
    batches: np.ndarray,
    clock: Floats,
) -> int:
    """Write the period's batches with a reduced cost within `gap`, and return their number.

    It returns -1 if room or time runs out.
    """
    knapsack = relaxed.knapsack
    best, count, depth, entering = knapsack.values[0, 0], 0, 0, True
    while depth >= 0:
        here = path[depth]
        if count == len(batches) or expired(clock):
            return -1
        if entering and best - here.profit <= gap:
            batch = batches[count]
            batch.jobs, batch.reduced_cost = here.jobs, best - here.profit
            batch.room = data.uptime - here.load
            batch.weight, batch.cost = here.weight, here.cost
            count += 1
        entering = False
        if here.item == items or here.profit + knapsack.values[here.item, here.cells] < best - gap:
            depth -= 1
            continue
        job = knapsack.items[here.item]
        here.item += 1
        if here.load + data.processing_time[job] <= data.uptime:
            deeper, depth, entering = path[depth + 1], depth + 1, True
            deeper.item, deeper.jobs = here.item, here.jobs | 1 << job
            deeper.load = here.load + data.processing_time[job]
            deeper.cells = here.cells + knapsack.sizes[job]
            cost = data.weight[job] * (period * cycle_of(data) + deeper.load)
            deeper.weight, deeper.cost = here.weight + data.weight[job], here.cost + cost
            deeper.profit = here.profit + relaxed.multipliers[job] - cost
    return count


@lean_kernel
def _extend(
    data: PeriodicData,
    options: _Options,
    states: np.ndarray,
    slot: int,
    gap: float,
    new: np.ndarray,
    clock: Floats,
) -> int:
    """Give every state each batch that may come next, and return the number of new states.

    It returns -1 if room or time runs out.
    """
    period, machine = divmod(slot, data.num_machines)
    count = 0
    for parent in range(len(states)):
        if expired(clock):
            return -1
        state = states[parent]
        if state.pending == 0 or (machine == 0 and _any_fits(data, state.pending, state.room)):
            continue  # Property 4: in an optimum, no job fits a gap in an earlier period.
        spare = gap - state.reduced_cost
        spare -= _least_reduced_cost(data, options, state, slot + 1, spare)
        for index in range(options.edges[period], options.edges[period + 1]):
            batch = options.batches[index]
            if batch.reduced_cost > spare:
                break
            if batch.jobs != 0 and _may_follow(batch, state):
                if count == len(new):
                    return -1
                child, count = new[count], count + 1
                child.pending, child.parent = state.pending ^ batch.jobs, parent
                child.reduced_cost = state.reduced_cost + batch.reduced_cost
                child.cost = state.cost + batch.cost
                child.weight = batch.weight
                child.room = max(batch.room, state.room) if machine > 0 else batch.room
    return count


@inlined
def _may_follow(batch: np.ndarray, state: np.ndarray) -> bool:
    """Return whether the batch may come next. By Property 2, batches come by falling weight."""
    return batch["jobs"] & ~state["pending"] == 0 and batch["weight"] <= state["weight"] * _NEARLY


@inlined
def _any_fits(data: PeriodicData, jobs: int, room: int) -> bool:
    fits = False
    for job in range(len(data.processing_time)):
        fits |= jobs >> job & 1 == 1 and data.processing_time[job] <= room
    return fits


@inlined
def _least_reduced_cost(
    data: PeriodicData, options: _Options, state: np.ndarray, slot: int, most: float
) -> float:
    """Return the least reduced cost of the batches from `slot` on. Stop once it passes `most`."""
    total = 0.0
    for period in range(slot // data.num_machines, len(options.edges) - 1):
        slots, least = min((period + 1) * data.num_machines - slot, data.num_machines), np.inf
        for index in range(options.edges[period], options.edges[period + 1]):
            batch = options.batches[index]
            if total + slots * batch.reduced_cost > most or _may_follow(batch, state):
                least = batch.reduced_cost
                break
        total += slots * least
        if total > most:
            break
    return total


def _best_of_each_set(states: np.ndarray, tie: float) -> np.ndarray:
    """Return the cheapest state for each set of pending jobs.

    Ties go to the heaviest last batch, which forbids the least.
    """
    if len(states) == 0:
        return states.copy()
    order = np.argsort(states["pending"])
    costs, weights = states["cost"][order], states["weight"][order]
    is_first = np.diff(states["pending"][order], prepend=-1) != 0
    firsts, sets = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    weights[costs > np.minimum.reduceat(costs, firsts)[sets] * (1 + tie)] = -1
    best = np.flatnonzero(weights == np.maximum.reduceat(weights, firsts)[sets])
    return states[order[best[np.diff(sets[best], prepend=-1) != 0]]]


def _packing(layers: list[np.ndarray], jobs: int) -> Ints:
    packing, state = np.empty(jobs, np.int64), layers[-1][0]
    for slot in range(len(layers) - 2, -1, -1):
        parent = layers[slot][state["parent"]]
        packing[(parent["pending"] ^ state["pending"]) >> np.arange(jobs) & 1 == 1] = slot
        state = parent
    return packing
