"""What `prune_dominated` leaves out."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.parallel import NEVER
from sched_env.engine.placing import PASS, num_placed
from sched_env.problems.unavailability.assign_transition import first_free_slot, shortest_job
from sched_env.problems.unavailability.transition import asks_before_window


@inlined
def prune(episode: Episode, mask: np.ndarray) -> None:
    """Never pass, and keep to SPT order before the window and elsewhere, as some optimum does."""
    times, least, found = episode.processing_time, 0, False
    for index in range(num_placed(episode)):
        placed = episode.placements[index]
        is_before = placed.machine == 0 and placed.end <= episode.window_start
        least = times[placed.job] if is_before == asks_before_window(episode) else least
    most = NEVER if episode.window_ahead else times[shortest_job(episode)]
    for job in range(episode.num_jobs):
        found |= mask[job] != 0 and least <= times[job] <= most
    for job in range(episode.num_jobs if found else 0):
        mask[job] &= least <= times[job] <= most
    mask[PASS] = False


@inlined
def prune_slots(episode: Episode, mask: np.ndarray) -> None:
    """Keep the slot before the window and, of the others, the one that is free first."""
    first = first_free_slot(episode)
    for slot in range(1, episode.num_slots):
        mask[slot] = slot == first
