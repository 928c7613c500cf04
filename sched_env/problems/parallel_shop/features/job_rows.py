"""The features of each pending job, as if the asking machine took it now."""

from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.observing import EIGHTHS, FOURS, HALVES, PAIRS, QUARTERS, write
from sched_env.engine.parallel import NEVER
from sched_env.problems.parallel_shop.features.columns import YES, Job
from sched_env.problems.parallel_shop.features.forecast import FAR, Forecast, Stops, filler_loss
from sched_env.problems.parallel_shop.features.priority_list import (
    Pool,
    apparent_rate,
    cost_at,
    job_at,
    urgency,
)
from sched_env.shops.kernels.placing import setup_before

COLUMN = Job(*range(len(Job._fields)))
_WAY_ON_SHARE = 0.5
"""The next job's setup is this job's doing only in part."""


class _Here(NamedTuple):
    """How a job would run on the asking machine, in ticks."""

    setup: int
    time: int
    """It is 0 if the machine cannot take the job. The other fields then assume its usual size."""
    length: float
    idle: float
    end: float
    room: float
    """From its end to the next stop."""


@inlined
def write_jobs(
    episode: Episode, rows: np.ndarray, pool: Pool, ahead: Forecast, stops: Stops
) -> None:
    """Write every column. Those named `…_gap` hold plain values until `compare_with_best`."""
    per_size, per_weight = 1 / episode.mean_size, 1 / episode.mean_weight
    per_rate, per_price, per_speed = 1 / episode.usual_rate, 1 / ahead.price, 1 / episode.mean_speed
    per_cost, per_slack = per_size * per_rate / pool.share, per_size * (episode.due_rate > 0)
    per_family = QUARTERS * pool.share / ahead.price * (episode.mean_setup > 0)
    speed = episode.speed[episode.asking]
    for place in range(episode.num_pending):
        job = job_at(episode, place)
        family, here = np.uint32(episode.family[job]), _run_here(episode, job, stops)
        slack = episode.due_date[job] - here.end
        per_time = episode.mean_size / (here.length + here.idle)
        rate = apparent_rate(episode, job, slack, urgency(episode, slack))
        regret = _regret(episode, place, here, pool)
        regret += (
            (here.length + here.idle) * speed * per_speed - episode.job_size[job]
        ) * ahead.price
        other_time, other_end = _elsewhere(episode, job)
        gain = (other_end - here.end) * rate + (other_time - here.time) * ahead.price
        unfilled = (
            filler_loss(episode, pool, place, here.room, ahead.longest) if stops.must_fit else 0.0
        )
        lost = regret * per_price + episode.way_on[family] * _WAY_ON_SHARE + unfilled
        features = Job(
            pending=YES,
            eligible=YES * (here.time > 0),
            weight=episode.weight[job] * per_weight,
            time=here.time * per_size,
            slack=slack * per_slack,
            list_slack=episode.list_slack[place] * per_slack,
            list_place=place * PAIRS,
            wspt_gap=episode.weight[job] * per_weight * per_time,
            atc_gap=rate * per_rate * per_time,
            overtaking=episode.overtaking[place] * per_cost,
            regret_gap=regret * per_cost * HALVES,
            lost_time_gap=lost * per_size * EIGHTHS,
            idle=here.idle * per_size * QUARTERS,
            setup=here.setup * per_size * QUARTERS,
            way_on=episode.way_on[family] * per_size * QUARTERS,
            ways_in=episode.ways_in[family] * FOURS,
            family_share=episode.family_rate[family] * per_family,
            room_after=here.room * per_size * HALVES + YES * (1 - stops.must_fit),
            filler_loss=unfilled * per_size * QUARTERS,
            extra_time=(here.time * speed - episode.processing_time[job]) * per_speed * per_size,
            time_against_others=(here.time - other_time) * per_size,
            end_against_others=(here.end - other_end) * per_size,
            end_against_list=(here.end - ahead.end) * per_size,
            gain_on_others=gain * per_size * per_price * HALVES,
        )
        write(rows[job], features)


@inlined
def _run_here(episode: Episode, job: int, stops: Stops) -> _Here:
    """Return how the job would run on the asking machine.

    Unlike `job_after`, this heeds only the next stop, which spares a search of the calendar.
    """
    machine = episode.asking
    now, time = float(episode.free_at[machine]), episode.time_on[job, np.uint32(machine)]
    setup = setup_before(episode, job, machine, episode.set_up_for[machine])
    length = setup + (time if time > 0 else episode.job_size[job])
    ready = max(now, float(episode.release_date[job]))
    end, idle, room = ready + length, ready - now, stops.start - ready - length
    if room < 0:
        pause, pauses = stops.end - max(stops.start, now), episode.resumable and ready < stops.start
        end = end + pause if pauses else max(ready, stops.end) + length
        idle, room = max(end - length - pause - now, 0.0), max(stops.next_start - end, 0.0)
    return _Here(setup, time, length, idle, end, room)


@inlined
def _regret(episode: Episode, place: int, here: _Here, pool: Pool) -> float:
    """Return what the list would cost more if the job at this place ran here and now."""
    job = job_at(episode, place)
    start_at_front = max(pool.start, float(episode.release_date[job]))
    cost = cost_at(episode, job, here.end) + episode.setup_cost * here.setup
    cost += episode.overtaking[place]
    return cost - cost_at(episode, job, start_at_front + episode.job_size[job] * pool.stretch)


@inlined
def _elsewhere(episode: Episode, job: int) -> tuple[float, float]:
    """Return the job's least time and its earliest end on the other machines, their stops aside."""
    least = earliest = NEVER
    for machine in range(episode.num_machines):
        if episode.working[machine] and machine != episode.asking:
            time = episode.time_on[job, machine]
            time = time if time > 0 else NEVER // 2
            start = max(episode.free_at[machine], episode.release_date[job])
            end = start + setup_before(episode, job, machine, episode.set_up_for[machine]) + time
            least, earliest = min(least, time), min(earliest, end)
    return float(least), float(earliest)


@inlined
def compare_with_best(episode: Episode, rows: np.ndarray) -> tuple[float, float]:
    """Turn the values in the columns of gaps into gaps. Return the least regret and idle time."""
    wspt = atc = 1 / FAR
    regret = lost = idle = FAR
    for place in range(episode.num_pending):
        row = rows[job_at(episode, place)]
        bar = FAR * (row[COLUMN.eligible] == 0)
        wspt, atc = max(wspt, row[COLUMN.wspt_gap] - bar), max(atc, row[COLUMN.atc_gap] - bar)
        lost = min(lost, row[COLUMN.lost_time_gap] + bar)
        regret, idle = min(regret, row[COLUMN.regret_gap] + bar), min(idle, row[COLUMN.idle] + bar)
    per_wspt, per_atc = HALVES / wspt, HALVES / atc
    for place in range(episode.num_pending):
        row = rows[job_at(episode, place)]
        row[COLUMN.wspt_gap] = max(HALVES - row[COLUMN.wspt_gap] * per_wspt, 0.0)
        row[COLUMN.atc_gap] = max(HALVES - row[COLUMN.atc_gap] * per_atc, 0.0)
        row[COLUMN.regret_gap] -= regret
        row[COLUMN.lost_time_gap] -= lost
        row[COLUMN.idle] -= idle
    return regret, idle
