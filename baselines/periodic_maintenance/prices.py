"""Lower bounds. The strong one puts a price on each job in place of "run it exactly once".

Each batch then picks, by a knapsack, the jobs whose prices most exceed their costs there. The sum
of the prices less these profits bounds the optimum, as the linear program over all batches does.
"""

from typing import NamedTuple

import numpy as np

from baselines.clock import time_used
from baselines.periodic_maintenance.shop import Shop
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel, lean_kernel

_MOST_CELLS = 400
MOST_PRICED_JOBS = 5_000


class Knapsack(NamedTuple):
    """Times on a grid, rounded down so that the bound holds and no table follows their size."""

    cell: int
    sizes: Ints
    values: Floats
    """values[i, load]: the most profit that items i and later can add after `load` cells."""
    items: Ints
    """The jobs that could make a profit in the period last solved."""


def knapsack_of(shop: Shop) -> Knapsack:
    capacity = min(shop.uptime, int(shop.times.sum()))
    cell = max(int(np.gcd.reduce(shop.times)), -(-capacity // _MOST_CELLS))
    values = np.zeros((len(shop.times) + 1, capacity // cell + 1))
    return Knapsack(cell, shop.times // cell, values, np.empty_like(shop.times))


def fluid_bound(shop: Shop) -> float:
    """The bound of Eastman, Even and Isaacs, plus the downtime that divisible jobs would meet."""
    times, weights, machines = shop.times, shop.weights, shop.machines
    work = np.cumsum(times, dtype=float)
    own = float((weights * times).sum())
    working = max((weights * work).sum() / machines + own * (machines - 1) / (2 * machines), own)
    stops = np.arange(machines * shop.uptime, work[-1], machines * shop.uptime, dtype=float)
    # Summed from the end: a difference of sums would lose light jobs behind heavy ones.
    work_left, weight_left = (np.append(0, np.cumsum(each[::-1])) for each in (times, weights))
    waiting = np.interp(work[-1] - stops, work_left, weight_left)
    return float(working + (shop.cycle - shop.uptime) * waiting.sum())


def first_prices(shop: Shop) -> Floats:
    """What each job adds to the cost of a WSPT schedule of divisible jobs."""
    pace = 1.05 * shop.cycle / shop.uptime / shop.machines
    before = np.cumsum(shop.times) - shop.times
    after = shop.weights.sum() - np.cumsum(shop.weights)
    return shop.weights * (before * pace + shop.times) + shop.times * pace * after


def rounding_error(prices: Floats) -> float:
    """The most by which floats misstate these prices' bound, or a schedule's losses.

    It follows the prices, which a long downtime can make far larger than any cost.
    """
    return float((len(prices) + 4) ** 2 * np.finfo(float).eps * np.abs(prices).sum())


@lean_kernel
def most_periods(shop: Shop) -> int:
    """In an optimum, no batch is empty while a later period has a job."""
    return (len(shop.times) + shop.machines - 1) // shop.machines


@lean_kernel
def solve_period(shop: Shop, sack: Knapsack, prices: Floats, period: int, least: float) -> int:
    """Fill `sack` for the jobs that could make more than `least`, and return their number."""
    count, cells = 0, sack.values.shape[1]
    for job in range(len(prices)):
        sack.items[count] = job
        count += _profit(shop, prices, job, period * shop.cycle) > least
    for load in range(cells):
        sack.values[count, load] = 0
    for item in range(count - 1, -1, -1):
        job = sack.items[item]
        profit, slope = (
            _profit(shop, prices, job, period * shop.cycle),
            shop.weights[job] * sack.cell,
        )
        values, skipped = sack.values[item], sack.values[item + 1]
        taken = skipped[sack.sizes[job] :]
        for load in range(cells):
            values[load] = skipped[load]
        for load in range(len(taken)):
            values[load] = max(skipped[load], profit - slope * load + taken[load])
    return count


@lean_kernel
def _profit(shop: Shop, prices: Floats, job: int, start: int) -> float:
    return prices[job] - shop.weights[job] * (start + shop.times[job])


@kernel
def bound_at(shop: Shop, sack: Knapsack, prices: Floats, shortfall: Floats) -> float:
    """The bound at these prices. `shortfall` gets 1 less the number of times each job is picked."""
    bound = 0.0
    for job in range(len(prices)):
        bound += prices[job]
        shortfall[job] = 1
    for period in range(most_periods(shop)):
        count = solve_period(shop, sack, prices, period, 0.0)
        if count == 0:
            break
        bound -= shop.machines * sack.values[0, 0]
        load = 0
        for item in range(count):
            if sack.values[item, load] > sack.values[item + 1, load]:
                shortfall[sack.items[item]] -= shop.machines
                load += sack.sizes[sack.items[item]]
    return bound


@kernel
def raise_prices(
    shop: Shop,
    sack: Knapsack,
    prices: Floats,
    cost: float,
    rounds: int,
    clock: Floats,
    until: float,
) -> float:
    """Improve `prices` by the volume algorithm (Barahona and Anbil, 2000), and return their bound.

    `cost` is that of any schedule. The work ends when the clock reaches `until`.
    """
    count = len(prices)
    direction, shortfall, trial = np.empty(count), np.empty(count), np.empty(count)
    best, boldness, memory, failures = bound_at(shop, sack, prices, direction), 0.1, 0.1, 0
    for done in range(rounds):
        length = 1e-9
        for job in range(count):
            length += direction[job] ** 2
        if time_used(clock) >= until or best >= cost or boldness < 1e-5:
            break
        for job in range(count):
            trial[job] = prices[job] + boldness * (cost - best) / length * direction[job]
        bound, agreement = bound_at(shop, sack, trial, shortfall), 0.0
        memory = max(0.01, 0.1 / (1 + done / 200))
        for job in range(count):
            agreement += direction[job] * shortfall[job]
            direction[job] += memory * (shortfall[job] - direction[job])
        if bound > best:
            best, failures = bound, 0
            boldness = min(boldness * (1.1 if agreement >= 0 else 1.0), 2.0)
            for job in range(count):
                prices[job] = trial[job]
        elif failures < 20:
            failures += 1
        else:
            boldness, failures = boldness * 0.66, 0
    return best
