"""The compiled step over a batch of episodes: actions, rewards, new episodes and observations."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sched_env.core.errors import SchedEnvError
from sched_env.core.problem import Dynamics, Episode, Problem
from sched_env.engine.compiling.record import episode_at, prefetch
from sched_env.engine.jit import inlined, inlined_with_nan, kernel_of_parts
from sched_env.engine.layout import HEADER_BYTES
from sched_env.engine.observing import Observation, clear
from sched_env.engine.placing import PASS

DRAW, START, OBSERVE, SKIP = -1, -2, -3, -4
"""Commands that may stand in place of an action. START is for an instance that is in place."""
REWARDS = ("dense", "sparse", "shaped")
DENSE, SPARSE, SHAPED = range(3)
NO_ACTION = "legal_actions allows no action, though jobs are pending"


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
    """The step of one environment. Without features, it does not keep up their memory either."""
    features = dynamics.features if with_features else None
    has_potential = with_features or dynamics.features is None
    fills_all = bool(features and features.fills_all)
    is_users = not hasattr(dynamics.transition, "sources")  # Ours are held to their tests.
    can_pass, has_queue = dynamics.can_pass, dynamics.queue_size is not None
    names_jobs = dynamics.slots is None and not has_queue
    draw: Any = problem.draw or _nothing
    reset: Any = dynamics.reset or _nothing
    legal_actions, transition = dynamics.legal_actions, dynamics.transition
    prune: Any = dynamics.prune or _nothing
    potential: Any = (has_potential and dynamics.potential) or _nothing
    reset_features: Any = (features and features.reset) or _nothing
    update_features: Any = (features and features.update) or _nothing
    observe: Any = features.observe if features else _nothing

    def step(  # type: ignore[no-untyped-def]
        first, last, memory, table, reads, commands, blank, settings, options, masks, parts, outcome
    ):
        reward_kind, prunes, observes = options
        rewards, objectives, ended, illegal = outcome
        jobs, state, machines, slots, groups, times = parts
        for index in range(first, last):
            action = commands[index]
            if action == SKIP:
                continue
            for read in range(len(reads) if index + 2 < last else 0):
                prefetch(memory, index + 2, reads[read, 0] + reads[read, 1] * commands[index + 2])
            episode = episode_at(memory, index, table, description)
            mask, reward, is_illegal = episode.mask, 0.0, False
            acts = action >= 0 and episode.num_pending > 0

            if acts:
                is_illegal = mask[action] == 0
                action = _lowest_legal(mask) if is_illegal else action
                action = PASS if can_pass and action == len(mask) - 1 else action
                transition(episode, action)
                if is_users and names_jobs and action != PASS and episode.pending[action]:
                    raise SchedEnvError("transition must call place for the job that it is given")
                update_features(episode, action)
            elif action in (DRAW, START):
                if action == DRAW:
                    _copy(memory[index, HEADER_BYTES:], blank[HEADER_BYTES:])
                    draw(episode, settings[0])
                _start(episode)
                reset(episode)
                reset_features(episode)

            running = episode.num_pending > 0
            to_come = float(potential(episode)) if running and reward_kind == SHAPED else 0.0
            if acts:
                reward = _reward(episode, reward_kind, to_come, has_queue)
            elif action in (DRAW, START):
                episode.paid = to_come
                episode.reward_unit = episode.reward_unit or to_come / episode.num_jobs or 1.0
            if not math.isfinite(reward + to_come):
                raise SchedEnvError("a cost or the potential is not a finite number")
            rewards[index], illegal[index] = reward, is_illegal
            ended[index] = acts and not running
            objectives[index] = episode.objective if ended[index] else 0.0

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
                    jobs[index],
                    state[index],
                    machines[index],
                    slots[index],
                    groups[index],
                    times[index],
                )
                if not (running and fills_all and _is_full(episode, observation)):
                    _blank(observation)
                if running:
                    observe(episode, observation)
            _copy(masks[index], mask)  # Last, since reading it straight after writing is slow.

    used = [draw, reset, legal_actions, transition, prune, potential]
    used += [reset_features, update_features, observe]
    return kernel_of_parts(step, used, f"{dynamics.name} {with_features} {description}")


@inlined
def _nothing(episode: Episode, argument: Any = None) -> float:
    return 0.0


@inlined
def _start(episode: Episode) -> None:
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
def _reward(episode: Episode, kind: int, to_come: float, has_queue: bool) -> float:
    if kind == SPARSE and episode.num_pending > 0:
        return 0.0
    total = episode.objective + to_come
    if kind == DENSE and (episode.num_pending > 0 if has_queue else episode.num_pending == 1):
        # Less its last 13 bits, so that the final reward closes a float sum exactly. Where jobs
        # arrive unannounced that is done at every step, or the bits would tell which is the last.
        fraction, exponent = math.frexp(total)
        total = math.ldexp(np.floor(fraction * 2.0**40), exponent - 40)
    # `paid` is summed as a caller sums rewards, so rounding errors do not build up.
    reward = episode.paid - total
    episode.paid -= reward
    return reward / episode.reward_unit if kind == SHAPED else reward


@inlined
def _is_full(episode: Episode, observation: Observation) -> bool:
    jobs, machines = len(observation.jobs), len(observation.machines)
    return episode.num_jobs == jobs and episode.num_machines == machines


@inlined
def _blank(observation: Observation) -> None:
    clear(observation.jobs)
    clear(observation.state)
    clear(observation.machines)
    clear(observation.slots)
    clear(observation.groups)
    clear(observation.times)


@inlined
def _copy(target: np.ndarray, source: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]
