"""`search` and `oracle` for any problem. They use nothing but its environment."""

import functools
import math

import numpy as np

from baselines.running.episodes import started
from baselines.running.general.exhaustion import MOST_JOBS, best_finish
from baselines.running.method import Family, search_and_oracle
from baselines.running.run import Run, Solution, TooLarge
from sched_env import Instance
from sched_env.core.instance import Floats
from sched_env.engine.batch import Batch

_NEIGHBOURS = 64
_PATIENCE = 30
"""After this many iterations with no gain, the search goes on from a worse order."""


@functools.cache
def family_for(problem: str) -> Family:
    """Return the methods of a problem that a user has registered."""
    return Family(
        problem,
        search_and_oracle(search, oracle),
        baseline="random",
        lower_bound=lambda instance: 0.0,
        cost_to_come=lambda instance, episodes: -math.inf,  # A later cost may be negative.
    )


def search(instance: Instance, run: Run, iterations: int | None = None) -> Solution:
    """Search locally for priorities of the actions. An episode takes the highest legal action."""
    random, start = np.random.default_rng(run.seed), started([instance])
    count = start.num_actions
    current, cost, stalled = np.arange(count, 0, -1.0), math.inf, 0
    best, best_cost = start, math.inf
    for _ in range(iterations or run.iterations or 20 * count**2):
        size = _NEIGHBOURS if cost < math.inf else 1
        priorities = _neighbours(current, size, random) if size > 1 else current[None]
        played = _play(start.take(np.zeros(size, int)), priorities, run if size > 1 else None)
        if played is None:
            break
        costs = played.episodes["objective"]
        chosen = int(costs.argmin())
        if costs[chosen] < best_cost:
            best, best_cost = played.take(np.array([chosen])), costs[chosen]
        stalled = 0 if costs[chosen] < cost else stalled + 1
        if stalled > _PATIENCE:
            chosen, stalled, cost = int(random.integers(size)), 0, math.inf
        if costs[chosen] <= cost:
            current, cost = priorities[chosen].argsort().argsort() + 1.0, costs[chosen]
    return Solution.of_episode(best, 0)


def _neighbours(priorities: Floats, size: int, random: np.random.Generator) -> Floats:
    """Return priorities in which one action has moved next to another, or has swapped with it."""
    rows, neighbours = np.arange(size), np.tile(priorities, (size, 1))
    one, other = random.integers(len(priorities), size=(2, size))
    neighbours[rows, one] = priorities[other] + random.choice([-0.5, 0.5], size)
    neighbours[rows[::2], other[::2]] = priorities[one[::2]]
    return neighbours


def _play(batch: Batch, priorities: Floats, run: Run | None) -> Batch | None:
    while batch.running.any():
        if run and run.expired:
            return None
        batch.step((batch.episodes["mask"] * priorities).argmax(axis=1))
    return batch


def oracle(instance: Instance, run: Run) -> Solution:
    """Return the best of all episodes. If they are too many, return what `search` finds."""
    if instance.num_jobs > MOST_JOBS:
        return search(instance, run)
    found, start = search(instance, run, 5 * instance.num_jobs), started([instance])
    try:
        best = best_finish(start, family_for(instance.problem).cost_to_come, run)
    except TooLarge:
        return found
    return Solution(best.schedule, proved=True)
