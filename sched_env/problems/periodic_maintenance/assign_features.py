"""The features and the potential of PeriodicMaintenanceAssign-v0."""

from typing import NamedTuple

from sched_env.core.problem import Episode, Features
from sched_env.engine.jit import inlined
from sched_env.engine.observing import Observation, squash, write
from sched_env.engine.parallel import NEVER
from sched_env.engine.placing import num_placed
from sched_env.problems.periodic_maintenance.assign_transition import first_by_wspt


class Job(NamedTuple):
    pending: float
    next: float
    time: float
    weight: float


class State(NamedTuple):
    share_left: float
    time: float
    weight: float
    mean_time: float
    downtime: float
    one_over_machines: float


class Slot(NamedTuple):
    """A batch, if the next job went there. `delay` is past its earliest possible start."""

    present: float
    period: float
    room: float
    weight: float
    fits: float
    room_after: float
    delay: float
    empty: float


MEMORY = {
    "heaviest": "float",
    "unranked": "bool[jobs]",
    "sequence": "int[jobs]",
    "weight_share": "lanes[jobs]",
    "expected_cost": "float[jobs]",
    "slot_weight": "float[slots]",
}


@inlined
def reset(episode: Episode) -> None:
    for job in range(episode.num_jobs):
        episode.heaviest, episode.unranked[job] = max(episode.heaviest, episode.weight[job]), True
    work = weight = 0.0
    stretch = (1 + episode.downtime / episode.uptime) / episode.num_machines
    for rank in range(episode.num_jobs):
        job = episode.sequence[rank] = first_by_wspt(episode, episode.unranked)
        episode.unranked[job] = False
        episode.weight_share[job] = episode.weight[job] / episode.heaviest
        expected_end = work * stretch + episode.processing_time[job]
        episode.expected_cost[job] = episode.weight[job] * expected_end
        work += episode.processing_time[job]
        weight += episode.weight[job]
    episode.reward_unit = weight * (work / episode.num_jobs + episode.downtime) / episode.scale


@inlined
def update(episode: Episode, slot: int) -> None:
    job = episode.sequence[num_placed(episode) - 1]
    episode.slot_weight[slot] += episode.weight[job]


@inlined
def potential(episode: Episode) -> float:
    total = 0.0
    for rank in range(num_placed(episode), episode.num_jobs):
        total += episode.expected_cost[episode.sequence[rank]]
    return total / episode.scale


@inlined
def observe(episode: Episode, observation: Observation) -> None:
    uptime, next_job = episode.uptime, episode.next_job
    time, per_uptime, total_time = episode.processing_time[next_job], 1 / uptime, 0
    for rank in range(num_placed(episode), episode.num_jobs):
        job = episode.sequence[rank]
        total_time += episode.processing_time[job]
        share = episode.processing_time[job] * per_uptime
        write(observation.jobs[job], Job(1, job == next_job, share, episode.weight_share[job]))

    soonest = NEVER
    for slot in range(episode.num_slots):
        fits = episode.load[slot] + time <= uptime
        soonest = min(soonest, episode.opens_at[slot] + episode.load[slot] if fits else NEVER)
    per_horizon = 1 / (episode.opens_at[episode.num_slots - 1] + uptime)
    for slot in range(episode.num_slots):
        opens_at, room = episode.opens_at[slot], uptime - episode.load[slot]
        fits = time <= room
        features = Slot(
            present=1,
            period=opens_at * per_horizon,
            room=room * per_uptime,
            weight=squash(episode.slot_weight[slot], episode.heaviest),
            fits=fits,
            room_after=max(room - time, 0) * per_uptime,
            delay=squash(opens_at + episode.load[slot] - soonest if fits else 0, uptime),
            empty=room == uptime,
        )
        write(observation.slots[slot], features)

    state = State(
        share_left=episode.num_pending / episode.num_jobs,
        time=time * per_uptime,
        weight=episode.weight_share[next_job],
        mean_time=total_time * per_uptime / episode.num_pending,
        downtime=squash(episode.downtime, uptime),
        one_over_machines=1 / episode.num_machines,
    )
    write(observation.state, state)


FEATURES = Features(
    columns={"jobs": Job, "state": State, "slots": Slot},
    memory=MEMORY,
    reset=reset,
    update=update,
    observe=observe,
)
