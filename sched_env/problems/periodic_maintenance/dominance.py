"""What `prune_dominated` leaves out, by the paper's properties of an optimum."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.parallel import last_placement_on
from sched_env.engine.placing import PASS
from sched_env.problems.periodic_maintenance.transition import room_left


@inlined
def prune(episode: Episode, mask: np.ndarray) -> None:
    """Keep each batch in WSPT order and open while a job still fits, as some optimum does."""
    mask[PASS] = False
    if room_left(episode) == episode.uptime:
        return
    last = episode.placements[last_placement_on(episode, episode.asking)].job
    most, found = _density(episode, last) * (1 + 1e-12), False
    for job in range(episode.num_jobs):
        found |= mask[job] != 0 and _density(episode, job) <= most
    for job in range(episode.num_jobs if found else 0):
        mask[job] &= _density(episode, job) <= most


@inlined
def _density(episode: Episode, job: int) -> float:
    return episode.weight[job] / episode.processing_time[job]


@inlined
def prune_slots(episode: Episode, mask: np.ndarray) -> None:
    """Keep only the first empty batch of each period, since they are all alike."""
    last_empty = -1
    for slot in range(episode.num_slots):
        if episode.load[slot] == 0:
            mask[slot] = episode.opens_at[slot] != last_empty
            last_empty = episode.opens_at[slot]
