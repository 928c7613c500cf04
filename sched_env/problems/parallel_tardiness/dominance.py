"""What `prune_dominated` leaves out, by the paper's lemma."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.parallel import last_placement_on
from sched_env.engine.placing import PASS


@inlined
def prune(episode: Episode, mask: np.ndarray) -> None:
    """Let only an unused machine retire, and keep the others to Lemma 1 where they can."""
    if episode.free_at[episode.asking] == 0:
        return
    last, found = episode.placements[last_placement_on(episode, episode.asking)].job, False
    for job in range(episode.num_jobs):
        found |= mask[job] != 0 and _may_follow(episode, job, last)
    for job in range(episode.num_jobs if found else 0):
        mask[job] &= _may_follow(episode, job, last)
    mask[PASS] = False


@inlined
def _may_follow(episode: Episode, job: int, last: int) -> bool:
    """Apply Lemma 1: no job directly follows one that is no shorter and has no less slack."""
    longer = episode.processing_time[job] - episode.processing_time[last]
    more_slack = episode.due_date[job] - episode.due_date[last] - longer
    return longer > 0 or more_slack > 0 or longer == more_slack == 0
