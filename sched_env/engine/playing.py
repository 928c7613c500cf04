"""Playing a batch's episodes to their end, for every rule, agent and search."""

import functools
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from sched_env.core.instance import Ints
from sched_env.core.problem import Dynamics
from sched_env.engine.batch import Batch, Observations
from sched_env.engine.compiling.record import describe, episode_at
from sched_env.engine.jit import kernel_of_parts
from sched_env.engine.placing import PASS
from sched_env.engine.stepping import or_nothing

Arguments = TypeVar("Arguments")

PAUSE = -2
"""A compiled policy returns this in place of an action to leave the episode as it stands."""


class Compiled(NamedTuple, Generic[Arguments]):
    """A policy that runs inside the loop, since a call from Python would cost more than a step.

    The loop then runs the transition alone: it keeps up no mask or reward.
    """

    choose: Callable[..., int]
    """An `inlined` function `choose(episode, row, arguments)` that returns a legal action."""
    arguments: Arguments
    reads_features: bool = False
    """Whether the loop must also keep up the memory of the features."""


Policy = Compiled | Callable[[Observations], np.ndarray]


def play(batch: Batch, policy: Policy, observations: Observations | None = None) -> None:
    """Play every running episode until it ends or the policy pauses it.

    A policy in Python gets the observations of all episodes, and returns an action for each.
    `observations` are the present ones, if the caller has them already.
    """
    if isinstance(policy, Compiled):
        _run(batch, policy, takes_actions=True)
        return
    observations = observations or batch.observe()
    while batch.running.any():
        observations = batch.step(policy(observations))[0]


def next_actions(batch: Batch, policy: Compiled) -> Ints:
    """Return what the policy would do now in each episode, as actions of the environment."""
    actions = _run(batch, policy, takes_actions=False)
    return np.where(actions == PASS, batch.num_actions - 1, actions)


def _run(batch: Batch, policy: Compiled, takes_actions: bool) -> Ints:
    description, table = describe(batch.episodes.dtype)
    loop = _loop(batch.dynamics, policy.choose, policy.reads_features, description)
    actions = np.full(batch.size, PAUSE)
    with np.errstate(all="ignore"):  # Without compilation, NumPy would warn where kernels do not.
        loop(batch.episodes.memory, table, policy.arguments, actions, takes_actions)
    return actions


@functools.cache
def _loop(
    dynamics: Dynamics, choose: Callable[..., int], reads_features: bool, description: str
) -> Callable[..., None]:
    of_features = dynamics.features.update if dynamics.features and reads_features else None
    transition, update = or_nothing(dynamics.transition, of_features)

    def loop(
        memory: np.ndarray,
        table: np.ndarray,
        arguments: tuple[object, ...],
        actions: Ints,
        takes_actions: bool,
    ) -> None:
        for row in range(len(memory)):
            episode = episode_at(memory, row, table, description)
            while episode.num_pending > 0:
                action = actions[row] = choose(episode, row, arguments)
                if action == PAUSE or not takes_actions:
                    break
                transition(episode, action)
                update(episode, action)

    variant = f"{dynamics.name} {choose.__module__} {choose.__name__} {description}"
    return kernel_of_parts(loop, [transition, update, choose], variant)
