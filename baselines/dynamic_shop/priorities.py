"""The dispatching rules' priorities. They read only what a policy knows.

COVERT is Carroll's (1965), weighted as by Vepsalainen and Morton (1987); ATCS is that of Lee,
Bhaskaran and Pinedo (1997). Here both follow all the terms of the objective that a job's end sets;
with none, they avoid setups and slow machines.
"""

import math
from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.problems.dynamic_shop.transition import MOST_WAITS, WAIT
from sched_env.problems.parallel_shop.timing import first_fit

RULES = ("fifo", "edd", "wspt", "covert", "atcs")
FIFO, EDD, WSPT, COVERT, ATCS = range(5)


class Parameters(NamedTuple):
    look_ahead: float = 1.0
    """The slack that makes a job less urgent, in processing times: k of COVERT, k1 of ATCS."""
    setup_weight: float = 1.0
    """How much a setup counts against a job: 1 / k2 of ATCS."""
    machine_weight: float = 1.0
    """How much it counts against a job that another machine would be faster."""


@inlined
def dispatch(
    episode: Episode, rule: int, parameters: Parameters, free: np.ndarray, waiting: np.ndarray
) -> int:
    """The asking machine's action. `free` and `waiting` are room for a flag a machine and a place.

    Free machines and jobs are paired off by priority, so that a job goes to the free machine that
    suits it best. The asking one waits only if that leaves it no job.
    """
    asking, now = episode.asking, episode.now
    for machine in range(episode.num_machines):
        is_idle = not (episode.busy[machine] or episode.broken[machine])
        is_idle &= episode.waits_until[machine] <= now
        free[machine] = is_idle and first_fit(episode, machine, now, 1) == now
    for place in range(episode.queue_length):
        waiting[place] = True
    may_wait = episode.waits[asking] < MOST_WAITS
    while True:
        machine, place = _best_pair(episode, rule, parameters, free, waiting)
        if machine == asking:
            return place
        if machine >= 0:
            free[machine] = waiting[place] = False
        elif may_wait:
            return WAIT
        else:  # It must take a job, and the other machines are all paired off.
            for each in range(episode.num_machines):
                free[each] = each == asking
            for each in range(episode.queue_length):
                waiting[each] = True


@inlined
def _best_pair(
    episode: Episode, rule: int, parameters: Parameters, free: np.ndarray, waiting: np.ndarray
) -> tuple[int, int]:
    """Of equals, the one that is done sooner. The machine is -1 if there is no pair."""
    best_machine, best_place, highest, shortest = -1, 0, 0.0, 0
    for machine in range(episode.num_machines):
        if not free[machine]:
            continue
        mean_time, mean_setup = _means(episode, machine)
        for place in range(episode.queue_length):
            time = episode.queue_time_on[place, machine]
            if time == 0 or not waiting[place]:
                continue
            value = _priority(episode, rule, parameters, place, machine, mean_time, mean_setup)
            length = time + episode.queue_setup_on[place, machine]
            if best_machine < 0 or value > highest or (value == highest and length < shortest):
                best_machine, best_place, highest, shortest = machine, place, value, length
    return best_machine, best_place


@inlined
def _means(episode: Episode, machine: int) -> tuple[float, float]:
    """Of the waiting jobs' times on the machine, and of the setups of those that need one."""
    times = setups = jobs = changes = 0
    for place in range(episode.queue_length):
        time, setup = episode.queue_time_on[place, machine], episode.queue_setup_on[place, machine]
        if time > 0:
            times, jobs = times + time, jobs + 1
            setups, changes = setups + setup, changes + (setup > 0)
    return times / max(jobs, 1), max(setups, 1) / max(changes, 1)


@inlined
def _priority(
    episode: Episode,
    rule: int,
    parameters: Parameters,
    place: int,
    machine: int,
    mean_time: float,
    mean_setup: float,
) -> float:
    time, setup = episode.queue_time_on[place, machine], episode.queue_setup_on[place, machine]
    if rule == FIFO:
        return -float(place)
    if rule == EDD:
        return -float(episode.queue_due_date[place])
    if rule == WSPT:
        return episode.queue_weight[place] / time

    slack = episode.queue_due_date[place] - episode.now - time
    if rule == COVERT:
        urgency = max(1 - max(slack - setup, 0) / (parameters.look_ahead * time), 1e-9)
        setup_factor = time / (time + parameters.setup_weight * setup)
    else:  # The limits keep the product from rounding to zero.
        urgency = math.exp(-min(max(slack, 0) / (parameters.look_ahead * mean_time), 400.0))
        setup_factor = math.exp(-min(parameters.setup_weight * setup / mean_setup, 100.0))
    fastest = time
    for other in range(episode.num_machines):
        fastest = min(fastest, episode.queue_time_on[place, other] or time)
    steady = episode.completion_cost + episode.flow_cost
    value = 4 + fastest / mean_time if episode.makespan_cost else 1.0  # Long jobs a little first.
    if steady + episode.tardiness_cost + episode.late_jobs_cost > 0:
        at_stake = episode.late_jobs_cost * episode.scale / mean_time if slack >= setup else 0.0
        rate = steady + (episode.tardiness_cost + at_stake) * urgency
        value = episode.queue_weight[place] * rate / time
    if fastest < time:
        value *= math.exp(parameters.machine_weight * math.log(fastest / time))
    return value * setup_factor
