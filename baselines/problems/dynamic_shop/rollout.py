"""What a sampled future costs if the quick rule makes all decisions but the first."""

from typing import NamedTuple

from baselines.problems.dynamic_shop.futures import FAR, History, end_of
from baselines.problems.dynamic_shop.model import NEVER, Model
from baselines.problems.dynamic_shop.quick_rule import choose
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.shops.kernels.costs import cost_of_ending, opening_cost
from sched_env.shops.kernels.machines import WAIT
from sched_env.shops.kernels.placing import setup_before

_BEFORE_ALL = -1
"""With this as the last machine that asked, every free machine asks again."""


class Prices(NamedTuple):
    """What a rollout pays on behalf of the jobs that it does not hold."""

    work: float
    """It pays this for each tick of work."""
    ending: float
    """It pays this for each tick until a machine is done, whether or not the machine works."""


@inlined
def cost_of(
    episode: Episode, history: History, model: Model, length: int, first: int, prices: Prices
) -> float:
    """Return the cost of the model's jobs if the asking machine takes the action `first`."""
    jobs, machines, queue = model.jobs, model.machines, model.queue
    now, arrived, cost, makespan = float(episode.now), length, 0.0, 0.0
    machine, place = episode.asking, first
    while True:
        if place != WAIT:
            cost = _start(episode, history, model, queue[place], machine, now, prices, cost)
            makespan, length = max(makespan, machines[machine].free_at), length - 1
            queue[place] = queue[length]
            machine = _BEFORE_ALL  # The start changes what suits the other free machines.
        machine += 1
        while machine < episode.num_machines and machines[machine].free_at > now:
            machine += 1
        if length == 0 and arrived == len(jobs):
            for other in range(episode.num_machines):
                if machines[other].free_at < FAR:  # Otherwise it never works.
                    cost += prices.ending * (machines[other].free_at - episode.now)
            return cost + episode.makespan_cost * makespan
        if machine < episode.num_machines and length > 0:
            place = choose(episode, history, model, length, machine, now)
            continue

        arrival = jobs[arrived].release if arrived < len(jobs) else NEVER
        now = _next_decision(episode, model, now, arrival) if length else arrival
        while arrived < len(jobs) and jobs[arrived].release <= now:
            queue[length], length, arrived = arrived, length + 1, arrived + 1
        machine, place = _BEFORE_ALL, WAIT


@inlined
def _start(
    episode: Episode,
    history: History,
    model: Model,
    index: int,
    machine: int,
    now: float,
    prices: Prices,
    cost: float,
) -> float:
    """Start the model's job `index` on the machine. Return `cost` plus what the job costs."""
    job, state = model.jobs[index], model.machines[machine]
    time = episode.time_on[job.like, machine]
    setup = setup_before(episode, job.like, machine, state.family)
    end = state.free_at = end_of(episode, machine, now, setup + time * job.factor)
    state.expected_at = end - time * (job.factor - history.slowdown)
    own_cost = cost_of_ending(episode, job.weight, job.release, job.due, end)
    cost += own_cost + prices.work * (setup + time)
    cost += episode.setup_cost * setup
    cost += opening_cost(episode, state.family)
    model.family_machines[state.family] -= 1
    model.family_machines[job.family] += 1
    state.family = job.family
    return cost


@inlined
def _next_decision(episode: Episode, model: Model, now: float, arrival: float) -> float:
    """Return when a busy machine is next free or, if one is idle, when the next job arrives."""
    soonest, all_busy = NEVER, True
    for machine in range(episode.num_machines):
        free_at = model.machines[machine].free_at
        soonest = min(soonest, free_at) if free_at > now else soonest
        all_busy &= free_at > now
    return soonest if all_busy else min(soonest, arrival)
