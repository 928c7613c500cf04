"""The exact step: choose the batches one by one, heaviest first, among those the prices allow.

A schedule costs the bound plus, for each batch, its *loss*: how far its profit falls short of the
best in its period. So a schedule within `gap` of the bound uses only batches of a loss under `gap`.
Sets of jobs are bit masks.
"""

from typing import NamedTuple

import numpy as np

from baselines.bounds import cost_step, rounding
from baselines.clock import expired
from baselines.periodic_maintenance.prices import Knapsack, most_periods, solve_period
from baselines.periodic_maintenance.shop import Shop
from baselines.run import TooLarge
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import lean_kernel

MOST_JOBS = 62
MOST_STATES = 6_000_000
_NEARLY = 1 + 1e-9

_BATCH = np.dtype(
    [("jobs", "i8"), ("loss", "f8"), ("weight", "f8"), ("cost", "f8"), ("room", "i8")]
)
_STATE = np.dtype(
    [
        ("pending", "i8"),
        ("loss", "f8"),
        ("cost", "f8"),
        ("weight", "f8"),  # Of the last batch.
        ("room", "i8"),  # The largest left in this period.
        ("parent", "i8"),
    ]
)


class _Options(NamedTuple):
    """Period k's batches, the empty one too, are batches[edges[k] : edges[k + 1]], by loss."""

    batches: np.ndarray
    edges: Ints


def best_within(
    shop: Shop, sack: Knapsack, prices: Floats, gap: float, most_states: int, clock: Floats
) -> Ints | None:
    """The optimum if it lies within `gap` of these prices' bound. Else None, or any packing."""
    options = _options(shop, sack, prices, gap, most_states // 2, clock)
    states = np.array([(2 ** len(prices) - 1, 0, 0, np.inf, 0, 0)], _STATE)
    room = np.empty(most_states, _STATE)
    tie = rounding(cost_step(shop.weights))
    layers, best_cost, best = [states], np.inf, None
    for slot in range(most_periods(shop) * shop.machines):
        count = _extend(shop, options, states, slot, gap, room, clock)
        if count < 0 or sum(map(len, layers)) > most_states:
            raise TooLarge
        states = _best_of_each_set(room[:count], tie)
        layers.append(states)
        if count and states["pending"][0] == 0 and states["cost"][0] < best_cost:
            best_cost, best = states["cost"][0], _packing(layers, len(prices))
    return best


def _options(
    shop: Shop, sack: Knapsack, prices: Floats, gap: float, most: int, clock: Floats
) -> _Options:
    batches, edges = np.empty(most, _BATCH), [0]
    for period in range(most_periods(shop)):
        items = solve_period(shop, sack, prices, period, -gap)
        room, path = batches[edges[-1] :], np.zeros(items + 1, _STEP)
        count = _list_batches(shop, sack, prices, period, items, gap, path, room, clock)
        if count < 0:
            raise TooLarge
        room[:count] = room[np.argsort(room["loss"][:count], kind="stable")]
        edges.append(edges[-1] + count)
    return _Options(batches, np.array(edges))


_STEP = np.dtype(
    [
        ("item", "i8"),
        ("jobs", "i8"),
        ("load", "i8"),
        ("cells", "i8"),
        ("profit", "f8"),
        ("weight", "f8"),
        ("cost", "f8"),
    ]
)


@lean_kernel
def _list_batches(
    shop: Shop,
    sack: Knapsack,
    prices: Floats,
    period: int,
    items: int,
    gap: float,
    path: np.ndarray,
    batches: np.ndarray,
    clock: Floats,
) -> int:
    """Write the period's batches of a loss within `gap`, depth first. -1 if they do not fit."""
    best, count, depth, entering = sack.values[0, 0], 0, 0, True
    while depth >= 0:
        here = path[depth]
        if count == len(batches) or expired(clock):
            return -1
        if entering and best - here.profit <= gap:
            batch = batches[count]
            batch.jobs, batch.loss, batch.room = (
                here.jobs,
                best - here.profit,
                shop.uptime - here.load,
            )
            batch.weight, batch.cost = here.weight, here.cost
            count += 1
        entering = False
        if here.item == items or here.profit + sack.values[here.item, here.cells] < best - gap:
            depth -= 1
            continue
        job = sack.items[here.item]
        here.item += 1
        if here.load + shop.times[job] <= shop.uptime:
            deeper, depth, entering = path[depth + 1], depth + 1, True
            deeper.item, deeper.jobs = here.item, here.jobs | 1 << job
            deeper.load, deeper.cells = here.load + shop.times[job], here.cells + sack.sizes[job]
            cost = shop.weights[job] * (period * shop.cycle + deeper.load)
            deeper.weight, deeper.cost = here.weight + shop.weights[job], here.cost + cost
            deeper.profit = here.profit + prices[job] - cost
    return count


@lean_kernel
def _extend(
    shop: Shop,
    options: _Options,
    states: np.ndarray,
    slot: int,
    gap: float,
    new: np.ndarray,
    clock: Floats,
) -> int:
    """Give every state each batch that may come next. -1 if the new states do not fit."""
    period, machine = divmod(slot, shop.machines)
    count = 0
    for parent in range(len(states)):
        if expired(clock):
            return -1
        state = states[parent]
        if state.pending == 0 or (machine == 0 and _any_fits(shop, state.pending, state.room)):
            continue  # Property 4: in an optimum, no job fits a gap in an earlier period.
        spare = gap - state.loss - _least_loss(shop, options, state, slot + 1, gap - state.loss)
        for index in range(options.edges[period], options.edges[period + 1]):
            batch = options.batches[index]
            if batch.loss > spare:
                break
            if batch.jobs != 0 and _may_follow(batch, state):
                if count == len(new):
                    return -1
                child, count = new[count], count + 1
                child.pending, child.parent = state.pending ^ batch.jobs, parent
                child.loss, child.cost = state.loss + batch.loss, state.cost + batch.cost
                child.weight = batch.weight
                child.room = max(batch.room, state.room) if machine > 0 else batch.room
    return count


@lean_kernel
def _may_follow(batch: np.ndarray, state: np.ndarray) -> bool:
    """Property 2: batches come by falling weight."""
    return batch["jobs"] & ~state["pending"] == 0 and batch["weight"] <= state["weight"] * _NEARLY


@lean_kernel
def _any_fits(shop: Shop, jobs: int, room: int) -> bool:
    fits = False
    for job in range(len(shop.times)):
        fits |= jobs >> job & 1 == 1 and shop.times[job] <= room
    return fits


@lean_kernel
def _least_loss(shop: Shop, options: _Options, state: np.ndarray, slot: int, most: float) -> float:
    """The least that the batches from `slot` on can lose; anything over `most` if more."""
    total = 0.0
    for period in range(slot // shop.machines, len(options.edges) - 1):
        slots, least = min((period + 1) * shop.machines - slot, shop.machines), np.inf
        for index in range(options.edges[period], options.edges[period + 1]):
            batch = options.batches[index]
            if total + slots * batch.loss > most or _may_follow(batch, state):
                least = batch.loss
                break
        total += slots * least
        if total > most:
            break
    return total


def _best_of_each_set(states: np.ndarray, tie: float) -> np.ndarray:
    """The cheapest; among equals the one with the heaviest last batch, which forbids least."""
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
