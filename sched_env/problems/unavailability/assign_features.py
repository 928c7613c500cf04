"""The features and the potential of UnavailabilityAssign-v0."""

from typing import NamedTuple

from sched_env.core.problem import Episode, Features
from sched_env.engine.jit import inlined
from sched_env.engine.observing import Observation, squash, write
from sched_env.engine.placing import num_placed
from sched_env.engine.simd.queue import QUEUE_MEMORY, queued, sort_queue
from sched_env.problems.unavailability.assign_transition import first_free_slot


class Job(NamedTuple):
    pending: float
    next: float
    time: float


class State(NamedTuple):
    share_left: float
    time: float
    mean_time: float
    room: float
    window_length: float
    one_over_machines: float


class Slot(NamedTuple):
    present: float
    before_window: float
    after_window: float
    fits: float
    delay: float
    room_after: float


@inlined
def reset(episode: Episode) -> None:
    """Sort the jobs into the order in which they come, so that the pending ones are the last."""
    sort_queue(episode, episode.processing_time)
    episode.longest = episode.processing_time[queued(episode, episode.num_jobs - 1)]
    episode.reward_unit = episode.num_jobs * episode.longest / episode.num_machines / episode.scale


@inlined
def potential(episode: Episode) -> float:
    """Return the cost to come if the pending jobs shared the machines evenly."""
    machines, total = episode.num_machines, 0.0
    work = float(episode.free_at[0] + episode.free_at[machines] - episode.window_end)
    for slot in range(1, machines):
        work += episode.free_at[slot]
    for place in range(num_placed(episode), episode.num_jobs):
        time = episode.processing_time[queued(episode, place)]
        total += work / machines + time
        work += time
    return total / episode.scale


@inlined
def observe(episode: Episode, observation: Observation) -> None:
    next_job, longest, total_time = episode.next_job, episode.longest, 0
    time, per_longest = episode.processing_time[next_job], 1 / longest
    for place in range(num_placed(episode), episode.num_jobs):
        job = queued(episode, place)
        total_time += episode.processing_time[job]
        share = episode.processing_time[job] * per_longest
        write(observation.jobs[job], Job(pending=1, next=job == next_job, time=share))

    soonest = episode.free_at[first_free_slot(episode)]
    room = episode.window_start - episode.free_at[0]
    for slot in range(episode.num_slots):
        features = Slot(
            present=1,
            before_window=slot == 0,
            after_window=slot == episode.num_machines,
            fits=slot > 0 or time <= room,
            delay=squash(episode.free_at[slot] - soonest, longest),
            room_after=squash(room - time, longest) if slot == 0 else 0.0,
        )
        write(observation.slots[slot], features)

    state = State(
        share_left=episode.num_pending / episode.num_jobs,
        time=time * per_longest,
        mean_time=total_time * per_longest / episode.num_pending,
        room=squash(room, longest),
        window_length=squash(episode.window_end - episode.window_start, longest),
        one_over_machines=1 / episode.num_machines,
    )
    write(observation.state, state)


FEATURES = Features(
    columns={"jobs": Job, "state": State, "slots": Slot},
    memory=QUEUE_MEMORY | {"longest": "int"},
    reset=reset,
    observe=observe,
)
