"""The oracle: annealing, a Lagrangian bound, and an exact step that closes the gap."""

import contextlib
import math

import numpy as np

from baselines.problems.periodic_maintenance import lagrangian, paper, partition
from baselines.problems.periodic_maintenance.packings import (
    PeriodicData,
    cost_of,
    heaviest_first,
    in_wspt_order,
    schedule_of,
)
from baselines.problems.periodic_maintenance.search import search
from baselines.problems.shared.bounds import cost_step, meets, proves, rounded_up
from baselines.running.run import Run, Solution, TooLarge
from sched_env.core.instance import Ints
from sched_env.problems.periodic_maintenance.instance import PeriodicMaintenance

_FAST_BOUND_CELLS = 1e9
_QUICK_JOBS = 30
_QUICK_ROUNDS = 1_500
_QUICK_STATES = 10_000


def lower_bound(instance: PeriodicMaintenance) -> float:
    data, _ = in_wspt_order(instance)
    bound = lagrangian.fluid_bound(data)
    if len(data.processing_time) <= lagrangian.MOST_JOBS:
        knapsack, cost = lagrangian.knapsack_of(data), cost_of(data, paper.ropt(data))
        periods = data.processing_time.sum() / (data.num_machines * data.uptime) + 1
        rounds = int(min(_FAST_BOUND_CELLS / (knapsack.values.size * periods), 400))
        multipliers = lagrangian.first_multipliers(data)
        relaxed = lagrangian.raise_bound(
            data, knapsack, multipliers, cost, rounds, np.zeros(1), 1.0
        )
        bound = max(bound, relaxed - lagrangian.rounding_error(multipliers))
    return rounded_up(bound, cost_step(data.weight)) / instance.scale


def oracle(instance: PeriodicMaintenance, run: Run) -> Solution:
    data, order = in_wspt_order(instance)
    jobs = len(data.processing_time)
    best = search(data, run, 30 * jobs**3 if jobs <= partition.MOST_JOBS else math.inf, until=0.5)
    return _solution(instance, data, order, *_close(data, best, 10_000, partition.MOST_STATES, run))


def anytime(instance: PeriodicMaintenance, run: Run) -> Solution:
    """`search`. A small instance first gets the oracle's steps, with little work allowed."""
    data, order = in_wspt_order(instance)
    jobs, step = len(data.processing_time), cost_step(data.weight)
    if jobs > _QUICK_JOBS:
        bound = rounded_up(lagrangian.fluid_bound(data), step)
        return _solution(instance, data, order, search(data, run), bound)
    best = search(data, run, 10 * jobs**3, until=0.3)
    best, bound = _close(data, best, _QUICK_ROUNDS, _QUICK_STATES, run)
    if not meets(bound, cost_of(data, best), step):
        best = min(best, search(data, run), key=lambda packing: cost_of(data, packing))
    return _solution(instance, data, order, best, bound)


def _close(
    data: PeriodicData, best: Ints, rounds: int, most_states: int, run: Run
) -> tuple[Ints, float]:
    """A packing no worse than `best`, and a bound as near to its cost as the limits allow."""
    jobs, step = len(data.processing_time), cost_step(data.weight)
    cost, bound = cost_of(data, best), rounded_up(lagrangian.fluid_bound(data), step)
    if meets(bound, cost, step) or jobs > lagrangian.MOST_JOBS:
        return best, bound
    knapsack, multipliers = lagrangian.knapsack_of(data), lagrangian.first_multipliers(data)
    relaxed = lagrangian.raise_bound(data, knapsack, multipliers, cost, rounds, run.clock, 1.0)
    error = lagrangian.rounding_error(multipliers)
    relaxed -= error
    bound = max(bound, rounded_up(relaxed, step))

    # The gap widens by steps: each is far cheaper than the next, and raises the bound.
    shares = (0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1) if jobs <= partition.MOST_JOBS else ()
    with contextlib.suppress(TooLarge):
        for share in shares:
            target = relaxed + share * (cost - step - relaxed)
            if not meets(bound, cost, step) and (share == 1 or bound <= target + 1e-9 * cost):
                gap = target - relaxed + error + 2e-9 * cost
                found = partition.best_within(
                    data, knapsack, multipliers, gap, most_states, run.clock
                )
                if found is not None and cost_of(data, found) < cost:
                    best, cost = heaviest_first(data, found), cost_of(data, found)
                beyond = cost if share == 1 else max(bound, target, rounded_up(target, step))
                bound = min(beyond, cost)
    return best, bound


def _solution(
    instance: PeriodicMaintenance, data: PeriodicData, order: Ints, best: Ints, bound: float
) -> Solution:
    step = cost_step(data.weight)
    proved = proves(bound, cost_of(data, best), step)
    schedule = schedule_of(instance, data, order, best)
    return Solution(schedule, rounded_up(bound, step) / instance.scale, proved)
