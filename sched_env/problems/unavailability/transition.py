"""The rules of Unavailability-v0: the free machine gets a job, or passes.

Machine 0 passes to the end of its window if that is still ahead. Otherwise a pass retires.
"""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine import parallel
from sched_env.engine.jit import inlined
from sched_env.engine.placing import PASS, add_cost

DATA = {"window_start": "time", "window_end": "time", "processing_time": "time[jobs]"}
PROGRESS = parallel.PROGRESS | {"window_ahead": "bool"}


@inlined
def reset(episode: Episode) -> None:
    parallel.start_machines(episode)
    episode.window_ahead = True
    _find_asking(episode)


@inlined
def asks_before_window(episode: Episode) -> bool:
    return episode.asking == 0 and episode.window_ahead


@inlined
def room_left(episode: Episode) -> int:
    """Return the time that is left on machine 0 before the window."""
    return episode.window_start - episode.free_at[0] if episode.window_ahead else 0


@inlined
def legal_actions(episode: Episode, mask: np.ndarray) -> None:
    parallel.allow_fitting(
        episode, mask, room_left(episode) if asks_before_window(episode) else parallel.NEVER
    )
    mask[PASS] = asks_before_window(episode) or episode.num_working > 1


@inlined
def transition(episode: Episode, action: int) -> None:
    if action != PASS:
        add_cost(episode, parallel.run_next(episode, action))
    elif asks_before_window(episode):
        _wait_out_window(episode)
    else:
        parallel.retire(episode)
    _find_asking(episode)


@inlined
def _find_asking(episode: Episode) -> None:
    if episode.window_ahead and not parallel.any_fits(episode, room_left(episode)):
        _wait_out_window(episode)
    episode.asking = parallel.first_free(episode)


@inlined
def _wait_out_window(episode: Episode) -> None:
    episode.free_at[0], episode.window_ahead = episode.window_end, False
