"""A quick form of the family rule, which makes the decisions within a rollout."""

import numpy as np

from baselines.problems.dynamic_shop.futures import History
from baselines.problems.dynamic_shop.model import Model, Weights
from baselines.problems.dynamic_shop.priorities import LEAST_URGENCY, MAKESPAN_BASE
from baselines.problems.shared.families import rate_by_family
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.shops.kernels.machines import WAIT
from sched_env.shops.kernels.placing import setup_before

RULED_OUT = -1.0
"""The priority of a job that the machine will not take."""
_LEAST_TIME_LEFT = 0.1
"""A busy machine is expected to need at least this many mean times more."""


@inlined
def prioritise(
    episode: Episode, history: History, model: Model, length: int, machine: int, now: float
) -> None:
    """Set the priority on this machine of each of the `length` jobs in the model's queue."""
    weights = model.weights
    setup_weight = weights.setup + weights.setup_by_queue * length / episode.num_machines
    family, candidates = model.machines[machine].family, model.candidates[:length]
    for place in range(length):
        job, candidate = model.jobs[model.queue[place]], candidates[place]
        time = float(episode.time_on[job.like, machine])
        setup = setup_before(episode, job.like, machine, family)
        candidate.family, candidate.time, candidate.priority = job.family, time, RULED_OUT
        for_holders = 1 + weights.held * model.family_machines[job.family]
        candidate.burden = setup * setup_weight * for_holders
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
    if steady + at_stake + episode.tardiness_cost == 0:
        longest_first = job.fastest + MAKESPAN_BASE * history.mean_time
        return time * (longest_first if episode.makespan_cost else 1.0)
    reach = weights.look_ahead * history.mean_time
    nearness = reach / (reach + max(slack, 0.0))
    nearness *= nearness
    rate = steady + (episode.tardiness_cost + at_stake * (slack >= 0)) * nearness * nearness
    return job.weight * rate + LEAST_URGENCY


@inlined
def choose(
    episode: Episode, history: History, model: Model, length: int, machine: int, now: float
) -> int:
    """Return the place of the best job that is not left to a better machine, or else WAIT."""
    prioritise(episode, history, model, length, machine, now)
    for other in range(episode.num_machines):
        state = model.machines[other]
        expected = max(state.expected_at - now, _LEAST_TIME_LEFT * history.mean_time)
        state.promised = expected if state.free_at > now else 0.0
    while True:
        best, highest = WAIT, RULED_OUT
        for place in range(length):
            if model.priorities[place] > highest:
                best, highest = place, model.priorities[place]
        if best == WAIT:
            return WAIT
        better, work = _best_machine(episode, model, model.queue[best], machine)
        if better == machine:
            return best
        model.machines[better].promised += work
        model.priorities[best] = RULED_OUT


@inlined
def _best_machine(episode: Episode, model: Model, index: int, asking: int) -> tuple[int, int]:
    """Return the machine that suits the job best, and its work there. Ties go to `asking`."""
    job, family = model.jobs[index].like, model.machines[asking].family
    best_work = episode.time_on[job, asking] + setup_before(episode, job, asking, family)
    best, least = asking, float(best_work)
    for machine in range(episode.num_machines):
        time, state = episode.time_on[job, machine], model.machines[machine]
        work = time + setup_before(episode, job, machine, state.family)
        with_delay = work + model.weights.delay * state.promised
        if time > 0 and with_delay < least:
            best, least, best_work = machine, with_delay, work
    return best, best_work
