"""The oracle: annealing from above, prices from below, and an exact step between."""

import contextlib
import math

import numpy as np

from baselines.bounds import cost_step, rounded_up
from baselines.periodic_maintenance import paper, partition, prices
from baselines.periodic_maintenance.search import search
from baselines.periodic_maintenance.shop import cost_of, dealt, schedule_of, shop_of
from baselines.run import Run, Solution, TooLarge
from sched_env.periodic_maintenance.instance import PeriodicMaintenance

_FAST_BOUND_CELLS = 1e9


def lower_bound(instance: PeriodicMaintenance) -> float:
    shop = shop_of(instance)
    bound = prices.fluid_bound(shop)
    if len(shop.times) <= prices.MOST_PRICED_JOBS:
        sack, cost = prices.knapsack_of(shop), cost_of(shop, paper.ropt(shop))
        periods = shop.times.sum() / (shop.machines * shop.uptime) + 1
        rounds = int(min(_FAST_BOUND_CELLS / (sack.values.size * periods), 400))
        priced = prices.raise_prices(
            shop, sack, prices.first_prices(shop), cost, rounds, np.zeros(1), 1.0
        )
        bound = max(bound, priced)
    return rounded_up(bound, cost_step(shop.weights)) / instance.scale


def oracle(instance: PeriodicMaintenance, run: Run) -> Solution:
    shop = shop_of(instance)
    jobs, step = len(shop.times), cost_step(shop.weights)
    best = search(shop, run, 30 * jobs**3 if jobs <= partition.MOST_JOBS else math.inf, until=0.5)
    cost, bound = cost_of(shop, best), rounded_up(prices.fluid_bound(shop), step)
    if not _meets(bound, cost) and jobs <= prices.MOST_PRICED_JOBS:
        sack, job_prices = prices.knapsack_of(shop), prices.first_prices(shop)
        priced = prices.raise_prices(shop, sack, job_prices, cost, 10_000, run.clock, 1.0)
        bound = max(bound, rounded_up(priced, step))

        # The gap widens by steps: each is far cheaper than the next, and raises the bound.
        shares = (0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1) if jobs <= partition.MOST_JOBS else ()
        with contextlib.suppress(TooLarge):
            for share in shares:
                target = priced + share * (cost - step - priced)
                if not _meets(bound, cost) and bound <= target + 1e-9 * cost:
                    gap = target - priced + 2e-9 * cost
                    found = partition.best_within(shop, sack, job_prices, gap, run.clock)
                    if found is not None and cost_of(shop, found) < cost:
                        best, cost = dealt(shop, found), cost_of(shop, found)
                    beyond = cost if share == 1 else max(target, rounded_up(target, step))
                    bound = min(beyond, cost)
    return Solution(schedule_of(instance, shop, best), bound / instance.scale, _meets(bound, cost))


def _meets(bound: float, cost: float) -> bool:
    return bound >= cost * (1 - 1e-14)  # Decimal weights round differently in the two.


def anytime(instance: PeriodicMaintenance, run: Run) -> Solution:
    shop = shop_of(instance)
    bound = rounded_up(prices.fluid_bound(shop), cost_step(shop.weights)) / instance.scale
    return Solution(schedule_of(instance, shop, search(shop, run)), bound)
