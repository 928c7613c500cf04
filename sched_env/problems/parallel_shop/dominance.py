"""A machine need not stand idle for as long as it would take to do another job."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.parallel import NEVER
from sched_env.shops.kernels.placing import has_setups
from sched_env.shops.kernels.timing import next_stop


@inlined
def prune(episode: Episode, mask: np.ndarray) -> None:
    """Clear the jobs that would start only after another could have ended, here and no later than
    anywhere else. Moving that one into the gap delays nothing, as long as there are no setups."""
    keep_compact()
    if has_setups(episode, episode.num_jobs):
        return
    machine, soonest = episode.asking, NEVER
    stop_from = next_stop(episode, machine, episode.free_at[machine])[0]
    for job in range(episode.num_jobs):
        end = _end_without_stops(episode, job, machine)
        fills = mask[job] != 0 and end <= stop_from
        for other in range(episode.num_machines if fills else 0):
            if episode.working[other] and episode.time_on[job, other] > 0:
                fills &= end <= _end_without_stops(episode, job, other)
        soonest = min(soonest, end) if fills else soonest
    for job in range(episode.num_jobs if soonest < NEVER else 0):
        waits = not episode.resumable and _end_without_stops(episode, job, machine) > stop_from
        if waits or episode.release_date[job] >= soonest:
            mask[job] = 0


@inlined
def _end_without_stops(episode: Episode, job: int, machine: int) -> int:
    return max(episode.free_at[machine], episode.release_date[job]) + episode.time_on[job, machine]
