"""The features of ParallelShop-v0. `columns` says what each means."""

from typing import Any, NamedTuple

import numpy as np

from sched_env.core.problem import Episode, Features
from sched_env.engine.jit import inlined
from sched_env.engine.observing import Observation, squash_all, write
from sched_env.engine.parallel import NEVER
from sched_env.problems.parallel_shop.columns import YES, Job, Machine, State
from sched_env.problems.parallel_shop.forecast import (
    FAR,
    FORECAST_MEMORY,
    Forecast,
    filler_loss,
    find_fillers,
    find_ways_on,
    forecast,
    start_families,
    update_families,
)
from sched_env.problems.parallel_shop.priority_list import (
    LIST_MEMORY,
    Pool,
    apparent_rate,
    cost_at,
    job_at,
    list_cost,
    planned_pool,
    pooled,
    start_list,
    update_list,
    urgency,
)
from sched_env.shops.kernels.timing import NO_FAMILY, next_stop, setup_before


class Stops(NamedTuple):
    """The asking machine's next stop, and the start of the one after it."""

    start: float
    end: float
    next_start: float


COLUMN = Job(*range(len(Job._fields)))


@inlined
def reset(episode: Episode) -> None:
    start_list(episode)
    start_families(episode)
    rounds = max(episode.num_jobs / episode.num_machines, 1.0)
    episode.reward_unit = episode.usual_rate * episode.mean_size * rounds / 2 / episode.scale


@inlined
def update(episode: Episode, action: int) -> None:
    update_list(episode, action)
    update_families(episode, action)


@inlined
def observe(episode: Episode, observation: Observation) -> None:
    pool, now = planned_pool(episode), episode.free_at[episode.asking]
    ahead = forecast(episode, pool)
    start = end = next_start = next_end = now
    for _ in range(2):
        start, end = next_start, next_end
        next_start, next_end = next_stop(episode, episode.asking, next_end)
    must_fit = not episode.resumable and start - now < 3 * ahead.longest
    if must_fit:
        find_fillers(episode, pool, ahead.longest, 1 / ahead.price)
    if episode.mean_setup > 0:
        find_ways_on(episode, 1 / ahead.price)
    stops = Stops(float(start), float(end), float(next_start))
    _observe_jobs(episode, observation.jobs, pool, ahead, stops, must_fit)
    regret, idle = _compare_with_best(episode, observation.jobs)
    _observe_shop(episode, observation, pool, ahead, regret, idle, start - now, must_fit)
    squash_all(observation.jobs, observation.jobs.size)
    squash_all(observation.machines, observation.machines.size)
    squash_all(observation.state, observation.state.size)


@inlined
def _observe_jobs(
    episode: Episode, rows: np.ndarray, pool: Pool, ahead: Forecast, stops: Stops, must_fit: bool
) -> None:
    """Of the stops, only the next is heeded. A job's regret is what the list would cost more."""
    machine: Any = np.uint32(episode.asking)
    per_size, per_weight = 1 / episode.mean_size, 1 / episode.mean_weight
    now, set_up_for = float(episode.free_at[machine]), episode.set_up_for[machine]
    pause, per_rate = stops.end - max(stops.start, now), 1 / episode.usual_rate
    per_cost, per_slack = per_size * per_rate / pool.share, per_size * (episode.due_rate > 0)
    per_family = 4 * pool.share / ahead.price * (episode.mean_setup > 0)
    per_speed, per_price = 1 / episode.mean_speed, 1 / ahead.price
    for place in range(episode.num_pending):
        job = job_at(episode, place)
        setup, time = setup_before(episode, job, set_up_for), episode.time_on[job, machine]
        size, release = episode.job_size[job], float(episode.release_date[job])
        length, ready = setup + (time if time > 0 else size), max(now, release)
        end, idle, room = ready + length, ready - now, stops.start - ready - length
        if room < 0:
            pauses = episode.resumable and ready < stops.start
            end = end + pause if pauses else max(ready, stops.end) + length
            idle, room = max(end - length - pause - now, 0.0), max(stops.next_start - end, 0.0)
        slack, per_time = episode.due_date[job] - end, episode.mean_size / (length + idle)
        regret = cost_at(episode, job, end) + episode.setup_cost * setup + episode.overtaking[place]
        regret -= cost_at(episode, job, max(pool.start, release) + size * pool.stretch)
        regret += ((length + idle) * episode.speed[machine] * per_speed - size) * ahead.price
        nearness, family = urgency(episode, slack), np.uint32(episode.family[job])
        other_time, other_end = _elsewhere(episode, job)
        rate = apparent_rate(episode, job, slack, nearness)
        gain = (other_end - end) * rate + (other_time - time) * ahead.price
        unfilled = filler_loss(episode, pool, place, room, ahead.longest) if must_fit else 0.0
        lost = regret * per_price + episode.way_on[family] / 2 + unfilled
        extra = (time * episode.speed[machine] - episode.processing_time[job]) * per_speed
        features = Job(
            pending=YES,
            eligible=YES * (time > 0),
            weight=episode.weight[job] * per_weight,
            time=time * per_size,
            slack=slack * per_slack,
            list_slack=episode.list_slack[place] * per_slack,
            list_place=place / 2,
            wspt_gap=episode.weight[job] * per_weight * per_time,
            atc_gap=rate * per_rate * per_time,
            overtaking=episode.overtaking[place] * per_cost,
            regret_gap=regret * per_cost * 2,
            lost_time_gap=lost * per_size * 8,
            idle=idle * per_size * 4,
            setup=setup * per_size * 4,
            way_on=episode.way_on[family] * per_size * 4,
            ways_in=episode.ways_in[family] / 4,
            family_share=episode.family_rate[family] * per_family,
            room_after=room * per_size * 2 + YES * (1 - must_fit),
            filler_loss=unfilled * per_size * 4,
            extra_time=extra * per_size,
            time_against_others=(time - other_time) * per_size,
            end_against_others=(end - other_end) * per_size,
            end_against_list=(end - ahead.end) * per_size,
            gain_on_others=gain * per_size * per_price * 2,
        )
        write(rows[job], features)


@inlined
def _compare_with_best(episode: Episode, rows: np.ndarray) -> tuple[float, float]:
    """Turn the values in the columns of gaps into gaps. Returns the least regret and idle time."""
    wspt = atc = 1 / FAR
    regret = lost = idle = FAR
    for place in range(episode.num_pending):
        row = rows[job_at(episode, place)]
        bar = FAR * (row[COLUMN.eligible] == 0)
        wspt, atc = max(wspt, row[COLUMN.wspt_gap] - bar), max(atc, row[COLUMN.atc_gap] - bar)
        lost = min(lost, row[COLUMN.lost_time_gap] + bar)
        regret, idle = min(regret, row[COLUMN.regret_gap] + bar), min(idle, row[COLUMN.idle] + bar)
    per_wspt, per_atc = 2 / wspt, 2 / atc
    for place in range(episode.num_pending):
        row = rows[job_at(episode, place)]
        row[COLUMN.wspt_gap] = max(2 - row[COLUMN.wspt_gap] * per_wspt, 0.0)
        row[COLUMN.atc_gap] = max(2 - row[COLUMN.atc_gap] * per_atc, 0.0)
        row[COLUMN.regret_gap] -= regret
        row[COLUMN.lost_time_gap] -= lost
        row[COLUMN.idle] -= idle
    return regret, idle


@inlined
def _elsewhere(episode: Episode, job: int) -> tuple[float, float]:
    """The job's least time and its earliest end on the other machines, their stops aside."""
    least = earliest = NEVER
    for machine in range(episode.num_machines):
        if episode.working[machine] and machine != episode.asking:
            time = episode.time_on[job, machine]
            time = time if time > 0 else NEVER // 2
            start = max(episode.free_at[machine], episode.release_date[job])
            end = start + setup_before(episode, job, episode.set_up_for[machine]) + time
            least, earliest = min(least, time), min(earliest, end)
    return float(least), float(earliest)


@inlined
def _observe_shop(
    episode: Episode,
    observation: Observation,
    pool: Pool,
    ahead: Forecast,
    regret: float,
    idle: float,
    room: int,
    must_fit: bool,
) -> None:
    asking, left, per_size = episode.asking, episode.num_pending, 1 / episode.mean_size
    now, per_rate, lead = episode.free_at[asking], 1 / episode.usual_rate, FAR
    for machine in range(episode.num_machines):
        if episode.working[machine]:
            ready = (episode.free_at[machine] - now) * per_size
            features = Machine(
                working=YES,
                asking=YES * (machine == asking),
                used=YES * (episode.set_up_for[machine] != NO_FAMILY),
                ready=ready,
                pace=episode.pace[machine],
            )
            write(observation.machines[machine], features)
            lead = lead if machine == asking else min(lead, ready)
    opens = episode.machines_cost > 0 and episode.set_up_for[asking] == NO_FAMILY
    gain = _opening_gain(episode) if opens else 0.0
    state = State(
        few_left=4 / left,
        rounds_left=left * pool.share / 8,
        other_machines=(pool.machines - 1) / 2,
        completion_cost=episode.linear_rate * episode.mean_weight * per_rate,
        tardiness_cost=episode.tardiness_cost * episode.mean_weight * per_rate,
        late_jobs_cost=episode.late_cost * per_size * episode.mean_weight * per_rate,
        makespan_cost=episode.makespan_cost * per_rate,
        setup_cost=episode.setup_cost * per_rate,
        price=ahead.price * per_rate / 4,
        share_late=2 * ahead.late_jobs / left * (episode.due_rate > 0),
        least_regret=regret * pool.share / 2,
        least_idle=idle / 4,
        pace=episode.pace[asking] * pool.stretch - 1,
        lead=2 * lead,
        mean_setup=2 * episode.mean_setup * per_size,
        room=max(room, 0) * per_size / 2 + YES * (1 - must_fit),
        must_fit=YES * must_fit,
        opens_machine=YES * opens,
        machines_wanted=(episode.planned_machines - asking - 0.5) * opens,
        opening_gain=gain,
    )
    write(observation.state, state)


@inlined
def _opening_gain(episode: Episode) -> float:
    """What the asking machine would save beyond its cost, over the smaller of the two."""
    saving = 0.0
    for more in range(2):
        saving = list_cost(episode, pooled(episode, episode.asking + more)) - saving
    cost = episode.machines_cost * episode.scale
    saving = min(max(-saving, cost / FAR), cost * FAR)
    return (saving - cost) / min(saving, cost)


FEATURES = Features(
    columns={"jobs": Job, "state": State, "machines": Machine},
    memory=LIST_MEMORY | FORECAST_MEMORY,
    reset=reset,
    update=update,
    observe=observe,
)
