"""The rules of PeriodicMaintenance-v0: the free machine's batch gets a job, or is closed."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine import parallel
from sched_env.engine.jit import inlined
from sched_env.engine.placing import PASS, add_cost

DATA = {
    "uptime": "time",
    "downtime": "time",
    "processing_time": "time[jobs]",
    "weight": "float[jobs]",
}
PROGRESS = parallel.PROGRESS | {"next_stop": "time[machines]"}


@inlined
def reset(episode: Episode) -> None:
    parallel.start_machines(episode)
    for machine in range(episode.num_machines):
        episode.next_stop[machine] = episode.uptime


@inlined
def room_left(episode: Episode) -> int:
    """Return the time that is left in the asking machine's current batch."""
    return episode.next_stop[episode.asking] - episode.free_at[episode.asking]


@inlined
def legal_actions(episode: Episode, mask: np.ndarray) -> None:
    parallel.allow_fitting(episode, mask, room_left(episode))
    mask[PASS] = room_left(episode) < episode.uptime or episode.num_working > 1


@inlined
def transition(episode: Episode, action: int) -> None:
    if action != PASS:
        add_cost(episode, episode.weight[action] * parallel.run_next(episode, action))
    elif room_left(episode) < episode.uptime:
        _open_next_batch(episode)
    else:  # Its batch is empty.
        parallel.retire(episode)

    episode.asking = parallel.first_free(episode)
    while episode.num_pending > 0 and not parallel.any_fits(episode, room_left(episode)):
        _open_next_batch(episode)
        episode.asking = parallel.first_free(episode)


@inlined
def _open_next_batch(episode: Episode) -> None:
    machine = episode.asking
    episode.free_at[machine] = episode.next_stop[machine] + episode.downtime
    episode.next_stop[machine] = episode.free_at[machine] + episode.uptime
