"""Annealing from the best of ROPT, WSPT dispatching and batches filled by knapsacks."""

import math

from baselines.problems.periodic_maintenance import packings, paper
from baselines.problems.periodic_maintenance.anneal import anneal
from baselines.problems.periodic_maintenance.filling import best_filling
from baselines.problems.periodic_maintenance.packings import PeriodicData, cycle_of, heaviest_first
from baselines.problems.shared.annealing import Effort
from baselines.running.run import Run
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
_LOW, _HIGH = 0.06, 1.2
"""The two temperatures, as shares of what it costs to delay a mean job by a few mean times."""


def search(data: PeriodicData, run: Run, moves: float = math.inf, until: float = 1.0) -> Ints:
    """Return the best packing after `moves` moves, or when the clock reaches `until`."""
    jobs = len(data.processing_time)
    moves = min(moves, 500 * jobs**3)  # A small instance has long settled by then.
    if run.iterations:
        moves = min(moves, run.iterations * MOVES_PER_ITERATION)
    best = _start(data, run, moves, until)
    affordable = moves
    if not run.iterations:
        affordable = min(moves, _MOVES_PER_SECOND * run.seconds_left * until)

    # A high temperature finds better packings, but only with moves enough to cool down again.
    mean_weight, mean_time = data.weight.mean(), data.processing_time.mean()
    low = _LOW * mean_weight * min(cycle_of(data), 2 * mean_time)
    high = _HIGH * mean_weight * min(cycle_of(data), 5 * mean_time) * math.sqrt(jobs / 100)
    high = max(high * min(affordable / (_AMPLE_MOVES_PER_JOB * jobs), 1), low)
    plan = [(low, low / 10, 0.03), (high, low, 0.94), (low, low / 20, 0.03)]
    begun, share_done = min(float(run.clock[0]), until), 0.0
    for start, end, share in plan:
        share_done += share
        deadline = begun + (until - begun) * share_done
        effort = Effort.of(run, int(moves * share) + 1, deadline)
        found = heaviest_first(data, anneal(data, best, (float(start), float(end)), effort))
        best = packings.cheapest(data, best, found)
    return best


def _start(data: PeriodicData, run: Run, moves: float, until: float) -> Ints:
    jobs = len(data.processing_time)
    starts = [paper.ropt(data), heaviest_first(data, paper.wspt(data))]
    if jobs >= _LEAST_FILLED_JOBS:
        tries = 1 + int(_FILLING_SHARE * moves / (_MOVES_PER_FILLED_JOB * jobs))
        if (filled := best_filling(data, tries, run.clock, _FILLING_SHARE * until)) is not None:
            starts.append(filled)
    return packings.cheapest(data, *starts)
