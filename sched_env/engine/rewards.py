"""The three kinds of reward. Each pays the change in what an episode is known to cost."""

import math

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined_with_nan

REWARDS = ("dense", "sparse", "shaped")
DENSE, SPARSE, SHAPED = range(3)

_KEPT_BITS = 40
"""Of the 53 bits of a float. The rest is left for the final reward to settle."""
_KEPT_RANGE = 2.0**_KEPT_BITS


@inlined_with_nan
def open_account(episode: Episode, to_come: float) -> None:
    """Start an episode's rewards. `to_come` is its potential, or 0 unless they are shaped."""
    episode.paid = to_come
    episode.reward_unit = episode.reward_unit or to_come / episode.num_jobs or 1.0


@inlined_with_nan
def pay(episode: Episode, kind: int, to_come: float, hides_future: bool) -> float:
    """Return the reward for the action that was just taken."""
    if kind == SPARSE and episode.num_pending > 0:
        return 0.0
    total = episode.objective + to_come
    # Dense rewards add up to exactly minus the objective if the total before the last is coarse.
    # Where the future is hidden, every total is coarse, or its bits would tell which is the last.
    if kind == DENSE and (episode.num_pending > 0 if hides_future else episode.num_pending == 1):
        fraction, exponent = math.frexp(total)
        total = math.ldexp(np.floor(fraction * _KEPT_RANGE), exponent - _KEPT_BITS)
    # `paid` is summed as a caller sums rewards, so rounding errors do not build up.
    reward = episode.paid - total
    episode.paid -= reward
    return reward / episode.reward_unit if kind == SHAPED else reward
