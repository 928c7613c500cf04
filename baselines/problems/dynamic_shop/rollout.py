"""What a sampled future costs under a quick form of the family rule."""

from typing import NamedTuple

import numpy as np

from baselines.problems.dynamic_shop.families import rate_by_family
from baselines.problems.dynamic_shop.futures import FAR, History, end_of
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.problems.dynamic_shop.transition import WAIT
from sched_env.shops.kernels.placing import NO_FAMILY, setup_before

NEVER = 1e300


class Weights(NamedTuple):
    """Chosen on scenarios of their own. See benchmarks/tune_dynamic_search.py."""

    look_ahead: float = 4.5
    """The slack, in mean times, at which a job is a sixteenth as urgent as one that is due."""
    setup: float = 4.5
    setup_by_queue: float = 0.9
    """A tick of setup counts as `setup` of processing, and this for each waiting job a machine."""
    held: float = 1.3
    """It counts so much more for each machine that has made it already."""
    delay: float = 0.6
    """What a tick of waiting for a better machine counts, against a tick of work."""
    horizon: float = 6.0
    """The arrivals of a future, for each machine."""
    price: float = 0.6
    """A tick of work delays so many jobs of mean weight that come after the horizon."""


class Prices(NamedTuple):
    """What a rollout pays on behalf of the jobs that it does not hold."""

    work: float
    """For each tick of it."""
    ending: float
    """For each tick until a machine is done, idle or not."""


class Model(NamedTuple):
    """A future's jobs and machines, and the room that a rollout works in."""

    jobs: np.ndarray
    machines: np.ndarray
    queue: np.ndarray
    priorities: np.ndarray
    family_machines: np.ndarray
    candidates: np.ndarray
    families: np.ndarray


@inlined
def setup_of(episode: Episode, job: np.record, machine: int, family: int) -> int:
    return setup_before(episode, job.like, machine, family)


@inlined
def prioritise(
    episode: Episode,
    history: History,
    weights: Weights,
    model: Model,
    length: int,
    machine: int,
    now: float,
) -> None:
    """Rate the queue by the family rule. A job that the machine cannot take gets -1."""
    setup_weight = weights.setup + weights.setup_by_queue * length / episode.num_machines
    family, candidates = model.machines[machine].family, model.candidates[:length]
    for place in range(length):
        job, candidate = model.jobs[model.queue[place]], candidates[place]
        time, setup = (
            float(episode.time_on[job.like, machine]),
            setup_of(episode, job, machine, family),
        )
        candidate.family, candidate.time, candidate.priority = job.family, time, -1.0
        candidate.burden = (
            setup * setup_weight * (1 + weights.held * model.family_machines[job.family])
        )
        if time > 0:
            urgency = _urgency(episode, history, weights, job, time, job.due - now - time - setup)
            candidate.priority = urgency * job.fastest / (time * time)
    rate_by_family(candidates, model.families)
    for place in range(length):
        model.priorities[place] = candidates[place].priority


@inlined
def _urgency(
    episode: Episode, history: History, weights: Weights, job: np.record, time: float, slack: float
) -> float:
    """Return what it costs to delay the job. A power stands in for the slower exponential."""
    steady = episode.completion_cost + episode.flow_cost
    at_stake = episode.late_jobs_cost * episode.scale / history.mean_time
    if steady + at_stake + episode.tardiness_cost == 0:  # A makespan wants the longest job first.
        return time * (job.fastest + 4 * history.mean_time if episode.makespan_cost else 1.0)
    reach = weights.look_ahead * history.mean_time
    nearness = reach / (reach + max(slack, 0.0))
    nearness *= nearness
    rate = steady + (episode.tardiness_cost + at_stake * (slack >= 0)) * nearness * nearness
    return job.weight * rate + 1e-9


@inlined
def _choose(
    episode: Episode,
    history: History,
    weights: Weights,
    model: Model,
    length: int,
    machine: int,
    now: float,
) -> int:
    """The place of the highest priority, of the jobs that no other machine would end sooner."""
    prioritise(episode, history, weights, model, length, machine, now)
    for other in range(episode.num_machines):
        state = model.machines[other]
        expected = max(state.expected_at - now, 0.1 * history.mean_time)
        state.promised = expected if state.free_at > now else 0.0
    while True:
        best, highest = WAIT, -1.0
        for place in range(length):
            if model.priorities[place] > highest:
                best, highest = place, model.priorities[place]
        if best == WAIT:
            return WAIT
        job, family = model.jobs[model.queue[best]], model.machines[machine].family
        own = episode.time_on[job.like, machine] + setup_of(episode, job, machine, family)
        better, least, needs = machine, float(own), 0
        for other in range(episode.num_machines):
            time, state = episode.time_on[job.like, other], model.machines[other]
            work = time + setup_of(episode, job, other, state.family)
            if time > 0 and work + weights.delay * state.promised < least:
                better, least, needs = other, work + weights.delay * state.promised, work
        if better == machine:
            return best
        model.machines[better].promised += needs
        model.priorities[best] = -1.0


@inlined
def begin(episode: Episode, model: Model, machines: np.ndarray, waiting: int) -> None:
    """Put the machines in the state `machines`, and the first `waiting` jobs in the queue."""
    for index in range(len(model.jobs)):
        model.family_machines[model.jobs[index].family] = 0
    for machine in range(episode.num_machines):
        model.family_machines[machines[machine].family] = 0  # NO_FAMILY is the spare last entry.
    for machine in range(episode.num_machines):
        model.machines[machine] = machines[machine]
        model.family_machines[machines[machine].family] += 1
    for index in range(waiting):
        model.queue[index] = index


@inlined
def cost_of(
    episode: Episode,
    history: History,
    weights: Weights,
    model: Model,
    length: int,
    first: int,
    prices: Prices,
) -> float:
    """Of all the model's jobs, if the asking machine takes the place `first`, or waits."""
    jobs, machines, queue = model.jobs, model.machines, model.queue
    now, arrived, cost, makespan = float(episode.now), length, 0.0, 0.0
    machine, place = episode.asking, first
    while True:
        if place != WAIT:
            job, state = jobs[queue[place]], machines[machine]
            time, setup = (
                episode.time_on[job.like, machine],
                setup_of(episode, job, machine, state.family),
            )
            end = state.free_at = end_of(episode, machine, now, setup + time * job.factor)
            state.expected_at = end - time * (job.factor - history.slowdown)
            cost += _job_cost(episode, job, end) + prices.work * (setup + time)
            cost += episode.setup_cost * setup
            cost += episode.machines_cost * episode.scale * (state.family == NO_FAMILY)
            makespan = max(makespan, end)
            model.family_machines[state.family] -= 1
            model.family_machines[job.family] += 1
            state.family, length = job.family, length - 1
            queue[place] = queue[length]
            machine = -1  # The start changes what suits the other free machines.
        machine += 1
        while machine < episode.num_machines and machines[machine].free_at > now:
            machine += 1
        if length == 0 and arrived == len(jobs):
            for other in range(episode.num_machines):
                if machines[other].free_at < FAR:  # Otherwise it never works.
                    cost += prices.ending * (machines[other].free_at - episode.now)
            return cost + episode.makespan_cost * makespan
        if machine < episode.num_machines and length > 0:
            place = _choose(episode, history, weights, model, length, machine, now)
            continue

        arrival = jobs[arrived].release if arrived < len(jobs) else NEVER
        soonest, all_busy = NEVER, True
        for other in range(episode.num_machines):
            free_at = machines[other].free_at
            soonest = min(soonest, free_at) if free_at > now else soonest
            all_busy &= free_at > now
        now = arrival if length == 0 else soonest if all_busy else min(soonest, arrival)
        while arrived < len(jobs) and jobs[arrived].release <= now:
            queue[length], length, arrived = arrived, length + 1, arrived + 1
        machine, place = -1, WAIT


@inlined
def _job_cost(episode: Episode, job: np.record, end: float) -> float:
    """Less what no decision changes."""
    tardiness = max(end - job.due, 0.0)
    cost = (episode.completion_cost + episode.flow_cost) * (end - job.release)
    cost += episode.tardiness_cost * tardiness
    cost += episode.late_jobs_cost * episode.scale * (tardiness > 0)
    return job.weight * cost
