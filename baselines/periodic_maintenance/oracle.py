"""The oracle: annealing from above, prices from below, and an exact step between."""

import contextlib
import math

import numpy as np

from baselines.bounds import cost_step, meets, proves, rounded_up
from baselines.periodic_maintenance import paper, partition, prices
from baselines.periodic_maintenance.search import search
from baselines.periodic_maintenance.shop import Shop, cost_of, dealt, schedule_of, shop_of
from baselines.run import Run, Solution, TooLarge
from sched_env.core.instance import Ints
from sched_env.problems.periodic_maintenance.instance import PeriodicMaintenance

_FAST_BOUND_CELLS = 1e9
_QUICK_JOBS = 30
_QUICK_ROUNDS = 1_500
_QUICK_STATES = 10_000


def lower_bound(instance: PeriodicMaintenance) -> float:
    shop = shop_of(instance)
    bound = prices.fluid_bound(shop)
    if len(shop.times) <= prices.MOST_PRICED_JOBS:
        sack, cost = prices.knapsack_of(shop), cost_of(shop, paper.ropt(shop))
        periods = shop.times.sum() / (shop.machines * shop.uptime) + 1
        rounds = int(min(_FAST_BOUND_CELLS / (sack.values.size * periods), 400))
        job_prices = prices.first_prices(shop)
        priced = prices.raise_prices(shop, sack, job_prices, cost, rounds, np.zeros(1), 1.0)
        bound = max(bound, priced - prices.rounding_error(job_prices))
    return rounded_up(bound, cost_step(shop.weights)) / instance.scale


def oracle(instance: PeriodicMaintenance, run: Run) -> Solution:
    shop = shop_of(instance)
    jobs = len(shop.times)
    best = search(shop, run, 30 * jobs**3 if jobs <= partition.MOST_JOBS else math.inf, until=0.5)
    return _solution(instance, shop, *_close(shop, best, 10_000, partition.MOST_STATES, run))


def anytime(instance: PeriodicMaintenance, run: Run) -> Solution:
    """`search`. A small instance first gets the oracle's steps, with little work allowed."""
    shop = shop_of(instance)
    jobs, step = len(shop.times), cost_step(shop.weights)
    if jobs > _QUICK_JOBS:
        bound = rounded_up(prices.fluid_bound(shop), step)
        return _solution(instance, shop, search(shop, run), bound)
    best = search(shop, run, 10 * jobs**3, until=0.3)
    best, bound = _close(shop, best, _QUICK_ROUNDS, _QUICK_STATES, run)
    if not meets(bound, cost_of(shop, best), step):
        best = min(best, search(shop, run), key=lambda packing: cost_of(shop, packing))
    return _solution(instance, shop, best, bound)


def _close(shop: Shop, best: Ints, rounds: int, most_states: int, run: Run) -> tuple[Ints, float]:
    """A packing no worse than `best`, and a bound as near to its cost as the limits allow."""
    jobs, step = len(shop.times), cost_step(shop.weights)
    cost, bound = cost_of(shop, best), rounded_up(prices.fluid_bound(shop), step)
    if meets(bound, cost, step) or jobs > prices.MOST_PRICED_JOBS:
        return best, bound
    sack, job_prices = prices.knapsack_of(shop), prices.first_prices(shop)
    priced = prices.raise_prices(shop, sack, job_prices, cost, rounds, run.clock, 1.0)
    error = prices.rounding_error(job_prices)
    priced -= error
    bound = max(bound, rounded_up(priced, step))

    # The gap widens by steps: each is far cheaper than the next, and raises the bound.
    shares = (0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1) if jobs <= partition.MOST_JOBS else ()
    with contextlib.suppress(TooLarge):
        for share in shares:
            target = priced + share * (cost - step - priced)
            if not meets(bound, cost, step) and (share == 1 or bound <= target + 1e-9 * cost):
                gap = target - priced + error + 2e-9 * cost
                found = partition.best_within(shop, sack, job_prices, gap, most_states, run.clock)
                if found is not None and cost_of(shop, found) < cost:
                    best, cost = dealt(shop, found), cost_of(shop, found)
                beyond = cost if share == 1 else max(bound, target, rounded_up(target, step))
                bound = min(beyond, cost)
    return best, bound


def _solution(instance: PeriodicMaintenance, shop: Shop, best: Ints, bound: float) -> Solution:
    step = cost_step(shop.weights)
    proved = proves(bound, cost_of(shop, best), step)
    return Solution(
        schedule_of(instance, shop, best), rounded_up(bound, step) / instance.scale, proved
    )
