"""The rules of GroupDeterioration-v0: a job takes the next position, and groups stay whole."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.placing import add_cost, place

DATA = {
    "start_time": "float",
    "exponent": "float",
    "waiting": "bool",  # Whether a job's start counts, in place of its end.
    "group": "int[jobs]",
    "rate": "float[jobs]",
    "weight": "float[jobs]",
    "setup_rate": "float[groups]",
}
PROGRESS = {
    "free_at": "float",
    "open_group": "int",
    "jobs_left": "int[groups]",
}
NO_GROUP = -1


@inlined
def reset(episode: Episode) -> None:
    episode.free_at, episode.open_group = episode.start_time, NO_GROUP
    for job in range(episode.num_jobs):
        episode.jobs_left[episode.group[job]] += 1


@inlined
def legal_actions(episode: Episode, mask: np.ndarray) -> None:
    group = episode.open_group
    for job in range(episode.num_jobs):
        mask[job] = episode.pending[job] & ((group == NO_GROUP) | (episode.group[job] == group))


@inlined
def transition(episode: Episode, job: int) -> None:
    group, start = episode.group[job], episode.free_at
    if episode.open_group == NO_GROUP:
        start *= 1 + episode.setup_rate[group]
    end = episode.free_at = start * (1 + episode.rate[job])
    episode.jobs_left[group] -= 1
    episode.open_group = group if episode.jobs_left[group] > 0 else NO_GROUP
    place(episode, job, 0, 0, 0)  # Times here are no ticks: the schedule follows from the order.
    time, exponent = start if episode.waiting else end, episode.exponent
    add_cost(episode, episode.weight[job] * (time if exponent == 1 else time**exponent))
