"""What `prune_dominated` leaves out, by the paper's lemmas."""

import math

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined


@inlined
def prune(episode: Episode, mask: np.ndarray) -> None:
    """Keep only the jobs of the least index within each group."""
    for job in range(episode.num_jobs):
        index = _job_index(episode, job) if mask[job] else -1.0
        for other in range(episode.num_jobs if mask[job] else 0):
            is_rival = episode.group[other] == episode.group[job] and mask[other] != 0
            if is_rival and _job_index(episode, other) > index:
                mask[other] = False


@inlined
def _job_index(episode: Episode, job: int) -> float:
    growth = episode.exponent * math.log1p(episode.rate[job])
    return (math.expm1(growth) if episode.waiting else -math.expm1(-growth)) / episode.weight[job]
