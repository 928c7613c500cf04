"""The one-machine bound: a machine's earliest start, its work, and the least that must follow."""

import numpy as np

from sched_env.core.instance import Floats, Ints
from sched_env.engine.episodes import Episodes
from sched_env.problems.flow_shop.instance import FlowShop


def least_heads(times: Ints) -> Ints:
    """Return the earliest time at which each machine can start."""
    return (np.cumsum(times, axis=1) - times).min(axis=0)


def least_makespan(times: Ints) -> int:
    """Return the higher of Taillard's (1993) bound and a bound from each single job.

    Every other job goes before or after that job, so it adds its first or its last time.
    """
    by_machine = least_heads(times) + times.sum(axis=0) + least_heads(times[:, ::-1])[::-1]
    shorter_end = np.minimum(times[:, 0], times[:, -1])
    by_job = times.sum(axis=1) + shorter_end.sum() - shorter_end
    return int(max(by_machine.max(), by_job.max()))


def lower_bound(instance: FlowShop) -> float:
    return least_makespan(instance.ticks(instance.processing_times)) / instance.scale


def cost_to_come(instance: FlowShop, episodes: Episodes) -> Floats:
    """Return a lower bound on what each episode's makespan will still grow by."""
    times = instance.ticks(instance.processing_times)
    pending = episodes["pending"][:, : instance.num_jobs] != 0
    free_at = episodes["free_at"][:, : instance.num_machines]
    tails = times.sum(axis=1, keepdims=True) - np.cumsum(times, axis=1)
    ends = free_at + pending @ times
    for machine, tail in enumerate(tails.T):
        ends[:, machine] += np.where(pending, tail, tail.max()).min(axis=1) * pending.any(axis=1)
    return (ends.max(axis=1) - free_at[:, -1]) / instance.scale
