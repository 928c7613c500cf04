"""The priorities of the dynamic job shop's rules. They read only what a policy knows.

COVERT and ATC are as Vepsalainen and Morton gave them for job shops (1987), and 2PT + WINQ + NPT is
Holthaus and Rajendran's (2000), here with weights. The tuned rules follow all the terms of the
objective that a job's end sets. With no such term, they favour short operations.
"""

import math
from typing import NamedTuple

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.problems.dynamic_job_shop.queues import alternative_on
from sched_env.problems.dynamic_job_shop.routing import later_stage
from sched_env.shops.kernels.placing import setup_before

RULES = ("fifo", "edd", "cr", "wspt", "2pt-winq-npt", "covert", "atc", "composite")
FIFO, EDD, CR, WSPT, TWO_PT_WINQ_NPT, COVERT, ATC, COMPOSITE = range(len(RULES))

# These limits keep a product of small factors from rounding to zero.
_LEAST_URGENCY, _LONGEST_SLACK = 1e-9, 400.0


class Parameters(NamedTuple):
    look_ahead: float = 1.0
    """k: the slack that makes a job less urgent."""
    lead_time: float = 0.0
    """e: a later step is expected to wait for this multiple of its time."""
    next_queue: float = 0.0
    next_time: float = 0.0
    remaining_work: float = 0.0
    """a, b and c: how much WINQ, NPT and the job's remaining work count beside the time."""
    setup_weight: float = 1.0
    machine_weight: float = 0.0
    """How much it counts against an operation that another machine would be faster."""


@inlined
def time_and_setup(episode: Episode, job: int, machine: int) -> tuple[int, int]:
    operation = episode.operation[job]
    time = episode.time[operation, alternative_on(episode, job, machine)]
    return time, setup_before(episode, operation, machine, episode.set_up_for[machine])


@inlined
def priority(
    episode: Episode, rule: int, parameters: Parameters, job: int, machine: int, mean_time: float
) -> float:
    """Return the priority of the job's operation. `mean_time` is that of the machine's queue."""
    time, setup = time_and_setup(episode, job, machine)
    if rule == FIFO:
        return -float(episode.ready_at[job])
    if rule == EDD:
        return -float(episode.due_date[job])
    if rule == CR:
        return (episode.now - episode.due_date[job]) / max(time + episode.work_after[job], 1)
    if rule == WSPT:
        return episode.weight[job] / max(time, 1)
    stage = later_stage(episode, job, 1)
    if rule == TWO_PT_WINQ_NPT:
        return episode.weight[job] / max(2 * (time + setup) + stage.work_ahead + stage.time, 1)

    burden = time + parameters.setup_weight * setup + parameters.next_queue * stage.work_ahead
    burden += parameters.next_time * stage.time
    burden += parameters.remaining_work * (time + episode.work_after[job])
    value = _cost_of_delay(episode, rule, parameters, job, time + setup, mean_time) / max(burden, 1)
    operation, fastest = episode.operation[job], time
    for alternative in range(episode.alternative_count[operation]):
        fastest = min(fastest, episode.time[operation, alternative])
    return (
        value * (max(fastest, 1) / time) ** parameters.machine_weight if fastest < time else value
    )


@inlined
def _cost_of_delay(
    episode: Episode, rule: int, parameters: Parameters, job: int, length: int, mean_time: float
) -> float:
    steady = episode.completion_cost + episode.flow_cost
    if episode.tardiness_cost + episode.late_jobs_cost == 0:
        return episode.weight[job] if steady else 1.0
    work = length + episode.work_after[job]
    slack = episode.due_date[job] - episode.now - work
    spare = max(slack - parameters.lead_time * episode.work_after[job], 0.0)
    if rule == COVERT:
        urgency = max(1 - spare / (parameters.look_ahead * max(work, 1)), _LEAST_URGENCY)
    else:
        urgency = math.exp(-min(spare / (parameters.look_ahead * mean_time), _LONGEST_SLACK))
    at_stake = episode.late_jobs_cost * episode.scale / mean_time if slack >= 0 else 0.0
    return episode.weight[job] * (steady + (episode.tardiness_cost + at_stake) * urgency)
