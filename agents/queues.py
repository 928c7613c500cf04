"""Greedy episodes of an environment with a queue, in one compiled loop.

Such episodes are long and their steps are short, so a call from Python would cost more than a step.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from agents.scoring import Scorer, score
from baselines.random_play import batch_of
from sched_env.core.instance import Instance
from sched_env.core.problem import Dynamics
from sched_env.engine.batch import Batch
from sched_env.engine.jit import inlined, kernel_of_parts
from sched_env.engine.observing import Observation, clear
from sched_env.engine.placing import PASS
from sched_env.engine.record import describe, episode_at

_LAST_BATCH: dict[tuple[str, int, int], Batch] = {}


def started(instance: Instance, environment: str) -> Batch:
    """An episode with features. A new batch takes longer to make than to play, so if the last
    instance was of this size, its batch is copied."""
    key, first = (environment, instance.num_jobs, instance.num_machines), np.zeros(1, int)
    if (last := _LAST_BATCH.get(key)) is None:
        batch = batch_of(instance, environment, observation="features")
        batch.reset()
    else:
        batch = last.take(first)
        batch.reset(given=(first, batch.staged([instance])))
    _LAST_BATCH.clear()
    _LAST_BATCH[key] = batch
    return batch


def can_play(batch: Batch) -> bool:
    """A user's own problem goes through the environment's step, which checks what it does."""
    dynamics, features = batch.dynamics, batch.dynamics.features
    is_ours = hasattr(dynamics.transition, "sources") and features and not features.update
    return bool(is_ours and dynamics.queue_size and batch.observation == "features")


def play_out(scorer: Scorer, batch: Batch) -> None:
    """Take the best-scored action in each episode until it ends. No rewards are worked out."""
    description, table = describe(batch.episodes.dtype)
    shapes = (batch.shapes.get(part, (0, 0)) for part in Observation._fields)
    observation = Observation(*(np.empty(shape, np.float32) for shape in shapes))
    scores, room = np.empty(batch.num_actions, np.float32), scorer.room(len(observation.jobs))
    play = _kernel(batch.dynamics, description)
    with np.errstate(all="ignore"):  # For kernels that run as Python.
        play(batch.episodes.memory, table, scorer.layers, observation, scores, room)


@functools.cache
def _kernel(dynamics: Dynamics, description: str) -> Callable[..., None]:
    assert dynamics.features
    observe, can_pass = dynamics.features.observe, dynamics.can_pass
    legal_actions, transition = dynamics.legal_actions, dynamics.transition

    def play(memory, table, layers, observation, scores, room):  # type: ignore[no-untyped-def]
        for index in range(len(memory)):
            episode = episode_at(memory, index, table, description)
            mask, net = episode.mask, index * len(layers.pass_bias) // len(memory)
            while episode.num_pending > 0:
                clear(observation.jobs)
                clear(observation.state)
                clear(observation.machines)
                legal_actions(episode, mask)
                observe(episode, observation)
                score(layers, net, observation.jobs, observation.state, mask, scores, room)
                action = _best(scores, mask)
                clear(mask)
                transition(episode, PASS if can_pass and action == len(mask) - 1 else action)

    parts: list[Any] = [legal_actions, transition, observe]
    return kernel_of_parts(play, parts, f"{dynamics.name} {description}")


@inlined
def _best(scores: np.ndarray, mask: np.ndarray) -> int:
    best = -1
    for action in range(len(scores)):
        if mask[action] and (best < 0 or scores[action] > scores[best]):
            best = action
    return best
