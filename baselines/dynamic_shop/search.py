"""`search`: at each decision, the action that costs least over sampled futures.

This is the rollout algorithm of Bertsekas and Castañon (1999). All actions meet the same futures,
and one that is clearly worse than the best so far drops out.
"""

import functools
from collections.abc import Callable

import numpy as np

from baselines.clock import expired
from baselines.dynamic_shop.futures import (
    JOB,
    MACHINE,
    History,
    copy_job,
    history_of,
    sample_jobs,
    sample_machines,
)
from baselines.dynamic_shop.playing import act, finish, unstarted
from baselines.dynamic_shop.rollout import NEVER, Model, Prices, Weights, begin, cost_of, prioritise
from baselines.dynamic_shop.tuning import tuned_for
from baselines.run import Run, Solution
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, kernel_of_parts
from sched_env.engine.record import describe, episode_at
from sched_env.engine.stepping import START
from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.problems.dynamic_shop.queue import mean_estimate
from sched_env.problems.dynamic_shop.transition import MOST_WAITS, WAIT

FUTURES = 128
"""The most for one decision, unless `iterations` says otherwise."""
_MOST_WAITING, _MOST_ARRIVALS, _MOST_ACTIONS = 32, 48, 5
_ROUND, _STANDARD_ERRORS = 8, 2
"""After each round of futures, an action drops out if it is so far behind the best."""
_WEIGHTS = Weights()
_ACTION = np.dtype([("place", "i8"), ("total", "f8"), ("cost", "f8"), ("is_open", "?")])


def search(scenario: DynamicShop, run: Run, weights: Weights = _WEIGHTS) -> Solution:
    """If time runs out, `atcs` makes the remaining decisions."""
    batch = unstarted([scenario])
    episodes, action = batch.episodes, START
    description, table = describe(episodes.dtype)
    episode, room = episodes[0], _MOST_WAITING + _MOST_ARRIVALS
    places, families = max(len(episode.queue_job), room), episode.num_families + 1
    model = Model(
        jobs=_records(places, JOB),
        machines=_records(scenario.machines, MACHINE),
        queue=np.zeros(places, np.int64),
        priorities=np.zeros(places),
        family_weight=np.zeros(families),
        family_machines=np.zeros(families),
    )
    race = (
        _records(_MOST_ACTIONS, _ACTION),
        np.zeros((_MOST_ACTIONS, _MOST_ACTIONS)),
        _records(scenario.machines, MACHINE),
    )
    decide = functools.partial(
        _kernel(description), episodes.memory, table, weights, *model, *race, run.stream, run.clock
    )
    pending = episodes["num_pending"]
    with np.errstate(over="ignore"):  # Without compilation, NumPy would warn of the stream's wrap.
        while pending[0] and not run.expired:
            act(episodes, action)
            if pending[0]:
                action = decide(run.iterations or FUTURES)
    if pending[0]:
        finish(episodes, "atcs", tuned_for("atcs", {}), action)
    return Solution.of_episode(batch, 0)


def _records(count: int, fields: np.dtype) -> np.ndarray:
    """Their fields are attributes in plain Python too."""
    return np.zeros(count, np.dtype((np.record, fields)))


@functools.cache
def _kernel(description: str) -> Callable[..., int]:
    def decide(  # type: ignore[no-untyped-def]
        memory,
        table,
        weights,
        jobs,
        machines,
        queue,
        priorities,
        family_weight,
        family_machines,
        actions,
        squares,
        start,
        stream,
        clock,
        count,
    ):
        episode = episode_at(memory, 0, table, description)
        history = history_of(episode)
        waiting = episode.queue_length
        model = Model(jobs[:waiting], machines, queue, priorities, family_weight, family_machines)
        sample_machines(episode, history, stream, start)
        waiting, left_out = _shortlist(episode, history, weights, model, start)
        actions = actions[: _candidates(episode, model, waiting, actions)]
        arrivals = min(int(weights.horizon * episode.num_machines), _MOST_ARRIVALS)
        jobs = jobs[: waiting + arrivals * (history.mean_gap > 0)]
        model = Model(jobs, machines, queue, priorities, family_weight, family_machines)
        prices = _prices(episode, history, weights, left_out)

        best, num_open = 0, len(actions)
        squares[:] = 0
        for done in range(1, count + 1):
            if num_open == 1 or expired(clock):
                break
            sample_jobs(episode, history, stream, jobs, waiting)
            sample_machines(episode, history, stream, start)
            for index in range(len(actions)):
                if actions[index].is_open:
                    begin(episode, model, start, waiting)
                    _idle(episode, model, waiting, actions[index].place == WAIT)
                    actions[index].cost = cost_of(
                        episode, history, weights, model, waiting, actions[index].place, prices
                    )
            best, num_open = _compare(actions, squares, done)
        if actions[best].place == WAIT:
            return WAIT
        for place in range(episode.queue_length):
            if episode.queue_job[place] == jobs[actions[best].place].like:
                break
        return place

    return kernel_of_parts(decide, [_shortlist, cost_of, sample_jobs], description)


@inlined
def _shortlist(
    episode: Episode, history: History, weights: Weights, model: Model, machines: np.ndarray
) -> tuple[int, float]:
    """Put the waiting jobs first in the model, by falling priority on the asking machine.

    Returns how many of them rollouts take, and the weight of the rest.
    """
    length, left_out = episode.queue_length, 0.0
    for place in range(length):
        job = episode.queue_job[place]
        copy_job(episode, job, float(episode.release_date[job]), model.jobs[place])
    begin(episode, model, machines, length)
    prioritise(episode, history, weights, model, length, episode.asking, float(episode.now))
    order, priorities = model.queue, model.priorities
    for place in range(1, length):
        while place > 0 and priorities[place] > priorities[place - 1]:
            order[place - 1], order[place] = order[place], order[place - 1]
            priorities[place - 1], priorities[place] = priorities[place], priorities[place - 1]
            place -= 1
    for place in range(length):
        job = episode.queue_job[order[place]]
        copy_job(episode, job, float(episode.release_date[job]), model.jobs[place])
        left_out += episode.weight[job] * (place >= _MOST_WAITING)
    return min(length, _MOST_WAITING), left_out


@inlined
def _prices(episode: Episode, history: History, weights: Weights, left_out: float) -> Prices:
    """For the jobs that come after the horizon, and for the waiting ones that are left out."""
    rate = episode.completion_cost + episode.flow_cost + episode.tardiness_cost
    more_come = history.mean_gap > 0
    ending = rate * left_out / episode.num_machines
    ending += episode.makespan_cost * (more_come or left_out > 0)
    return Prices(rate * weights.price * history.mean_weight * more_come, ending)


@inlined
def _candidates(episode: Episode, model: Model, waiting: int, actions: np.ndarray) -> int:
    """The likeliest jobs, of different families if it is close, and WAIT. Returns how many."""
    count, priorities = 0, model.priorities
    while count < len(actions) - 1:
        best = 0
        for place in range(waiting):
            best = place if priorities[place] > priorities[best] else best
        if priorities[best] < 0:
            break
        for place in range(waiting):
            priorities[place] /= 2 if model.jobs[place].family == model.jobs[best].family else 1
        actions[count].place, priorities[best], count = best, -1.0, count + 1
    if episode.waits[episode.asking] < MOST_WAITS:
        actions[count].place, count = WAIT, count + 1
    for index in range(count):
        actions[index].total, actions[index].is_open = 0.0, True
    return count


@inlined
def _idle(episode: Episode, model: Model, waiting: int, asking_waits: bool) -> None:
    """A machine that waits is free again at the next event, or at its time-out."""
    now = float(episode.now)
    event = model.jobs[waiting].release if waiting < len(model.jobs) else NEVER
    for machine in range(episode.num_machines):
        if episode.busy[machine] or episode.broken[machine]:
            event = min(event, model.machines[machine].free_at)
    for machine in range(episode.num_machines):
        until = episode.waits_until[machine]
        if asking_waits and machine == episode.asking:
            until = episode.now + mean_estimate(episode, machine)
        if until > now:
            state = model.machines[machine]
            state.free_at = state.expected_at = max(min(float(until), event), now + 1)


@inlined
def _compare(actions: np.ndarray, squares: np.ndarray, done: int) -> tuple[int, int]:
    """Count the latest future in. Returns the best action so far, and how many are still open."""
    best, num_open = -1, 0
    for one in range(len(actions)):
        if actions[one].is_open:
            actions[one].total += actions[one].cost
            best = one if best < 0 or actions[one].total < actions[best].total else best
            for other in range(len(actions)):
                squares[one, other] += (actions[one].cost - actions[other].cost) ** 2
    for one in range(len(actions)):
        if one != best and actions[one].is_open and done % _ROUND == 0:
            excess = (actions[one].total - actions[best].total) / done
            variance = (squares[one, best] / done - excess**2) / (done - 1)
            actions[one].is_open = excess**2 < _STANDARD_ERRORS**2 * variance
        num_open += actions[one].is_open
    return best, num_open
