"""The rules of PeriodicMaintenanceAssign-v0: the action names the next job's batch.

The jobs come in WSPT order. Action period * machines + machine names a batch. An optimum has no
more than ⌈jobs / machines⌉ periods, so there are that many, and an empty batch is always left.
"""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.core.schedule import Operation
from sched_env.engine.jit import inlined
from sched_env.engine.placing import add_cost, place
from sched_env.problems.periodic_maintenance.instance import PeriodicMaintenance

PROGRESS = {"next_job": "int", "opens_at": "time[slots]", "load": "time[slots]"}


def count_slots(jobs: int, machines: int) -> int:
    return (jobs + machines - 1) // machines * machines


def slot_of(instance: PeriodicMaintenance, operation: Operation) -> int:
    start, uptime, downtime = instance.ticks([operation.start, instance.uptime, instance.downtime])
    return int(start // (uptime + downtime)) * instance.machines + operation.machine


@inlined
def reset(episode: Episode) -> None:
    for slot in range(episode.num_slots):
        period = slot // episode.num_machines
        episode.opens_at[slot] = period * (episode.uptime + episode.downtime)
    episode.next_job = first_by_wspt(episode, episode.pending)


@inlined
def legal_actions(episode: Episode, mask: np.ndarray) -> None:
    most = episode.uptime - episode.processing_time[episode.next_job]
    for slot in range(episode.num_slots):
        mask[slot] = episode.load[slot] <= most


@inlined
def transition(episode: Episode, slot: int) -> None:
    job, start = episode.next_job, episode.opens_at[slot] + episode.load[slot]
    end = start + episode.processing_time[job]
    episode.load[slot] += episode.processing_time[job]
    place(episode, job, slot % episode.num_machines, start, end)
    add_cost(episode, episode.weight[job] * end)
    episode.next_job = first_by_wspt(episode, episode.pending)


@inlined
def first_by_wspt(episode: Episode, among: np.ndarray) -> int:
    """Return the job of greatest weight / time. Ties go to the longer, then to the lower number."""
    first, first_weight, first_time = 0, 0.0, 1
    for job in range(episode.num_jobs):
        weight, time = episode.weight[job] * among[job], episode.processing_time[job]
        lead = weight * first_time - first_weight * time
        if lead >= 0 and weight > 0 and (lead > 0 or time > first_time):
            first, first_weight, first_time = job, weight, time
    return first
