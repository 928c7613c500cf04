"""The oracle: annealing, a Lagrangian bound, and an exact step that closes the gap."""

import contextlib
import math

import numpy as np

from baselines.problems.periodic_maintenance import lagrangian, packings, paper, partition
from baselines.problems.periodic_maintenance.packings import PeriodicData, cost_of, in_wspt_order
from baselines.problems.periodic_maintenance.search import search
from baselines.problems.shared.bounds import cost_step, meets, proves, rounded_up
from baselines.running.run import Run, Solution, TooLarge
from sched_env.core.instance import Ints
from sched_env.problems.periodic_maintenance.instance import PeriodicMaintenance

_FAST_BOUND_CELLS = 1e9
_QUICK_JOBS = 30
_ROUNDS, _QUICK_ROUNDS, _FAST_BOUND_ROUNDS = 10_000, 1_500, 400
_QUICK_STATES = 10_000


def lower_bound(instance: PeriodicMaintenance) -> float:
    data, _ = in_wspt_order(instance)
    bound = lagrangian.fluid_bound(data)
    if len(data.processing_time) <= lagrangian.MOST_JOBS:
        knapsack, cost = lagrangian.knapsack_of(data), cost_of(data, paper.ropt(data))
        periods = data.processing_time.sum() / (data.num_machines * data.uptime) + 1
        rounds = int(min(_FAST_BOUND_CELLS / (knapsack.values.size * periods), _FAST_BOUND_ROUNDS))
        bound = max(bound, lagrangian.relax(data, knapsack, cost, rounds, np.zeros(1)).bound)
    return rounded_up(bound, cost_step(data.weight)) / instance.scale


def oracle(instance: PeriodicMaintenance, run: Run) -> Solution:
    data, order = in_wspt_order(instance)
    jobs = len(data.processing_time)
    best = search(data, run, 30 * jobs**3 if jobs <= partition.MOST_JOBS else math.inf, until=0.5)
    best, bound = _close(data, best, _ROUNDS, partition.MOST_STATES, run)
    return _solution(instance, data, order, best, bound)


def anytime(instance: PeriodicMaintenance, run: Run) -> Solution:
    """Run `search`. A small instance first gets the oracle's steps, with little work allowed."""
    data, order = in_wspt_order(instance)
    jobs, step = len(data.processing_time), cost_step(data.weight)
    if jobs > _QUICK_JOBS:
        bound = rounded_up(lagrangian.fluid_bound(data), step)
        return _solution(instance, data, order, search(data, run), bound)
    best = search(data, run, 10 * jobs**3, until=0.3)
    best, bound = _close(data, best, _QUICK_ROUNDS, _QUICK_STATES, run)
    if not meets(bound, cost_of(data, best), step):
        best = packings.cheapest(data, best, search(data, run))
    return _solution(instance, data, order, best, bound)


def _close(
    data: PeriodicData, best: Ints, rounds: int, most_states: int, run: Run
) -> tuple[Ints, float]:
    """Return a packing no worse than `best`, and the highest bound that the limits allow."""
    jobs, step = len(data.processing_time), cost_step(data.weight)
    cost, bound = cost_of(data, best), rounded_up(lagrangian.fluid_bound(data), step)
    if meets(bound, cost, step) or jobs > lagrangian.MOST_JOBS:
        return best, bound
    relaxed = lagrangian.relax(data, lagrangian.knapsack_of(data), cost, rounds, run.clock)
    bound = max(bound, rounded_up(relaxed.bound, step))

    # The gap widens by steps: each is far cheaper than the next, and raises the bound.
    shares = (0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1) if jobs <= partition.MOST_JOBS else ()
    with contextlib.suppress(TooLarge):
        for share in shares:
            target = relaxed.bound + share * (cost - step - relaxed.bound)
            if not meets(bound, cost, step) and (share == 1 or bound <= target + 1e-9 * cost):
                gap = target - relaxed.bound + relaxed.error + 2e-9 * cost
                found = partition.best_within(data, relaxed, gap, most_states, run.clock)
                if found is not None and cost_of(data, found) < cost:
                    best, cost = packings.heaviest_first(data, found), cost_of(data, found)
                beyond = cost if share == 1 else max(bound, target, rounded_up(target, step))
                bound = min(beyond, cost)
    return best, bound


def _solution(
    instance: PeriodicMaintenance, data: PeriodicData, order: Ints, best: Ints, bound: float
) -> Solution:
    step = cost_step(data.weight)
    proved = proves(bound, cost_of(data, best), step)
    schedule = packings.schedule_of(instance, data, order, best)
    return Solution(schedule, rounded_up(bound, step) / instance.scale, proved)
