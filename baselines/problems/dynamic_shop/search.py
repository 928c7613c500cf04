"""`search`: at each decision, the action that costs least over sampled futures.

This is the rollout algorithm of Bertsekas and Castañon (1999). All actions meet the same futures,
and one that is clearly worse than the best so far drops out. The action of `family-atc` is always
among them, and is taken unless it drops out: a small lead in a few futures is mostly noise.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.dynamic_shop import futures, rollout
from baselines.problems.dynamic_shop.dispatching import dispatch
from baselines.problems.dynamic_shop.futures import JOB, MACHINE, History
from baselines.problems.dynamic_shop.model import NEVER, Model, Weights, begin
from baselines.problems.dynamic_shop.priorities import Rule
from baselines.problems.dynamic_shop.quick_rule import RULED_OUT, prioritise
from baselines.problems.dynamic_shop.rollout import Prices
from baselines.problems.dynamic_shop.rules import RULES
from baselines.problems.shared.arrays import record
from baselines.problems.shared.families import CANDIDATE, FAMILY
from baselines.running.clock import expired
from baselines.running.episodes import started
from baselines.running.run import Run, Solution
from sched_env.core.problem import Episode
from sched_env.engine.batch import Batch
from sched_env.engine.jit import inlined
from sched_env.engine.observing import clear
from sched_env.engine.playing import PAUSE, Compiled, play
from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.problems.dynamic_shop.queue import mean_estimate
from sched_env.shops.kernels.machines import WAIT
from sched_env.shops.model.scenario import MOST_WAITS

FUTURES = 128
"""One decision draws at most this many futures, unless `iterations` says otherwise."""
_MOST_WAITING, _MOST_ARRIVALS, _MOST_ACTIONS = 32, 48, 5
_ROUND, _STANDARD_ERRORS = 8, 2
"""After each round of futures, an action drops out if it is this far behind the best."""
_WEIGHTS = Weights()
_ACTION = record(place=int, total=float, cost=float, is_open=bool)


class _Search(NamedTuple):
    """The settings of a search, and the arrays that it works in."""

    rule: Rule
    futures: int
    stream: np.ndarray
    clock: np.ndarray
    model: Model
    machines: np.ndarray
    """The state of the machines at the start of a future."""
    actions: np.ndarray
    squares: np.ndarray
    """For each two actions, the summed squares of the differences in their costs."""


def search(scenario: DynamicShop, run: Run, weights: Weights = _WEIGHTS) -> Solution:
    """Play the scenario. If time runs out, `family-atc` makes the remaining decisions."""
    batch = started([scenario], run)
    rule = RULES.policy("family-atc", batch)
    if not run.expired:
        play(batch, Compiled(_decide, _new_search(batch, run, rule.arguments, weights)))
    if batch.running[0]:
        play(batch, rule)
    return Solution.of_episode(batch, 0)


def _new_search(batch: Batch, run: Run, rule: Rule, weights: Weights) -> _Search:
    machines, families = batch.capacity["machines"], batch.capacity["families"] + 1
    places = max(batch.capacity["queue"], _MOST_WAITING + _MOST_ARRIVALS)
    model = Model(
        jobs=np.zeros(places, JOB),
        weights=weights,
        machines=np.zeros(machines, MACHINE),
        queue=np.zeros(places, np.int64),
        priorities=np.zeros(places),
        family_machines=np.zeros(families),
        candidates=np.zeros(places, CANDIDATE),
        families=np.zeros(families, FAMILY),
    )
    actions, squares = np.zeros(_MOST_ACTIONS, _ACTION), np.zeros((_MOST_ACTIONS, _MOST_ACTIONS))
    count, at_start = run.iterations or FUTURES, np.zeros(machines, MACHINE)
    return _Search(rule, count, run.stream, run.clock, model, at_start, actions, squares)


@inlined
def _decide(episode: Episode, row: int, search: _Search) -> int:
    if expired(search.clock):
        return PAUSE
    history, machines = futures.history_of(episode), search.machines
    futures.sample_machines(episode, history, search.stream, machines)
    model = _with_jobs(search.model, episode.queue_length)
    ruled = dispatch(episode, row, search.rule)
    waiting = _shortlist(episode, history, model, machines, ruled)
    left_out = model.jobs[waiting:]
    actions = search.actions[: _candidates(episode, model, waiting, search.actions)]
    arrivals = min(int(model.weights.horizon * episode.num_machines), _MOST_ARRIVALS)
    model = _with_jobs(search.model, waiting + arrivals * (history.mean_gap > 0))
    prices = _prices(episode, history, model.weights, left_out)

    usual = len(actions) - 1 if ruled == WAIT else 0
    best, num_open, done = usual, len(actions), 0
    clear(search.squares)
    while done < search.futures and num_open > 1 and not expired(search.clock):
        done += 1
        futures.sample_jobs(episode, history, search.stream, model.jobs, waiting)
        futures.sample_machines(episode, history, search.stream, machines)
        for index in range(len(actions)):
            action, place = actions[index], actions[index].place
            if action.is_open:
                begin(episode, model, machines, waiting)
                _idle(episode, model, waiting, place == WAIT)
                action.cost = rollout.cost_of(episode, history, model, waiting, place, prices)
        best, num_open = _compare(actions, search.squares, done)
    if actions[usual].is_open:
        return ruled
    if actions[best].place == WAIT:
        return WAIT
    place = 0
    while episode.queue_job[place] != model.jobs[actions[best].place].like:
        place += 1
    return place


@inlined
def _with_jobs(model: Model, count: int) -> Model:
    return Model(model.jobs[:count], *model[1:])


@inlined
def _shortlist(
    episode: Episode, history: History, model: Model, machines: np.ndarray, ruled: int
) -> int:
    """Put the likeliest waiting jobs first in the model, and return how many rollouts take.

    The job at the place `ruled` comes first. The others follow by their priority on the asking
    machine.
    """
    length = episode.queue_length
    for place in range(length):
        futures.copy_job(episode, episode.queue_job[place], model.jobs[place])
    begin(episode, model, machines, length)
    prioritise(episode, history, model, length, episode.asking, float(episode.now))
    order, priorities = model.queue, model.priorities
    if ruled != WAIT:
        priorities[ruled] = NEVER
    for place in range(1, length):
        if place > _MOST_WAITING:  # Only the shortlist needs to be in order.
            _swap(order, priorities, place, _MOST_WAITING)
            place = _MOST_WAITING
        while place > 0 and priorities[place] > priorities[place - 1]:
            _swap(order, priorities, place, place - 1)
            place -= 1
    for place in range(length):
        futures.copy_job(episode, episode.queue_job[order[place]], model.jobs[place])
    return min(length, _MOST_WAITING)


@inlined
def _swap(order: np.ndarray, priorities: np.ndarray, one: int, other: int) -> None:
    order[one], order[other] = order[other], order[one]
    priorities[one], priorities[other] = priorities[other], priorities[one]


@inlined
def _prices(episode: Episode, history: History, weights: Weights, left_out: np.ndarray) -> Prices:
    """Return the prices for the jobs after the horizon, and for the waiting ones that are left out.

    Jobs with no due date add nothing for their tardiness.
    """
    weight = undated = 0.0
    for index in range(len(left_out)):
        weight += left_out[index].weight
        undated += futures.undated_weight(episode, left_out[index].like)
    rate = episode.completion_cost + episode.flow_cost + episode.tardiness_cost
    more_come = history.mean_gap > 0
    ending = (rate * weight - episode.tardiness_cost * undated) / episode.num_machines
    ending += episode.makespan_cost * (more_come or weight > 0)
    work = rate * weights.price * history.mean_weight
    work -= episode.tardiness_cost * weights.price * history.mean_undated_weight
    return Prices(work * more_come, ending)


@inlined
def _candidates(episode: Episode, model: Model, waiting: int, actions: np.ndarray) -> int:
    """List the actions to compare, and return their number.

    They are the likeliest jobs and WAIT. If priorities are close, the jobs come from different
    families.
    """
    count, priorities = 0, model.priorities
    while count < len(actions) - 1:
        best = 0
        for place in range(waiting):
            best = place if priorities[place] > priorities[best] else best
        if priorities[best] < 0:
            break
        for place in range(waiting):
            priorities[place] /= 2 if model.jobs[place].family == model.jobs[best].family else 1
        actions[count].place, priorities[best], count = best, RULED_OUT, count + 1
    if episode.waits[episode.asking] < MOST_WAITS:
        actions[count].place, count = WAIT, count + 1
    for index in range(count):
        actions[index].total, actions[index].is_open = 0.0, True
    return count


@inlined
def _idle(episode: Episode, model: Model, waiting: int, asking_waits: bool) -> None:
    """Make each waiting machine free again at the next event, or when its wait times out."""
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
    """Add the latest future's costs. Return the best action and the number still open."""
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
