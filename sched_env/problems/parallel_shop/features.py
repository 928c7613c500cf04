"""The features of ParallelShop-v0.

Times count in mean job sizes, and costs in what such a time costs a usual job. Each feature is
worked out as a ratio x without bounds, and observed as x / (|x| + 1).
"""

from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode, Features
from sched_env.engine.jit import inlined
from sched_env.engine.observing import Observation, write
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
    list_cost,
    planned_pool,
    pooled,
    start_list,
    update_list,
    urgency,
)
from sched_env.problems.parallel_shop.timing import NO_FAMILY, next_stop, setup_before

YES = 1e12
"""Observed as 1."""


class Job(NamedTuple):
    """If the asking machine took it now. A `gap` is to the best of the jobs that it can take."""

    pending: float
    eligible: float
    weight: float
    time: float
    slack: float
    list_slack: float
    list_place: float
    wspt_gap: float
    atc_gap: float
    short_atc_gap: float
    overtaking: float
    regret_gap: float
    fine_regret_gap: float
    idle: float
    setup: float
    way_on: float
    ways_in: float
    family_share: float
    room_after: float
    filler_loss: float
    extra_time: float
    time_against_others: float
    end_against_others: float
    end_against_list: float


class State(NamedTuple):
    few_left: float
    rounds_left: float
    other_machines: float
    completion_cost: float
    tardiness_cost: float
    late_jobs_cost: float
    makespan_cost: float
    setup_cost: float
    price: float
    share_late: float
    least_regret: float
    least_idle: float
    pace: float
    lead: float
    mean_setup: float
    room: float
    must_fit: float
    opens_machine: float
    machines_wanted: float
    opening_gain: float


class Machine(NamedTuple):
    working: float
    asking: float
    used: float
    ready: float
    pace: float


class Best(NamedTuple):
    wspt: float
    atc: float
    short_atc: float
    regret: float
    idle: float


MEMORY = {
    **LIST_MEMORY,
    **FORECAST_MEMORY,
    # By place in the list, if the asking machine took that job now.
    **dict.fromkeys(("end", "idle", "wspt", "atc", "short_atc", "regret"), "float[jobs]"),
}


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
    stop_from = stop_to = later_from = later_to = now
    for _ in range(2):
        stop_from, stop_to = later_from, later_to
        later_from, later_to = next_stop(episode, episode.asking, later_to)
    best = _try_jobs(episode, ahead.price, float(stop_from), float(stop_to))
    must_fit = not episode.resumable and stop_from - now < 4 * ahead.longest
    if must_fit:
        find_fillers(episode, ahead.longest, 1 / ahead.price)
    if episode.mean_setup > 0:
        find_ways_on(episode, 1 / ahead.price)
    _observe_jobs(episode, observation, pool, ahead, best, stop_from, later_from, must_fit)
    _observe_shop(episode, observation, pool, ahead, best, stop_from - now, must_fit)
    _squash(observation.jobs)
    _squash(observation.machines)
    _squash(observation.state)


@inlined
def _try_jobs(episode: Episode, price: float, stop_from: float, stop_to: float) -> Best:
    """Of the stops, only the next is heeded. A job's regret is what the list would cost more."""
    machine = episode.asking
    now, family = float(episode.free_at[machine]), episode.set_up_for[machine]
    pause, pool = stop_to - max(stop_from, now), planned_pool(episode)
    wspt = atc = short_atc = 1e-300
    regret = least_idle = 1e300
    for place in range(episode.num_pending):
        job = episode.listed[place]
        setup, time = setup_before(episode, job, family), episode.time_on[job, machine]
        size, release = episode.job_size[job], float(episode.release_date[job])
        length, ready = setup + (time if time > 0 else size), max(now, release)
        end, idle = ready + length, ready - now
        if end > stop_from:
            pauses = episode.resumable and ready < stop_from
            end = end + pause if pauses else max(ready, stop_to) + length
            idle = max(end - length - pause - now, 0.0)
        slack, per_time = episode.due_date[job] - end, (time > 0) / (length + idle)
        nearness = urgency(episode, slack) ** 4
        cost = cost_at(episode, job, end) + episode.setup_cost * setup + episode.overtaking[place]
        cost -= cost_at(episode, job, max(pool.start, release) + size * pool.stretch)
        cost += ((length + idle) * episode.speed[machine] / episode.mean_speed - size) * price

        episode.end[place], episode.idle[place], episode.regret[place] = end, idle, cost
        episode.wspt[place] = episode.weight[job] * per_time
        episode.atc[place] = apparent_rate(episode, job, slack, nearness) * per_time
        episode.short_atc[place] = apparent_rate(episode, job, slack, nearness**4) * per_time
        wspt, atc = max(wspt, episode.wspt[place]), max(atc, episode.atc[place])
        short_atc = max(short_atc, episode.short_atc[place])
        regret = min(regret, cost if time > 0 else regret)
        least_idle = min(least_idle, idle if time > 0 else least_idle)
    return Best(wspt, atc, short_atc, regret, least_idle)


@inlined
def _observe_jobs(
    episode: Episode,
    observation: Observation,
    pool: Pool,
    ahead: Forecast,
    best: Best,
    stop_from: int,
    later_from: int,
    must_fit: bool,
) -> None:
    machine, per_size, per_weight = episode.asking, 1 / episode.mean_size, 1 / episode.mean_weight
    per_cost, per_rate = per_size / (episode.usual_rate * pool.share), pool.share / ahead.price
    per_wspt, per_atc, per_short_atc = 1 / best.wspt, 1 / best.atc, 1 / best.short_atc
    has_due_dates = episode.tardiness_cost + episode.late_cost > 0
    has_setups, speed = episode.mean_setup > 0, episode.speed[machine]
    for place in range(episode.num_pending):
        job, end = episode.listed[place], episode.end[place]
        time, family = episode.time_on[job, machine], episode.family[job]
        other_time, other_end = _elsewhere(episode, job)
        room = max((stop_from if end <= stop_from else later_from) - end, 0.0)
        unfilled = filler_loss(episode, room, ahead.longest) if must_fit else 0.0
        regret = (episode.regret[place] - best.regret) * per_cost
        features = Job(
            pending=YES,
            eligible=YES * (time > 0),
            weight=episode.weight[job] * per_weight,
            time=time * per_size,
            slack=(episode.due_date[job] - end) * per_size * has_due_dates,
            list_slack=episode.list_slack[place] * per_size * has_due_dates,
            list_place=place / 2,
            wspt_gap=2 - 2 * episode.wspt[place] * per_wspt,
            atc_gap=2 - 2 * episode.atc[place] * per_atc,
            short_atc_gap=2 - 2 * episode.short_atc[place] * per_short_atc,
            overtaking=episode.overtaking[place] * per_cost,
            regret_gap=regret / 4,
            fine_regret_gap=regret * 5,
            idle=(episode.idle[place] - best.idle) * per_size * 4,
            setup=setup_before(episode, job, episode.set_up_for[machine]) * per_size * 4,
            way_on=episode.way_on[family] * per_size * 4,
            ways_in=(episode.ways_in[family] - 1) / 4 * has_setups,
            family_share=episode.family_rate[family] * per_rate * 4 * has_setups,
            room_after=room * per_size * 2,
            filler_loss=unfilled * per_size * 4,
            extra_time=(time * speed - episode.processing_time[job])
            / episode.mean_speed
            * per_size,
            time_against_others=(time - other_time) * per_size,
            end_against_others=(end - other_end) * per_size,
            end_against_list=(end - ahead.end) * per_size,
        )
        write(observation.jobs[job], features)


@inlined
def _elsewhere(episode: Episode, job: int) -> tuple[float, float]:
    """The job's least time and its earliest end on the other machines, their stops aside."""
    least = earliest = 2**62
    for machine in range(episode.num_machines):
        if episode.working[machine] and machine != episode.asking:
            time = episode.time_on[job, machine]
            time = time if time > 0 else 2**61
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
    best: Best,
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
        share_late=2 * ahead.late_jobs / left * (episode.tardiness_cost + episode.late_cost > 0),
        least_regret=best.regret * per_size * per_rate,
        least_idle=best.idle * per_size,
        pace=episode.pace[asking] * pool.stretch - 1,
        lead=2 * lead,
        mean_setup=2 * episode.mean_setup * per_size,
        room=max(room, 0) * per_size / 2,
        must_fit=YES * must_fit,
        opens_machine=YES * opens,
        machines_wanted=(episode.planned_machines - asking - 0.5) * opens,
        opening_gain=gain,
    )
    write(observation.state, state)


@inlined
def _opening_gain(episode: Episode) -> float:
    """What the asking machine would save beyond its cost, as a multiple of that."""
    saving = 0.0
    for more in range(2):
        saving = list_cost(episode, pooled(episode, episode.asking + more)) - saving
    return min(-saving / (episode.machines_cost * episode.scale) - 1, FAR)


@inlined
def _squash(part: np.ndarray) -> None:
    """All at once, which the compiler turns into vector instructions."""
    cells, one, far = part.flat, np.float32(1), np.float32(FAR)
    for cell in range(part.size):
        value = min(max(cells[cell], -far), far)
        cells[cell] = value / (abs(value) + one)


FEATURES = Features(
    columns={"jobs": Job, "state": State, "machines": Machine},
    memory=MEMORY,
    reset=reset,
    update=update,
    observe=observe,
)
