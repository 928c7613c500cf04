"""No operation need wait for as long as it would take to do another.

The idea is from B. Giffler and G. L. Thompson, Operations Research 8 (1960).
"""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.parallel import NEVER
from sched_env.problems.job_shop.transition import actions_per_job, next_run
from sched_env.shops.kernels.placing import has_setups


@inlined
def prune(episode: Episode, mask: np.ndarray) -> None:
    """Keep the actions that start before the earliest end of any action, or end at it.

    If a schedule began with none of them, the operation that can end first could be moved there,
    and nothing would end later. With setups or a cost per machine, that move may cost more.
    """
    keep_compact()
    if episode.machines_cost > 0 or has_setups(episode, episode.num_operations):
        return
    width, soonest = actions_per_job(episode), NEVER
    for action in range(episode.num_jobs * width):
        if mask[action]:
            soonest = min(soonest, next_run(episode, action // width, action % width).end)
    for action in range(episode.num_jobs * width):
        if mask[action]:
            run = next_run(episode, action // width, action % width)
            mask[action] = run.start < soonest or run.end == soonest
