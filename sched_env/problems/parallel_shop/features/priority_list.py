"""The pending jobs in a list, and what they would cost in its order. Features start from it.

Estimates pool the machines into one that works as fast as they do together. Times are ticks, and
costs are in the unit of `add_cost`.
"""

from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.placing import PASS
from sched_env.shops.kernels.costs import cost_of_ending
from sched_env.shops.kernels.placing import NO_FAMILY

_SETUP_SHARE = 0.35
"""A good schedule spends about this share of the mean setup on a job."""
_DEFERRALS = 3
"""After each step, up to so many jobs move from the front of the list to a better place."""
_SLACK_SHARE = 0.7
"""When the list is first sorted, this share of a job's slack counts."""
_WAIT_PENALTY = 16
"""The higher this is, the further back that sorting puts a job that is not yet released."""

LIST_MEMORY = {
    "mean_size": "float",
    "mean_weight": "float",
    "mean_speed": "float",
    "mean_setup": "float",
    "linear_rate": "float",  # What a tick costs a job of weight 1, before its due date too.
    "late_cost": "float",  # What it pays once for being late.
    "due_rate": "float",  # What a tick costs it at its due date, with that spread over a mean size.
    "usual_rate": "float",  # What a tick costs a usual job, by all terms of the objective.
    "planned_machines": "int",  # Fewer than all, where they cost more than they save.
    "pace": "float[machines]",  # Its speed over the mean, less its share of stops.
    "job_size": "float[jobs]",  # Its time at the mean speed, with a usual setup.
    "listed": "int[jobs]",
}


class Pool(NamedTuple):
    machines: int
    start: float
    share: float
    """A job holds up those behind it by this share of its size."""
    stretch: float
    """It runs for this multiple of its size."""


@inlined
def start_list(episode: Episode) -> None:
    _measure(episode)
    episode.planned_machines = episode.num_machines
    for _ in range(2):
        _sort(episode, pooled(episode, episode.planned_machines))
        if episode.machines_cost == 0 or not _plan_fewer_machines(episode):
            break


@inlined
def _measure(episode: Episode) -> None:
    keep_compact()
    jobs, speed, setup, size, weight = episode.num_jobs, 0.0, 0.0, 0.0, 0.0
    for machine in range(episode.num_machines):
        speed += episode.speed[machine] / episode.num_machines
    for machine in range(episode.num_machines):
        stopped = 0
        for stop in range(episode.repeating_count[machine]):
            stopped += episode.repeating_to[machine, stop] - episode.repeating_from[machine, stop]
        uptime = max(1 - stopped / max(episode.cycle, 1), 1e-6)
        episode.pace[machine] = episode.speed[machine] / speed * uptime
    for table in range(episode.num_machines_or_one):
        for family in range(episode.num_families):
            for other in range(episode.num_families):
                setup += episode.setup_time[table, family, other]
    setup /= episode.num_machines_or_one * episode.num_families * episode.num_families
    for job in range(jobs):
        episode.listed[job] = job
        episode.job_size[job] = episode.processing_time[job] / speed + _SETUP_SHARE * setup
        size, weight = size + episode.job_size[job] / jobs, weight + episode.weight[job] / jobs
    episode.mean_speed, episode.mean_setup, episode.mean_size = speed, setup, size
    episode.mean_weight = weight if weight > 0 else 1.0
    episode.linear_rate = episode.completion_cost + episode.flow_cost
    episode.late_cost = episode.late_jobs_cost * episode.scale
    episode.due_rate = episode.tardiness_cost + episode.late_cost / size
    rate = (episode.linear_rate + episode.due_rate) * episode.mean_weight
    rate += episode.makespan_cost + episode.setup_cost
    episode.usual_rate = rate if rate > 0 else episode.machines_cost * episode.scale / size


@inlined
def job_at(episode: Episode, place: int) -> int:
    """Return the job at this place. It is unsigned, which spares the test for a negative index."""
    return np.uint32(episode.listed[place])  # type: ignore[return-value]


@inlined
def pooled(episode: Episode, first: int) -> Pool:
    """Pool the working machines that have a job or are among the `first` so many."""
    machines, capacity, busy = 0, 1e-12, 0.0
    for machine in range(episode.num_machines):
        counts = (machine < first) | (episode.set_up_for[machine] != NO_FAMILY)
        counts &= episode.working[machine]
        machines, capacity = machines + counts, capacity + counts * episode.pace[machine]
        busy += counts * episode.pace[machine] * episode.free_at[machine]
    # A job starts on the machine that is free first, which is ahead of the mean.
    start = (busy - episode.mean_size * (machines - 1) / 2) / capacity
    start = max(start, float(episode.free_at[episode.asking]))
    return Pool(machines, start, 1 / capacity, max(machines, 1) / capacity)


@inlined
def planned_pool(episode: Episode) -> Pool:
    return pooled(episode, max(episode.planned_machines, episode.asking + 1))


@inlined
def cost_at(episode: Episode, job: int, end: float) -> float:
    """Return the job's cost at an estimated end, as if it were released at 0."""
    return cost_of_ending(episode, episode.weight[job], 0, episode.due_date[job], end)


@inlined
def urgency(episode: Episode, slack: float) -> float:
    """Close to exp(-slack / (2 · mean size)), but quicker, and slower to underflow."""
    return (32 * episode.mean_size / (32 * episode.mean_size + max(slack, 0.0))) ** 16


@inlined
def apparent_rate(episode: Episode, job: int, slack: float, nearness: float) -> float:
    """Return what a tick's delay costs the job, as in the apparent tardiness cost rule."""
    due_rate = episode.due_rate if slack >= 0 else episode.tardiness_cost
    return episode.weight[job] * (episode.linear_rate + due_rate * nearness)


@inlined
def _sort(episode: Episode, pool: Pool) -> None:
    """Sort the list by apparent tardiness cost. For the makespan, longer jobs go first."""
    listed, time, per_size = episode.listed, 0.0, 1 / episode.mean_size
    length_rate = (
        episode.makespan_cost / episode.num_jobs + 1e-200 * episode.usual_rate
    ) * per_size
    for place in range(episode.num_jobs):
        chosen, highest = place, -1.0
        for other in range(place, episode.num_jobs):
            job = job_at(episode, other)
            size, wait = episode.job_size[job], max(episode.release_date[job] - time, 0.0)
            slack = episode.due_date[job] - time - size * pool.stretch
            rate = apparent_rate(episode, job, slack, urgency(episode, _SLACK_SHARE * slack))
            rate += length_rate * size * size * per_size
            index = rate / (size * (1 + _WAIT_PENALTY * wait * per_size) ** 4)
            chosen, highest = other if index > highest else chosen, max(index, highest)
        job = listed[chosen]
        listed[chosen], listed[place] = listed[place], job
        time += (
            max(episode.release_date[job] - time, 0.0) / pool.stretch + episode.job_size[job]
        ) * pool.share


@inlined
def _plan_fewer_machines(episode: Episode) -> bool:
    keep_compact()
    before, lowest = episode.planned_machines, 1e300
    for count in range(before, 0, -1):
        cost = list_cost(episode, pooled(episode, count))
        cost += count * episode.machines_cost * episode.scale
        if cost > lowest:
            break
        episode.planned_machines, lowest = count, cost
    return episode.planned_machines < before


@inlined
def update_list(episode: Episode, action: int) -> None:
    """Take the job out. With due dates, the one now in front may be better placed further back."""
    listed, kept = episode.listed, 0
    for place in range(episode.num_pending + (action != PASS)):
        job = listed[kept] = listed[place]
        kept += job != action
    if episode.due_rate > 0 and episode.num_pending > 1:
        pool = planned_pool(episode)
        for _ in range(_DEFERRALS):
            job, last = listed[0], _best_place_of_first(episode, pool)
            if last == 0:
                break
            for place in range(last):
                listed[place] = listed[place + 1]
            listed[last] = job


@inlined
def _best_place_of_first(episode: Episode, pool: Pool) -> int:
    first = job_at(episode, 0)
    delay, length = episode.job_size[first] * pool.share, episode.job_size[first] * pool.stretch
    time = max(pool.start, episode.release_date[first])
    margin = 1e-6 * episode.usual_rate * episode.mean_size  # So that rounding breaks no tie.
    best, least, saved = 0, cost_at(episode, first, time + length) - margin, 0.0
    for place in range(1, episode.num_pending):
        job = job_at(episode, place)
        if episode.release_date[job] > time:
            break
        end = time + episode.job_size[job] * pool.stretch
        saved += cost_at(episode, job, end + delay) - cost_at(episode, job, end)
        time += episode.job_size[job] * pool.share
        cost = cost_at(episode, first, time + length) - saved
        best, least = place if cost < least else best, min(cost - margin, least)
    return best


@inlined
def list_cost(episode: Episode, pool: Pool) -> float:
    """Return what the pending jobs add to the objective, but for setups and machines."""
    keep_compact()
    time, cost, makespan = pool.start, 0.0, float(episode.makespan)
    for place in range(episode.num_pending):
        job = job_at(episode, place)
        wait = max(episode.release_date[job] - time, 0.0)
        end = time + wait + episode.job_size[job] * pool.stretch
        cost += cost_at(episode, job, end)
        cost -= episode.flow_cost * episode.weight[job] * episode.release_date[job]
        time, makespan = (
            time + (wait / pool.stretch + episode.job_size[job]) * pool.share,
            max(makespan, end),
        )
    return cost + episode.makespan_cost * (makespan - episode.makespan)


@inlined
def potential(episode: Episode) -> float:
    """Return the cost to come if the pooled machines ran the list."""
    pool = planned_pool(episode)
    unused = pool.machines - pooled(episode, 0).machines
    setups = episode.setup_cost * _SETUP_SHARE * episode.mean_setup * episode.num_pending
    return (list_cost(episode, pool) + setups) / episode.scale + episode.machines_cost * unused
