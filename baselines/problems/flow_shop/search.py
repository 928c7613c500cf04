"""Ever wider beams, then annealing from the best order."""

import math

from baselines.problems.flow_shop.anneal import anneal
from baselines.problems.flow_shop.beam import beam_search, widest
from baselines.problems.flow_shop.orders import FlowShopData, cost_of
from baselines.problems.flow_shop.rules import wspt
from baselines.problems.shared.annealing import Effort
from baselines.running.run import Run, working_time
from sched_env.core.instance import Ints

MOVES_PER_ITERATION = 200
_GROWTH = 6


def search(data: FlowShopData, run: Run, iterations: int | None) -> Ints:
    """Return the best order found. With `iterations`, that is the width of the last beam."""
    jobs = len(data.weight)
    prefixes = jobs * math.comb(jobs, jobs // 2) if jobs < 30 else math.inf
    most = int(min(widest(data), iterations or math.inf, prefixes))
    share = min(max(jobs / 150, 0.4), 0.9)  # Annealing pays less the more jobs there are.
    deadline = working_time() + share * run.seconds_left
    best, width = wspt(data), 1
    while True:
        start = working_time()
        best = min(best, beam_search(data, width, run), key=lambda each: cost_of(data, each))
        affordable = width * (deadline - working_time()) / (working_time() - start)
        # Skip a step rather than leave too little time for the widest beam.
        wider = int(min(most, affordable if affordable < 3 * _GROWTH * width else _GROWTH * width))
        if run.expired or wider <= width:
            break
        width = wider

    moves = min(MOVES_PER_ITERATION * (iterations or 10**12), 20 * jobs**5)
    temperature = min(200 / jobs, 4) * data.weight.mean() * data.processing_time.mean()
    return anneal(data, best, float(temperature), Effort.of(run, moves))
