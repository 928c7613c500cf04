"""The compiled step over a batch of episodes: actions, rewards, new episodes and observations."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sched_env.core.errors import SchedEnvError
from sched_env.core.problem import Dynamics, Episode, Problem
from sched_env.engine.compiling.record import episode_at, prefetch
from sched_env.engine.jit import inlined, inlined_with_nan, kernel_of_parts
from sched_env.engine.layout import HEADER_BYTES
from sched_env.engine.observing import Observation, clear, clear_observation, copy_into, is_full
from sched_env.engine.placing import PASS
from sched_env.engine.rewards import SHAPED, open_account, pay

DRAW, START, OBSERVE, SKIP = -1, -2, -3, -4
"""Commands that may stand in place of an action. START is for an instance that is in place."""
NO_ACTION = "legal_actions allows no action, though jobs are pending"
_ROWS_AHEAD = 2
"""While one row steps, the row so many further on is fetched into the processor's cache."""


class Outcome(NamedTuple):
    rewards: np.ndarray
    objectives: np.ndarray
    """Zero for an episode that goes on."""
    ended: np.ndarray
    illegal: np.ndarray


@functools.cache
def step_kernel(
    problem: Problem, dynamics: Dynamics, description: str, with_features: bool
) -> Callable[..., None]:
    """Return the step of one environment. Without features, it does not keep up their memory.

    The problem's functions are called from `step` itself, because numba can cache only that.
    """
    features = dynamics.features if with_features else None
    has_potential = with_features or dynamics.features is None
    parts = or_nothing(
        *(problem.draw, dynamics.reset, dynamics.transition, dynamics.legal_actions),
        *(dynamics.prune, dynamics.potential if has_potential else None),
        *((features.reset, features.update, features.observe) if features else [None] * 3),
    )
    draw, reset, transition, legal_actions, prune, potential = parts[:6]
    reset_features, update_features, observe = parts[6:]
    can_pass, hides_future = dynamics.can_pass, dynamics.hides_future
    fills_all = bool(features and features.fills_all)
    is_users = not hasattr(dynamics.transition, "sources")  # Ours are held to their tests.
    must_place = is_users and dynamics.actions.axis == "jobs"

    def step(  # type: ignore[no-untyped-def]
        first, last, memory, table, reads, commands, blank, settings, options, masks, shown, outcome
    ):
        reward_kind, prunes, observes = options
        jobs, state, machines, slots, groups, times = shown
        for row in range(first, last):
            command = commands[row]
            if command == SKIP:
                continue
            if row + _ROWS_AHEAD < last:
                _prefetch_row(memory, row + _ROWS_AHEAD, reads, commands[row + _ROWS_AHEAD])
            episode = episode_at(memory, row, table, description)
            mask = episode.mask
            acts, starts = command >= 0 and episode.num_pending > 0, command in (DRAW, START)
            is_illegal = acts and mask[command] == 0

            if acts:
                action = _lowest_legal(mask) if is_illegal else command
                action = PASS if can_pass and action == len(mask) - 1 else action
                transition(episode, action)
                if must_place and action != PASS and episode.pending[action]:
                    raise SchedEnvError("transition must call place for the job that it is given")
                update_features(episode, action)
            elif starts:
                if command == DRAW:
                    copy_into(memory[row, HEADER_BYTES:], blank[HEADER_BYTES:])
                    draw(episode, settings[0])
                _make_all_pending(episode)
                reset(episode)
                reset_features(episode)

            running = episode.num_pending > 0
            to_come = float(potential(episode)) if running and reward_kind == SHAPED else 0.0
            if starts:
                open_account(episode, to_come)
            reward = pay(episode, reward_kind, to_come, hides_future) if acts else 0.0
            if not math.isfinite(reward + to_come):
                raise SchedEnvError("a cost or the potential is not a finite number")
            _report(outcome, row, episode, reward, acts and not running, is_illegal)

            clear(mask)
            if running:
                legal_actions(episode, mask)
                if prunes:
                    prune(episode, mask)
            if is_users and running and not mask.any():
                raise SchedEnvError(NO_ACTION)

            if with_features and observes:
                # Not by a lean part, whose views a user's step would release without owning them.
                observation = Observation(
                    jobs[row], state[row], machines[row], slots[row], groups[row], times[row]
                )
                if not (running and fills_all and is_full(episode, observation)):
                    clear_observation(observation)
                if running:
                    observe(episode, observation)
            copy_into(masks[row], mask)  # Last, since reading it straight after writing is slow.

    return kernel_of_parts(step, parts, f"{dynamics.name} {with_features} {description}")


def or_nothing(*parts: Callable[..., object] | None) -> list[Callable[..., object]]:
    return [part or _nothing for part in parts]


@inlined
def _nothing(episode: Episode, argument: object = None) -> float:
    return 0.0


@inlined
def _prefetch_row(memory: np.ndarray, row: int, reads: np.ndarray, action: int) -> None:
    for read in range(len(reads)):
        prefetch(memory, row, reads[read, 0] + reads[read, 1] * action)


@inlined
def _make_all_pending(episode: Episode) -> None:
    episode.num_pending = episode.num_jobs
    for job in range(episode.num_jobs):
        episode.pending[job] = True


@inlined
def _lowest_legal(mask: np.ndarray) -> int:
    for action in range(len(mask)):
        if mask[action]:
            return action
    raise SchedEnvError(NO_ACTION)


@inlined_with_nan
def _report(
    outcome: Outcome, row: int, episode: Episode, reward: float, has_ended: bool, is_illegal: bool
) -> None:
    rewards, objectives, ended, illegal = outcome
    rewards[row], ended[row], illegal[row] = reward, has_ended, is_illegal
    objectives[row] = episode.objective if has_ended else 0.0
