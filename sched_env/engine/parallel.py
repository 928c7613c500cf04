"""What the transitions of parallel machines share. The machine that is free first asks for work."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.placing import num_placed, place

NEVER = 2**62

PROGRESS = {
    "asking": "int",
    "num_working": "int",
    "working": "bool[machines]",  # Not retired.
    "free_at": "time[machines]",
}


@inlined
def start_machines(episode: Episode) -> None:
    episode.num_working = episode.num_machines
    for machine in range(episode.num_machines):
        episode.working[machine] = True


@inlined
def run_next(episode: Episode, job: int) -> int:
    """Start the job on the asking machine at once, and return its end."""
    start = episode.free_at[episode.asking]
    end = episode.free_at[episode.asking] = start + episode.processing_time[job]
    place(episode, job, episode.asking, start, end)
    return end


@inlined
def retire(episode: Episode) -> None:
    """Let the asking machine take no more work."""
    episode.working[episode.asking], episode.free_at[episode.asking] = False, 0
    episode.num_working -= 1


@inlined
def available_at(episode: Episode, machine: int) -> int:
    return episode.free_at[machine] if episode.working[machine] else NEVER


@inlined
def first_free(episode: Episode) -> int:
    """Return the working machine that is free first. Ties go to the lowest number."""
    first, soonest = 0, NEVER
    for machine in range(episode.num_machines):
        time = available_at(episode, machine)
        first = machine if time < soonest else first
        soonest = min(soonest, time)
    return first


@inlined
def mean_free_at(episode: Episode) -> float:
    total = 0.0
    for machine in range(episode.num_machines):
        total += episode.free_at[machine]
    return total / episode.num_working


@inlined
def any_fits(episode: Episode, room: int) -> bool:
    """Say whether some pending job takes no longer than `room`."""
    fits = False
    for job in range(episode.num_jobs):
        fits |= episode.pending[job] & (episode.processing_time[job] <= room)
    return fits


@inlined
def allow_fitting(episode: Episode, mask: np.ndarray, room: int) -> None:
    for job in range(episode.num_jobs):
        mask[job] = episode.pending[job] & (episode.processing_time[job] <= room)


@inlined
def last_placement_on(episode: Episode, machine: int) -> int:
    """Return the index of the machine's latest placement, or -1."""
    index = num_placed(episode) - 1
    while index >= 0 and episode.placements[index].machine != machine:
        index -= 1
    return index
