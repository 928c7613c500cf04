"""The features of DynamicShop-v0, from what a policy knows now and nothing else.

Each column is a count, a flag or a ratio x, and is shown as x / (1 + |x|). Times are in units of
`mean_length`, and weights in those of the queue's mean. *Here* is on the asking machine, and
*elsewhere* on the other machine that is expected to end the job first.
"""

from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode, Features
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.observing import FOURS, HALVES, PAIRS, THIRDS, Observation, squash_all, write
from sched_env.problems.dynamic_shop.forecast import mean_length, time_here, time_to_free
from sched_env.shops.kernels.machines import with_stops
from sched_env.shops.kernels.placing import NO_FAMILY

_FAR = 20.0
"""This many units stand for a time that never comes, such as that of a missing machine."""
_EXTRA_SETUPS = 3
"""`setup_index` counts the setup so many more times."""
_REWARD_JOBS = 4
"""A shaped reward of -1 is the cost of delaying so many jobs by one unit."""
_FEW_MACHINES = 3


class Job(NamedTuple):
    can_take: float
    time: float
    setup: float
    pause: float  # Over planned stops.
    weight: float
    slack: float  # All three are 0 if the objective has no use for due dates.
    slack_over_time: float
    slack_over_backlog: float
    delay_cost: float  # Of a unit of time: the weight, less as the slack grows.
    # The delay cost over the time to its end, beside the best such index.
    index: float  # type: ignore[assignment]
    setup_index: float  # The same, with the setup counted four times.
    family_index: float  # The same, for all of its family after one setup.
    family_weight: float  # These three are of the other waiting jobs of its family.
    family_delay_cost: float
    family_work: float
    family_machines: float  # The other machines that are set up for it.
    family_free_in: float  # The first of those.
    later_elsewhere: float
    longer_elsewhere: float
    cost_elsewhere: float


class State(NamedTuple):
    queue_length: float
    queue_per_machine: float  # With the jobs beyond the queue.
    other_machines: float
    idle_machines: float  # The others that have yet to ask.
    waiting_machines: float
    broken_share: float
    next_free_in: float
    mean_free_in: float
    mean_wait: float  # Of the jobs in the queue, so far.
    mean_delay_cost: float
    mean_setup: float
    waits: float
    unused: float
    own_family_weight: float  # Of the family that the asking machine is set up for.
    own_family_machines: float
    relative_speed: float
    flow_cost: float  # The objective's terms, beside a job's delay of one unit.
    late_jobs_cost: float
    makespan_cost: float
    setup_cost: float


class Machine(NamedTuple):
    present: float
    asking: float
    busy: float
    broken: float
    waiting: float
    free_in: float
    family_weight: float


class _Totals(NamedTuple):
    """Sums and maxima over the jobs in the queue."""

    work: float
    wait: float
    setup: float
    delay_cost: float
    best_index: float
    best_setup_index: float


class _Units(NamedTuple):
    time: float
    per_time: float
    per_weight: float
    per_cost: float
    """One over what it costs to delay a late job of the mean weight by a tick."""


MEMORY = {  # Only room to work in: each observation fills it anew.
    **dict.fromkeys(("work_ahead", "free_in"), "float[machines]"),
    **dict.fromkeys(("ends_in", "delay_cost"), "float[queue]"),
    **dict.fromkeys(("family_weight", "family_delay_cost", "family_work"), "float[families]"),
}


@inlined
def reset(episode: Episode) -> None:
    """Set the reward's unit. It ignores weights, since the first job's says little of the rest."""
    unit = mean_length(episode)
    episode.reward_unit = _REWARD_JOBS * _cost_of_a_tick(episode, 1.0, unit) * unit / episode.scale


@inlined
def observe(episode: Episode, observation: Observation) -> None:
    _write_ratios(episode, observation.jobs, observation.state, observation.machines)
    squash_all(observation.jobs, episode.queue_length * observation.jobs.shape[1])
    squash_all(observation.machines, observation.machines.size)
    squash_all(observation.state, observation.state.size)


@inlined
def _write_ratios(
    episode: Episode, jobs: np.ndarray, state: np.ndarray, machines: np.ndarray
) -> None:
    keep_compact()
    units = _units(episode)
    for machine in range(episode.num_machines):
        ahead = episode.work_ahead[machine] = time_to_free(episode, machine, units.time)
        episode.free_in[machine] = with_stops(episode, machine, ahead) * units.per_time
        if episode.set_up_for[machine] != NO_FAMILY:
            episode.family_weight[episode.set_up_for[machine]] = 0
    totals = _sum_up_queue(episode, units)
    for place in range(episode.queue_length):
        write(jobs[place], _job(episode, place, units, totals))
    for machine in range(episode.num_machines):
        write(machines[machine], _machine(episode, machine))
    write(state, _state(episode, units, totals))


@inlined
def _units(episode: Episode) -> _Units:
    time, weight = mean_length(episode), 0.0
    for place in range(episode.queue_length):
        weight += episode.queue_weight[place]
    weight = weight / episode.queue_length if weight > 0 else 1.0
    return _Units(time, 1 / time, 1 / weight, 1 / _cost_of_a_tick(episode, weight, time))


@inlined
def _cost_of_a_tick(episode: Episode, weight: float, unit: float) -> float:
    per_unit = episode.scale / unit
    cost = episode.completion_cost + episode.flow_cost + episode.tardiness_cost
    cost = weight * (cost + episode.late_jobs_cost * per_unit) + episode.makespan_cost
    return cost or episode.setup_cost or episode.machines_cost * per_unit


@inlined
def _delay_cost(episode: Episode, place: int, ends_in: float, units: _Units) -> float:
    """Return the cost of delay as in the ATC rule, with three terms of the exponential's series."""
    slack = (episode.queue_due_date[place] - episode.now - ends_in) * units.per_time
    spare = max(slack, 0.0)
    late_jobs = episode.late_jobs_cost * episode.scale * units.per_time * (slack >= 0)
    cost = (episode.tardiness_cost + late_jobs) / (1 + spare * (1 + spare / 2))
    cost = episode.queue_weight[place] * (cost + episode.completion_cost + episode.flow_cost)
    return (cost + episode.makespan_cost) * units.per_cost + 1e-6  # So that indices have a best.


@inlined
def _sum_up_queue(episode: Episode, units: _Units) -> _Totals:
    """Return the queue's totals, and fill the memory by place and by family.

    A family counts only the jobs that the asking machine can take.
    """
    asking = episode.asking
    for place in range(episode.queue_length):
        family = episode.queue_family[place]
        episode.family_weight[family] = episode.family_work[family] = 0
        episode.family_delay_cost[family] = 0
    work = wait = setups = costs = best = best_with_setup = 0.0
    for place in range(episode.queue_length):
        time, setup = time_here(episode, place), episode.queue_setup_on[place, asking]
        ends_in = episode.ends_in[place] = with_stops(episode, asking, float(setup + time))
        cost = episode.delay_cost[place] = _delay_cost(episode, place, ends_in, units)
        work, setups, costs = work + time, setups + setup, costs + cost
        wait += episode.now - episode.queue_release_date[place]
        if episode.queue_time_on[place, asking] > 0:
            family = episode.queue_family[place]
            episode.family_weight[family] += episode.queue_weight[place] * units.per_weight
            episode.family_work[family] += time
            episode.family_delay_cost[family] += cost
            best = max(best, cost / ends_in)
            best_with_setup = max(best_with_setup, cost / (ends_in + _EXTRA_SETUPS * setup))
    return _Totals(work, wait, setups, costs, best, best_with_setup)


@inlined
def _job(episode: Episode, place: int, units: _Units, totals: _Totals) -> Job:
    asking, family, per_time = episode.asking, episode.queue_family[place], units.per_time
    can_take = episode.queue_time_on[place, asking] > 0
    time, setup = time_here(episode, place), episode.queue_setup_on[place, asking]
    ends_in, cost = episode.ends_in[place], episode.delay_cost[place]
    weight = episode.queue_weight[place] * units.per_weight
    has_due_date = episode.tardiness_cost + episode.late_jobs_cost > 0
    slack = (episode.queue_due_date[place] - episode.now - ends_in) * has_due_date
    family_cost, family_work = episode.family_delay_cost[family], episode.family_work[family]
    end_elsewhere, length_elsewhere, family_machines, family_free_in = _elsewhere(
        episode, place, ends_in + _FAR * units.time
    )
    later = (end_elsewhere - ends_in) * per_time
    return Job(
        can_take=can_take,
        time=time * per_time,
        setup=THIRDS * setup * per_time,
        pause=(ends_in - setup - time) * per_time,
        weight=weight,
        slack=slack * per_time,
        slack_over_time=slack / time,
        slack_over_backlog=slack / (totals.work / episode.num_machines + units.time),
        delay_cost=HALVES * cost,
        index=THIRDS * cost / (ends_in * totals.best_index),
        setup_index=THIRDS * cost / ((ends_in + _EXTRA_SETUPS * setup) * totals.best_setup_index),
        family_index=THIRDS * family_cost / (max(setup + family_work, ends_in) * totals.best_index),
        family_weight=(episode.family_weight[family] - weight * can_take) * PAIRS,
        family_delay_cost=family_cost - cost * can_take,
        family_work=(family_work - time * can_take) * per_time * PAIRS,
        family_machines=family_machines,
        family_free_in=HALVES * family_free_in,
        later_elsewhere=HALVES * later,
        longer_elsewhere=THIRDS * (length_elsewhere - setup - time) * per_time,
        cost_elsewhere=THIRDS
        * later
        * _delay_cost(episode, place, max(end_elsewhere, ends_in), units),
    )


@inlined
def _elsewhere(episode: Episode, place: int, latest: float) -> tuple[float, float, int, float]:
    """Return the job's earliest end on another machine, and its length there.

    Also return how many other machines are set up for its family, and when the first is free.
    """
    end, length, count, free_in = latest, latest, 0, _FAR
    for machine in range(episode.num_machines):
        time = episode.queue_time_on[place, machine]
        if machine != episode.asking and time > 0:
            its_length = float(time + episode.queue_setup_on[place, machine])
            its_end = with_stops(episode, machine, episode.work_ahead[machine] + its_length)
            end, length = min(end, its_end), its_length if its_end < end else length
            is_set_up = episode.set_up_for[machine] == episode.queue_family[place]
            count += is_set_up
            free_in = min(free_in, episode.free_in[machine] + _FAR * (not is_set_up))
    return end, length, count, free_in


@inlined
def _weight_set_up_for(episode: Episode, machine: int) -> float:
    family = episode.set_up_for[machine]
    return 0.0 if family == NO_FAMILY else episode.family_weight[family]


@inlined
def _machine(episode: Episode, machine: int) -> Machine:
    return Machine(
        present=1,
        asking=machine == episode.asking,
        busy=episode.busy[machine],
        broken=episode.broken[machine],
        waiting=episode.waits_until[machine] > episode.now,
        free_in=episode.free_in[machine],
        family_weight=_weight_set_up_for(episode, machine) * PAIRS,
    )


@inlined
def _state(episode: Episode, units: _Units, totals: _Totals) -> State:
    asking, machines, length = episode.asking, episode.num_machines, episode.queue_length
    family, per_cost = episode.set_up_for[asking], units.per_cost
    idle = waiting = broken = alike = 0
    next_free_in, total_free_in, speed = _FAR, 0.0, 0.0
    for machine in range(machines):
        speed += episode.speed[machine]
        if machine != asking:
            idle += episode.free_in[machine] == 0
            waiting += episode.waits_until[machine] > episode.now
            broken += episode.broken[machine]
            alike += episode.set_up_for[machine] == family
            next_free_in = min(next_free_in, episode.free_in[machine])
            total_free_in += episode.free_in[machine]
    per_job, per_unit = units.per_time / length, episode.scale * units.per_time
    return State(
        queue_length=(length - 1) * FOURS,
        queue_per_machine=(length + episode.num_beyond) / machines,
        other_machines=(machines - 1) / _FEW_MACHINES,
        idle_machines=idle,
        waiting_machines=waiting,
        broken_share=THIRDS * broken / machines,
        next_free_in=HALVES * next_free_in,
        mean_free_in=HALVES * total_free_in / max(machines - 1, 1),
        mean_wait=totals.wait * per_job,
        mean_delay_cost=HALVES * totals.delay_cost / length,
        mean_setup=THIRDS * totals.setup * per_job,
        waits=episode.waits[asking] * FOURS,
        unused=family == NO_FAMILY,
        own_family_weight=_weight_set_up_for(episode, asking) * PAIRS,
        own_family_machines=alike,
        relative_speed=episode.speed[asking] * machines / speed - 1,
        flow_cost=(episode.completion_cost + episode.flow_cost) * per_cost / units.per_weight,
        late_jobs_cost=episode.late_jobs_cost * per_unit * per_cost / units.per_weight,
        makespan_cost=episode.makespan_cost * per_cost,
        setup_cost=min(episode.setup_cost * per_cost, _FAR),
    )


FEATURES = Features(
    columns={"jobs": Job, "state": State, "machines": Machine},
    memory=MEMORY,
    reset=reset,
    observe=observe,
)
