"""What `prune_dominated` leaves out, by Zhao and Tang's two theorems and by Johnson's rule."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.parallel import NEVER


@inlined
def dominant_machine(times: np.ndarray) -> int:
    """Return the machine whose WSPT order is optimal, or -1 if neither theorem applies.

    Machine 0 (theorem 1) orders all jobs. A later one (theorem 2) orders all but the first.
    """
    dominant = 0
    for machine in range(1, times.shape[1]):
        if _least(times, machine - 1, machine) < _most(times, machine, machine + 1):
            if dominant > 0 or _least(times, 1, machine + 1) < _most(times, 0, machine):
                return -1
            dominant = machine
    return dominant


@inlined
def prune(episode: Episode, mask: np.ndarray) -> None:
    """Keep the jobs that come next in a dominant machine's WSPT order, if there is one."""
    times, least = episode.processing_time, np.inf
    machine = dominant_machine(times[: episode.num_jobs, : episode.num_machines])
    if machine == 0 or (machine > 0 and episode.num_pending < episode.num_jobs):
        for job in range(episode.num_jobs):
            if mask[job]:
                least = min(least, times[job, machine] / episode.weight[job])
        for job in range(episode.num_jobs):
            mask[job] &= times[job, machine] / episode.weight[job] <= least


@inlined
def prune_by_johnson(episode: Episode, mask: np.ndarray) -> None:
    """Keep the jobs that come next by Johnson's rule (1954), if there are two machines."""
    if episode.num_machines == 2:
        least = NEVER
        for job in range(episode.num_jobs):
            least = min(least, _johnson_key(episode, job)) if mask[job] else least
        for job in range(episode.num_jobs):
            mask[job] &= _johnson_key(episode, job) == least


@inlined
def _johnson_key(episode: Episode, job: int) -> int:
    first, second = episode.processing_time[job, 0], episode.processing_time[job, 1]
    return first if first < second else NEVER - second


@inlined
def _span(times: np.ndarray, job: int, first: int, last: int) -> int:
    total = 0
    for machine in range(first, last):
        total += times[job, machine]
    return total


@inlined
def _least(times: np.ndarray, first: int, last: int) -> int:
    least = _span(times, 0, first, last)
    for job in range(1, len(times)):
        least = min(least, _span(times, job, first, last))
    return least


@inlined
def _most(times: np.ndarray, first: int, last: int) -> int:
    most = 0
    for job in range(len(times)):
        most = max(most, _span(times, job, first, last))
    return most
