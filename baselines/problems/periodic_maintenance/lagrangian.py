"""Lower bounds. The strong one relaxes "each job runs once", with one multiplier per job.

Each batch then picks, by a knapsack, the jobs whose multipliers most exceed their costs there. The
sum of the multipliers less these profits bounds the optimum, as the LP over all batches does.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.periodic_maintenance.packings import PeriodicData, cycle_of
from baselines.problems.shared import volume
from baselines.running.clock import expired
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, kernel, lean_kernel
from sched_env.engine.observing import copy_into

_MOST_CELLS = 400
MOST_JOBS = 5_000


class Knapsack(NamedTuple):
    """Times on a grid, rounded down so that the bound holds and no table follows their size."""

    cell: int
    sizes: Ints
    values: Floats
    """values[i, load] is the most profit that items i and later can add after `load` cells."""
    items: Ints
    """The jobs that could make a profit in the period last solved."""


class Relaxed(NamedTuple):
    """The multipliers that `relax` found, and what they prove."""

    knapsack: Knapsack
    multipliers: Floats
    bound: float
    """The error is already taken off."""
    error: float
    """The most by which floats misstate the bound, or a schedule's reduced costs."""


def relax(
    data: PeriodicData, knapsack: Knapsack, cost: float, rounds: int, clock: Floats
) -> Relaxed:
    """Raise the bound for so many rounds. `cost` is that of any schedule."""
    multipliers = _first_multipliers(data)
    bound = _raise_bound(data, knapsack, multipliers, cost, rounds, clock)
    # The error follows the multipliers, which a long downtime can make far larger than any cost.
    error = float((len(multipliers) + 4) ** 2 * np.finfo(float).eps * np.abs(multipliers).sum())
    return Relaxed(knapsack, multipliers, bound - error, error)


def knapsack_of(data: PeriodicData) -> Knapsack:
    capacity = min(data.uptime, int(data.processing_time.sum()))
    cell = max(int(np.gcd.reduce(data.processing_time)), -(-capacity // _MOST_CELLS))
    values = np.zeros((len(data.processing_time) + 1, capacity // cell + 1))
    return Knapsack(cell, data.processing_time // cell, values, np.empty_like(data.processing_time))


def fluid_bound(data: PeriodicData) -> float:
    """Return the bound of Eastman, Even and Isaacs, plus the downtime that divisible jobs meet."""
    times, weights, machines = data.processing_time, data.weight, data.num_machines
    work = np.cumsum(times, dtype=float)
    own = float((weights * times).sum())
    working = max((weights * work).sum() / machines + own * (machines - 1) / (2 * machines), own)
    stops = np.arange(machines * data.uptime, work[-1], machines * data.uptime, dtype=float)
    # Summed from the end: a difference of sums would lose light jobs behind heavy ones.
    work_left, weight_left = (np.append(0, np.cumsum(each[::-1])) for each in (times, weights))
    waiting = np.interp(work[-1] - stops, work_left, weight_left)
    return float(working + data.downtime * waiting.sum())


def _first_multipliers(data: PeriodicData) -> Floats:
    """Return what each job adds to the cost of a WSPT schedule of divisible jobs."""
    pace = 1.05 * cycle_of(data) / data.uptime / data.num_machines
    before = np.cumsum(data.processing_time) - data.processing_time
    after = data.weight.sum() - np.cumsum(data.weight)
    own_cost = data.weight * (before * pace + data.processing_time)
    return own_cost + data.processing_time * pace * after


@inlined
def most_periods(data: PeriodicData) -> int:
    """Return the most periods in an optimum, where no batch is empty before a later job."""
    return (len(data.processing_time) + data.num_machines - 1) // data.num_machines


@lean_kernel
def solve_period(
    data: PeriodicData, knapsack: Knapsack, multipliers: Floats, period: int, least: float
) -> int:
    """Fill `knapsack` for the jobs that could make more than `least`, and return their number."""
    count = 0
    for job in range(len(multipliers)):
        knapsack.items[count] = job
        count += _profit(data, multipliers, job, period * cycle_of(data)) > least
    knapsack.values[count, :] = 0
    for item in range(count - 1, -1, -1):
        job = knapsack.items[item]
        profit = _profit(data, multipliers, job, period * cycle_of(data))
        slope = data.weight[job] * knapsack.cell
        values, skipped = knapsack.values[item], knapsack.values[item + 1]
        taken = skipped[knapsack.sizes[job] :]
        copy_into(values, skipped)
        for load in range(len(taken)):
            values[load] = max(skipped[load], profit - slope * load + taken[load])
    return count


@inlined
def _profit(data: PeriodicData, multipliers: Floats, job: int, start: int) -> float:
    return multipliers[job] - data.weight[job] * (start + data.processing_time[job])


@kernel
def _bound_at(
    data: PeriodicData, knapsack: Knapsack, multipliers: Floats, subgradient: Floats
) -> float:
    """Return the bound. For each job, write 1 less its number of picks into `subgradient`."""
    bound = 0.0
    for job in range(len(multipliers)):
        bound += multipliers[job]
        subgradient[job] = 1
    for period in range(most_periods(data)):
        count = solve_period(data, knapsack, multipliers, period, 0.0)
        if count == 0:
            break
        bound -= data.num_machines * knapsack.values[0, 0]
        load = 0
        for item in range(count):
            if knapsack.values[item, load] > knapsack.values[item + 1, load]:
                subgradient[knapsack.items[item]] -= data.num_machines
                load += knapsack.sizes[knapsack.items[item]]
    return bound


@kernel
def _raise_bound(
    data: PeriodicData,
    knapsack: Knapsack,
    multipliers: Floats,
    cost: float,
    rounds: int,
    clock: Floats,
) -> float:
    """Improve `multipliers` by the volume algorithm, and return their bound."""
    count = len(multipliers)
    direction, subgradient, trial = np.empty(count), np.empty(count), np.empty(count)
    best = _bound_at(data, knapsack, multipliers, direction)
    step_factor, failures = 0.1, 0
    for done in range(rounds):
        length = 1e-9
        for job in range(count):
            length += direction[job] ** 2
        if expired(clock) or best >= cost or step_factor < volume.SHORTEST:
            break
        for job in range(count):
            trial[job] = multipliers[job] + step_factor * (cost - best) / length * direction[job]
        bound, agreement = _bound_at(data, knapsack, trial, subgradient), 0.0
        smoothing = max(0.01, 0.1 / (1 + done / 200))
        for job in range(count):
            agreement += direction[job] * subgradient[job]
            direction[job] += smoothing * (subgradient[job] - direction[job])
        if bound > best:
            best, failures = bound, 0
            step_factor *= volume.GROWTH if agreement >= 0 else 1.0
            step_factor = min(step_factor, volume.LONGEST)
            copy_into(multipliers, trial)
        elif failures < volume.PATIENCE:
            failures += 1
        else:
            step_factor, failures = step_factor * volume.SHRINKAGE, 0
    return best
