"""The dispatching rules' priorities. They read only what a policy knows.

COVERT is Carroll's (1965), weighted as by Vepsalainen and Morton (1987); ATCS is that of Lee,
Bhaskaran and Pinedo (1997). Here they and the family rule follow all the terms of the objective
that a job's end sets. With no such term, they avoid setups and slow machines.
"""

import math
from typing import NamedTuple

import numpy as np

from baselines.problems.shared.families import rate_by_family
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined

RULES = ("fifo", "edd", "wspt", "cr", "covert", "atcs", "family-atc")
FIFO, EDD, WSPT, CR, COVERT, ATCS, FAMILY_ATC = range(len(RULES))
NO_PRIORITY = -1e300

# These limits keep a product of small factors from rounding to zero.
LEAST_URGENCY, _LONGEST_SLACK, _LONGEST_SETUP = 1e-9, 400.0, 100.0
MAKESPAN_BASE = 4.0
"""For a makespan, a job's index is this plus its relative length, which favours long jobs."""


class Parameters(NamedTuple):
    look_ahead: float = 1.0
    """The slack that makes a job less urgent, in processing times: k, or k1 of ATCS."""
    setup_weight: float = 1.0
    """How much a setup counts against a job: 1 / k2 of ATCS, and β of the family rule."""
    machine_weight: float = 1.0
    """How much it counts against a job that another machine would be faster."""
    held_factor: float = 1.0
    """The family rule's γ, for a setup that another machine has made already."""


class Rule(NamedTuple):
    """A rule, and the arrays that it works in."""

    number: int
    parameters: Parameters
    is_free: np.ndarray
    is_open: np.ndarray
    candidates: np.ndarray
    families: np.ndarray


@inlined
def rate_queue(episode: Episode, rule: Rule, machine: int) -> None:
    """Set each waiting job's priority on the machine, or `NO_PRIORITY` if it may not take it."""
    candidates, parameters = rule.candidates[: episode.queue_length], rule.parameters
    means = _means(episode, machine)
    for place in range(len(candidates)):
        job = candidates[place]
        job.time = episode.queue_time_on[place, machine] if rule.is_open[place] else 0
        job.priority = NO_PRIORITY
        if job.time > 0:
            job.priority = _priority(episode, rule, place, machine, means)
    if rule.number != FAMILY_ATC:
        return
    for place in range(len(candidates)):
        candidates[place].family = episode.queue_family[place]
        candidates[place].burden = parameters.setup_weight * episode.queue_setup_on[place, machine]
    rate_by_family(candidates, rule.families)
    for place in range(len(candidates)):
        job = candidates[place]
        if job.priority > 0 and job.burden > 0 and _is_held_elsewhere(episode, job.family, machine):
            job.priority *= parameters.held_factor


@inlined
def _is_held_elsewhere(episode: Episode, family: int, machine: int) -> bool:
    is_held = False
    for other in range(episode.num_machines):
        is_held |= other != machine and episode.set_up_for[other] == family
    return is_held


@inlined
def _means(episode: Episode, machine: int) -> tuple[float, float]:
    """Return the mean time of the jobs that the machine can take, and the mean setup they need."""
    times = setups = jobs = changes = 0
    for place in range(episode.queue_length):
        time, setup = episode.queue_time_on[place, machine], episode.queue_setup_on[place, machine]
        if time > 0:
            times, jobs = times + time, jobs + 1
            setups, changes = setups + setup, changes + (setup > 0)
    return times / max(jobs, 1), max(setups, 1) / max(changes, 1)


@inlined
def _priority(
    episode: Episode, rule: Rule, place: int, machine: int, means: tuple[float, float]
) -> float:
    time, setup = episode.queue_time_on[place, machine], episode.queue_setup_on[place, machine]
    if rule.number == FIFO:
        return -float(place)
    if rule.number == EDD:
        return -float(episode.queue_due_date[place])
    if rule.number == WSPT:
        return episode.queue_weight[place] / time
    if rule.number == CR:
        return (episode.now - episode.queue_due_date[place]) / time

    (mean_time, mean_setup), parameters = means, rule.parameters
    slack = episode.queue_due_date[place] - episode.now - time
    if rule.number == COVERT:
        urgency = max(1 - max(slack - setup, 0) / (parameters.look_ahead * time), LEAST_URGENCY)
        setup_factor = time / (time + parameters.setup_weight * setup)
    elif rule.number == ATCS:
        urgency = _fading(slack, parameters.look_ahead * mean_time)
        setup_factor = math.exp(-min(parameters.setup_weight * setup / mean_setup, _LONGEST_SETUP))
    else:  # The family as a whole bears the setup.
        urgency, setup_factor = _fading(slack - setup, parameters.look_ahead * mean_time), 1.0

    fastest = time
    for other in range(episode.num_machines):
        fastest = min(fastest, episode.queue_time_on[place, other] or time)
    steady = episode.completion_cost + episode.flow_cost
    value = MAKESPAN_BASE + fastest / mean_time if episode.makespan_cost else 1.0
    if steady + episode.tardiness_cost + episode.late_jobs_cost > 0:
        at_stake = episode.late_jobs_cost * episode.scale / mean_time if slack >= setup else 0.0
        rate = steady + (episode.tardiness_cost + at_stake) * urgency
        value = episode.queue_weight[place] * rate / time
    if fastest < time:
        value *= math.exp(parameters.machine_weight * math.log(fastest / time))
    return value * setup_factor


@inlined
def _fading(slack: int, reach: float) -> float:
    return math.exp(-min(max(slack, 0) / reach, _LONGEST_SLACK))
