"""Annealing from the best of ROPT, WSPT dispatching and batches filled by knapsacks."""

import math

from baselines.periodic_maintenance import paper
from baselines.periodic_maintenance.anneal import Cooling, anneal
from baselines.periodic_maintenance.filling import best_filling
from baselines.periodic_maintenance.shop import Shop, cost_of, dealt
from baselines.run import Run
from sched_env.core.instance import Ints

MOVES_PER_ITERATION = 1_000
_MOVES_PER_SECOND = 8e6
"""A rough figure, which only sets the first temperature."""
_AMPLE_MOVES_PER_JOB = 30_000
_LEAST_FILLED_JOBS = 150
"""With fewer, annealing soon leaves any start behind."""
_FILLING_SHARE = 0.3
_MOVES_PER_FILLED_JOB = 50
"""What filling costs, in moves."""


def search(shop: Shop, run: Run, moves: float = math.inf, until: float = 1.0) -> Ints:
    """Ends after `moves` moves or when the clock reaches `until`."""
    jobs = len(shop.times)
    moves = min(moves, 500 * jobs**3)  # A small instance has long settled by then.
    if run.iterations:
        moves = min(moves, run.iterations * MOVES_PER_ITERATION)
    best = _start(shop, run, moves, until)
    affordable = moves
    if not run.iterations:
        affordable = min(moves, _MOVES_PER_SECOND * run.seconds_left * until)

    # A hot start finds better packings, but only if there are moves enough to cool down again.
    mean_weight = shop.weights.mean()
    cold = 0.06 * mean_weight * min(shop.cycle, 2 * shop.times.mean())
    hot = 1.2 * mean_weight * min(shop.cycle, 5 * shop.times.mean()) * math.sqrt(jobs / 100)
    hot = max(hot * min(affordable / (_AMPLE_MOVES_PER_JOB * jobs), 1), cold)
    plan = [(cold, cold / 10, 0.03), (hot, cold, 0.94), (cold, cold / 20, 0.03)]
    begun, share_done = min(float(run.clock[0]), until), 0.0
    for start, end, share in plan:
        share_done += share
        deadline = begun + (until - begun) * share_done
        cooling = Cooling(float(start), float(end), int(moves * share) + 1, deadline)
        found = dealt(shop, anneal(shop, best, cooling, run.stream, run.clock))
        best = min(best, found, key=lambda packing: cost_of(shop, packing))
    return best


def _start(shop: Shop, run: Run, moves: float, until: float) -> Ints:
    jobs, starts = len(shop.times), [paper.ropt(shop), dealt(shop, paper.wspt(shop))]
    if jobs >= _LEAST_FILLED_JOBS:
        tries = 1 + int(_FILLING_SHARE * moves / (_MOVES_PER_FILLED_JOB * jobs))
        if (filled := best_filling(shop, tries, run.clock, _FILLING_SHARE * until)) is not None:
            starts.append(filled)
    return min(starts, key=lambda packing: cost_of(shop, packing))
