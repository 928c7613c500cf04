"""Ever wider beams, then annealing from the best order."""

import math

from baselines.bounds import cost_step, rounded_up
from baselines.flow_shop.anneal import anneal
from baselines.flow_shop.beam import beam_search, widest
from baselines.flow_shop.bound import least_cost
from baselines.flow_shop.rules import wspt
from baselines.flow_shop.shop import Shop, cost_of, shop_of
from baselines.run import Run, working_time
from sched_env.core.instance import Ints
from sched_env.problems.flow_shop.instance import FlowShop

MOVES_PER_ITERATION = 200
_GROWTH = 6


def lower_bound(instance: FlowShop) -> float:
    shop = shop_of(instance)
    return rounded_up(least_cost(shop), cost_step(shop.weights)) / instance.scale


def search(shop: Shop, run: Run, iterations: int | None) -> Ints:
    """With `iterations`, that is the last beam's width."""
    jobs = len(shop.weights)
    prefixes = jobs * math.comb(jobs, jobs // 2) if jobs < 30 else math.inf
    most = int(min(widest(shop), iterations or math.inf, prefixes))
    share = min(max(jobs / 150, 0.4), 0.9)  # Annealing pays less the more jobs there are.
    deadline = working_time() + share * run.seconds_left
    best, width = wspt(shop), 1
    while True:
        start = working_time()
        best = min(best, beam_search(shop, width, run), key=lambda each: cost_of(shop, each))
        affordable = width * (deadline - working_time()) / (working_time() - start)
        # Skip a step rather than leave too little time for the widest beam.
        wider = int(min(most, affordable if affordable < 3 * _GROWTH * width else _GROWTH * width))
        if run.expired or wider <= width:
            break
        width = wider

    moves = min(MOVES_PER_ITERATION * (iterations or 10**12), 20 * jobs**5)
    hot = min(200 / jobs, 4) * shop.weights.mean() * shop.times.mean()
    return anneal(shop, best, float(hot), moves, run.stream, run.clock)
