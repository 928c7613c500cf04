"""Johnson's rule (1954), which is optimal on two machines whenever each of them is free."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.parallel import NEVER


@inlined
def prune(episode: Episode, mask: np.ndarray) -> None:
    """Keep the jobs that come next in Johnson's order, if there are two machines."""
    if episode.num_machines == 2:
        least = NEVER
        for job in range(episode.num_jobs):
            least = min(least, _key(episode, job)) if mask[job] else least
        for job in range(episode.num_jobs):
            mask[job] &= _key(episode, job) == least


@inlined
def _key(episode: Episode, job: int) -> int:
    first, second = episode.processing_time[job, 0], episode.processing_time[job, 1]
    return first if first < second else NEVER - second
