"""A look over the whole shop, which the features of each operation are then measured against."""

import math
from typing import NamedTuple

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.problems.dynamic_job_shop.routing import later_stage
from sched_env.shops.kernels.machines import with_stops
from sched_env.shops.model.routes import NO_MACHINE

MEMORY = {  # Only room to work in: each observation fills it anew.
    **dict.fromkeys(("free_in", "backlog", "arriving", "load"), "float[machines]"),
    **dict.fromkeys(("length", "urgency", "log_ratio", "log_index"), "float[queue]"),
    "family_work": "float[families]",
}
_REWARD_JOBS = 8
"""A shaped reward of -1 is the cost of delaying so many jobs by one unit."""
_LOOK_AHEAD, _LEAD_TIME, _NEXT_QUEUE = 4.0, 2.0, 0.1
"""The composite rule's k, e and a. See `baselines.problems.dynamic_job_shop.priorities`."""
_LONGEST_SLACK, _LEAST_WEIGHT, _SHORTEST = 30.0, 1e-6, 0.01
"""These keep the logarithms finite."""
FAR = 8.0
"""This many units stand for a job that never comes, and for the lead of the best over it."""


class Units(NamedTuple):
    time: float
    per_time: float
    per_weight: float
    steady_share: float
    """The share of a late job's cost of delay that an early job has too."""


class Shop(NamedTuple):
    mean_backlog: float
    idle_share: float


class Queue(NamedTuple):
    best_ratio: float
    best_index: float
    delay_cost: float
    setups: float


@inlined
def set_reward_unit(episode: Episode) -> None:
    """Set the reward's unit. It ignores weights, since the first job's says little of the rest."""
    unit = _mean_length(episode)
    per_tick = time_cost(episode, unit) + episode.machines_cost * episode.scale / unit
    episode.reward_unit = _REWARD_JOBS * per_tick * unit / episode.scale


@inlined
def _mean_length(episode: Episode) -> float:
    work = 0
    for machine in range(episode.num_machines):
        work += episode.waiting_work[machine] + episode.coming_work[machine]
        work += episode.estimated_work[machine]
    return work / episode.steps_in_shop if work else episode.scale


@inlined
def lateness_cost(episode: Episode, unit: float) -> float:
    return episode.tardiness_cost + episode.late_jobs_cost * episode.scale / unit


@inlined
def time_cost(episode: Episode, unit: float) -> float:
    """Return the sum of what all terms charge for a tick."""
    steady = episode.completion_cost + episode.flow_cost + episode.makespan_cost
    return steady + lateness_cost(episode, unit) + episode.setup_cost


@inlined
def units_of(episode: Episode) -> Units:
    time, weight = _mean_length(episode), 0.0
    for place in range(episode.queue_length):
        weight += episode.queue_weight[place]
    steady, if_late = episode.completion_cost + episode.flow_cost, lateness_cost(episode, time)
    per_weight = episode.queue_length / weight if weight > 0 else 1.0
    return Units(time, 1 / time, per_weight, steady / (steady + if_late) if if_late else 1.0)


@inlined
def survey_machines(episode: Episode, units: Units) -> Shop:
    """Fill the memory by machine, in units of time."""
    machines, backlogs, loads, idle = episode.num_machines, 0.0, 0.0, 0
    for machine in range(machines):
        estimate, done = episode.estimated_work[machine], episode.work_done[machine]
        left = estimate - done if done < estimate else estimate / 4  # A late job is not yet done.
        ahead = with_stops(episode, machine, left + units.time * episode.broken[machine])
        free_in = episode.free_in[machine] = ahead * units.per_time
        backlog = episode.backlog[machine] = (
            free_in + episode.waiting_work[machine] * units.per_time
        )
        load = episode.load[machine] = backlog + episode.coming_work[machine] * units.per_time
        episode.arriving[machine] = 0
        backlogs, loads, idle = backlogs + backlog, loads + load, idle + (backlog == 0)
    for machine in range(machines):
        episode.load[machine] *= machines / max(loads, _SHORTEST)
        if episode.busy[machine]:
            stage = later_stage(episode, episode.running_job[machine], 1)
            if stage.machine != NO_MACHINE:
                episode.arriving[stage.machine] += stage.time * units.per_time
    return Shop(backlogs / machines, idle / machines)


@inlined
def survey_queue(episode: Episode, units: Units) -> Queue:
    """Fill the memory by place and by family."""
    for place in range(episode.queue_length):
        episode.family_work[episode.queue_family[place]] = 0
    best_ratio = best_index = -math.inf
    delay_cost = setups = 0.0
    for place in range(episode.queue_length):
        job, time = episode.queue_job[place], episode.queue_processing_time[place]
        ticks = with_stops(episode, episode.asking, float(time + episode.queue_setup[place]))
        length = episode.length[place] = max(ticks * units.per_time, _SHORTEST)
        weight, urgency = _weight(episode, job, units), _urgency(episode, job, length, units)
        next_wait = _NEXT_QUEUE * episode.queue_next_queue_work[place] * units.per_time
        episode.urgency[place] = urgency
        episode.log_ratio[place] = math.log(weight / length)
        episode.log_index[place] = math.log(weight * urgency / (length + next_wait))
        episode.family_work[episode.queue_family[place]] += time * units.per_time
        best_ratio = max(best_ratio, episode.log_ratio[place])
        best_index = max(best_index, episode.log_index[place])
        delay_cost, setups = delay_cost + weight * urgency, setups + episode.queue_setup[place]
    return Queue(best_ratio, best_index, delay_cost, setups * units.per_time)


@inlined
def _weight(episode: Episode, job: int, units: Units) -> float:
    return max(episode.weight[job] * units.per_weight, _LEAST_WEIGHT)


@inlined
def _urgency(episode: Episode, job: int, step_ends_in: float, units: Units) -> float:
    """Return the share of a late job's cost of delay that this job is likely to have."""
    if units.steady_share == 1:
        return 1.0
    after = episode.work_after[job] * units.per_time
    slack = (episode.due_date[job] - episode.now) * units.per_time - step_ends_in - after
    spare = min(max(slack - _LEAD_TIME * after, 0.0) / _LOOK_AHEAD, _LONGEST_SLACK)
    # The term `late_jobs` charges no more for a job that is late already.
    at_stake = 1.0 if slack >= 0 else episode.tardiness_cost / lateness_cost(episode, units.time)
    if_late = max(at_stake, _LEAST_WEIGHT) * math.exp(-spare)
    return units.steady_share + (1 - units.steady_share) * if_late


@inlined
def rival(episode: Episode, units: Units, queue: Queue) -> tuple[float, float]:
    """Return when the most pressing job comes here from another machine, and its index's lead."""
    comes_in, highest = FAR, 0.0
    for machine in range(episode.num_machines):
        if not episode.busy[machine]:
            continue
        job = episode.running_job[machine]
        stage = later_stage(episode, job, 1)
        if stage.machine == episode.asking:
            free_in, time = episode.free_in[machine], stage.time * units.per_time
            cost = _weight(episode, job, units) * _urgency(episode, job, free_in, units)
            index = cost / max(free_in + time, _SHORTEST)
            comes_in, highest = (free_in, index) if index > highest else (comes_in, highest)
    return comes_in, max(math.log(highest) - queue.best_index, -FAR) if highest else -FAR
