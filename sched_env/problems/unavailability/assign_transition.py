"""The rules of UnavailabilityAssign-v0: the action names the next job's slot.

The jobs come in SPT order. Slot 0 is machine 0 before the window, slot k is machine k, and the
last is machine 0 after the window.
"""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.core.schedule import Operation
from sched_env.engine.jit import inlined
from sched_env.engine.parallel import NEVER
from sched_env.engine.placing import add_cost, place
from sched_env.problems.unavailability.instance import Unavailability

PROGRESS = {"next_job": "int", "free_at": "time[slots]"}


def count_slots(jobs: int, machines: int) -> int:
    return machines + 1


def slot_of(instance: Unavailability, operation: Operation) -> int:
    after_window = operation.machine == 0 and operation.start >= instance.window[1]
    return instance.machines if after_window else operation.machine


@inlined
def reset(episode: Episode) -> None:
    episode.free_at[episode.num_machines] = episode.window_end
    episode.next_job = shortest_job(episode)


@inlined
def legal_actions(episode: Episode, mask: np.ndarray) -> None:
    mask[0] = episode.free_at[0] + episode.processing_time[episode.next_job] <= episode.window_start
    for slot in range(1, episode.num_slots):
        mask[slot] = True


@inlined
def transition(episode: Episode, slot: int) -> None:
    job, start = episode.next_job, episode.free_at[slot]
    end = episode.free_at[slot] = start + episode.processing_time[job]
    place(episode, job, slot % episode.num_machines, start, end)
    add_cost(episode, end)
    episode.next_job = shortest_job(episode)


@inlined
def shortest_job(episode: Episode) -> int:
    """Return the shortest pending job. Ties go to the lowest number."""
    count, least = episode.num_jobs, NEVER
    for job in range(count):
        key = episode.processing_time[job] * count + job
        least = min(least, key if episode.pending[job] else NEVER)
    return least % count


@inlined
def first_free_slot(episode: Episode) -> int:
    """Return the slot that is free first, of those that are not before the window."""
    first = 1
    for slot in range(2, episode.num_slots):
        first = slot if episode.free_at[slot] < episode.free_at[first] else first
    return first
