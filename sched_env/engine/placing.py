"""What every transition does: place a job, and pay for it."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, inlined_with_nan

PASS = -1
"""The last action, where a problem has one beside its jobs."""
NUM_PLACED = "_num_placed"
"""The episode's count of its placements. The underscore keeps it apart from a user's fields."""


@inlined
def place(episode: Episode, job: int, machine: int, start: int, end: int) -> None:
    """Record where and when a pending job runs.

    Args:
        episode: The one that the transition was given.
        job: Its number.
        machine: Its number.
        start: In ticks.
        end: In ticks.
    """
    place_operation(episode, job, machine, start, end)
    episode.pending[job] = False
    episode.num_pending -= 1


@inlined
def place_operation(episode: Episode, job: int, machine: int, start: int, end: int) -> None:
    """Record one operation of a job, which stays pending."""
    placement = episode.placements[episode._num_placed]
    placement.job, placement.machine, placement.start, placement.end = job, machine, start, end
    episode._num_placed += 1


@inlined
def num_placed(episode: Episode) -> int:
    """Return how many of the episode's `placements` are filled."""
    return episode._num_placed


@inlined_with_nan
def add_cost(episode: Episode, amount: float) -> None:
    """Add to the objective.

    Args:
        episode: The one that the transition was given.
        amount: It counts time in ticks, as `weight * end` does. A cost that is no time must be
            multiplied by `episode.scale`, the ticks in one unit.
    """
    amount = float(amount)
    total = episode.cost + amount
    episode.cost_error += min(episode.cost, amount) - (total - max(episode.cost, amount))
    episode.cost = total
    episode.objective = (total + episode.cost_error) / episode.scale


@inlined
def allow_pending(episode: Episode, mask: np.ndarray) -> None:
    for job in range(episode.num_jobs):
        mask[job] = episode.pending[job]
