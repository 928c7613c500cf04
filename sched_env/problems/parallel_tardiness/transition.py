"""The rules of ParallelTardiness-v0: the free machine gets a job, or retires."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine import parallel
from sched_env.engine.jit import inlined
from sched_env.engine.placing import PASS, add_cost, allow_pending

DATA = {"alpha": "float", "processing_time": "time[jobs]", "due_date": "time[jobs]"}
PROGRESS = parallel.PROGRESS | {"num_used": "int"}

reset = parallel.start_machines


@inlined
def legal_actions(episode: Episode, mask: np.ndarray) -> None:
    allow_pending(episode, mask)
    mask[PASS] = episode.num_working > 1


@inlined
def transition(episode: Episode, action: int) -> None:
    if action == PASS:
        parallel.retire(episode)
    else:
        episode.num_used += episode.free_at[episode.asking] == 0
        end = parallel.run_next(episode, action)
        add_cost(episode, max(end - episode.due_date[action], 0))
        tardiness = episode.objective  # `add_cost` has summed that alone.
        episode.objective = episode.alpha * tardiness + (1 - episode.alpha) * episode.num_used
    episode.asking = parallel.first_free(episode)
