"""The compiled step over a batch of episodes, and the pieces that all dynamics are built from."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sched_env.engine.processor import prefetch
from sched_env.engine.rng import below
from sched_env.engine.state import RETIRED, Row, State
from sched_env.engine.threads import claim
from sched_env.jit import lean_kernel, template

RESET, OBSERVE = -1, -2
"""Commands that may stand in place of an action."""
DENSE, SPARSE, SHAPED = range(3)
NO_AUTORESET, NEXT_STEP, SAME_STEP = range(3)

OPTIONS = np.dtype([("reward", "i8"), ("autoreset", "i8"), ("prune", "i8"), ("shuffle", "i8")])


class Source(NamedTuple):
    """Where episodes come from: the listed instances or, if there are none, the generator."""

    options: np.ndarray
    generator: np.ndarray
    shops: np.ndarray
    jobs: np.ndarray
    times: np.ndarray


class View(NamedTuple):
    """The observation of one episode, or of all with a leading axis."""

    jobs: np.ndarray
    state: np.ndarray
    machines: np.ndarray
    times: np.ndarray
    mask: np.ndarray


class Outcome(NamedTuple):
    rewards: np.ndarray
    objectives: np.ndarray
    """Zero for an episode that goes on."""
    ended: np.ndarray
    illegal: np.ndarray


@template
def step_rows(
    draw: Callable[[Row, Any], None],
    begin: Callable[[Row], None],
    advance: Callable[[Row, int], None],
    outlook: Callable[[Row], float],
    observe: Callable[[Row, View, bool], None],
    call: Any,
) -> None:
    """Step the rows of a batch with one problem's kernels.

    `draw` writes a random instance and `begin` sets up its episode. `advance` takes a legal
    action. `outlook` estimates the cost still to come, for shaped rewards. `observe` writes the
    whole observation, and the legal actions into the row's zeroed mask.
    """
    state, source, actions, views, outcome, shift = call
    options = source.options[0]
    index = first = last = 0
    while True:
        if index == last:
            first, last = claim(shift, len(actions), last - first)
            index = first
            if first == last:
                break
        row = _row(state, index)
        shop, action = row.shop, actions[index]
        if index + 4 < len(actions):  # The processor cannot guess which job a later row will read.
            prefetch(state.times[index + 4], actions[index + 4])
            prefetch(state.jobs[index + 4], actions[index + 4])
        restart = action == RESET or (
            action >= 0 and shop.left == 0 and options.autoreset == NEXT_STEP
        )
        reward, ended, illegal = 0.0, False, False
        if action >= 0 and shop.left > 0:
            illegal = row.mask[action] == 0
            advance(row, _lowest_legal(row.mask) if illegal else action)
            ended = shop.left == 0
            restart = ended and options.autoreset == SAME_STEP
            if options.reward == SHAPED:
                reward = _pay(shop, shop.objective + (0.0 if ended else outlook(row)))
                reward /= shop.reward_unit
            elif options.reward == DENSE or ended:
                reward = _pay(shop, _coarse(shop.objective) if shop.left == 1 else shop.objective)
        outcome.rewards[index], outcome.objectives[index] = reward, shop.objective * ended
        outcome.ended[index], outcome.illegal[index] = ended, illegal

        if restart:
            if len(source.shops) > 0:
                _copy_listed(state, source, index)
            else:
                draw(row, source.generator[0])
            _clear_progress(shop)
            begin(row)
            shop.paid = outlook(row) if options.reward == SHAPED else 0.0

        view = _view(views, index)
        zero(row.mask)
        if shop.left > 0:
            observe(row, view, options.prune != 0)
        else:
            blank(view)
        for action in range(len(row.mask)):
            view.mask[action] = row.mask[action]
        index += 1


@template
def _row(state: State, index: int) -> Row:
    return Row(
        state.shops[index],
        state.jobs[index],
        state.machines[index],
        state.masks[index],
        state.streams[index],
        state.times[index],
        state.tables[index],
        state.forecasts[index],
    )


@lean_kernel
def zero(array: np.ndarray) -> None:
    cells = array.flat
    for cell in range(array.size):
        cells[cell] = 0


@lean_kernel
def _view(views: View, index: int) -> View:
    jobs, state, machines, times, mask = views
    return View(jobs[index], state[index], machines[index], times[index], mask[index])


@lean_kernel
def blank(view: View) -> None:
    zero(view.jobs)
    zero(view.state)
    zero(view.machines)
    zero(view.times)


@lean_kernel
def _lowest_legal(mask: np.ndarray) -> int:
    action = 0
    while mask[action] == 0:
        action += 1
    return action


@lean_kernel
def _pay(shop: Any, total: float) -> float:
    # `paid` is summed as a caller sums rewards, so rounding errors do not build up.
    reward = shop.paid - total
    shop.paid -= reward
    return reward


@lean_kernel
def _coarse(total: float) -> float:
    """`total` less its last 13 bits, so that the final reward closes a float sum exactly."""
    fraction, exponent = math.frexp(total)
    return math.ldexp(np.floor(fraction * 2.0**40), exponent - 40)


@lean_kernel
def _copy_listed(state: State, source: Source, index: int) -> None:
    if source.options[0].shuffle:
        state.cursors[index] = below(state.streams[index], len(source.shops))
    listed = state.cursors[index] % len(source.shops)
    state.cursors[index] += 1
    state.shops[index] = source.shops[listed]
    for job in range(source.shops[listed].num_jobs):
        state.jobs[index, job] = source.jobs[listed, job]
        for machine in range(state.times.shape[2]):
            state.times[index, job, machine] = source.times[listed, job, machine]


@lean_kernel
def _clear_progress(shop: Any) -> None:
    shop.left, shop.working, shop.asking = shop.num_jobs, shop.num_machines, 0
    shop.objective = shop.cost = shop.cost_error = 0.0


@lean_kernel
def charge(shop: Any, amount: float) -> None:
    """Add `amount` (in ticks) to the objective, keeping the rounding error of the sum."""
    total = shop.cost + amount
    shop.cost_error += min(shop.cost, amount) - (total - max(shop.cost, amount))
    shop.cost = total
    shop.objective = (total + shop.cost_error) / shop.scale


@lean_kernel
def place_job(row: Row, job: int) -> None:
    row.jobs[row.shop.num_jobs - row.shop.left].placed_here = job
    row.shop.left -= 1


@lean_kernel
def first_free(row: Row) -> int:
    """The machine that is free first; the lowest among ties."""
    first, soonest = 0, row.machines[0].ready
    for machine in range(1, row.shop.num_machines):
        ready = row.machines[machine].ready
        first = machine if ready < soonest else first
        soonest = min(soonest, ready)
    return first


@lean_kernel
def retire(row: Row) -> None:
    row.machines[row.shop.asking].ready = RETIRED
    row.shop.working -= 1


@lean_kernel
def mean_ready(row: Row) -> float:
    """The mean time at which the working machines are free."""
    total = 0.0
    for machine in range(row.shop.num_machines):
        if row.machines[machine].ready != RETIRED:
            total += row.machines[machine].ready
    return total / row.shop.working


@lean_kernel
def squash(value: Any, half: Any) -> float:
    """Map any number into (-1, 1), in order, so that `half` becomes 0.5."""
    return value / (abs(value) + half)
