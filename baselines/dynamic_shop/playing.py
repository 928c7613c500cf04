"""Episodes that run through the environment's own transition, with no observations."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from baselines.dynamic_shop.priorities import RULES, Parameters, dispatch
from baselines.random_play import batch_of
from sched_env.engine.batch import Batch
from sched_env.engine.episodes import Episodes
from sched_env.engine.jit import DISABLED, kernel_of_parts
from sched_env.engine.record import describe, episode_at
from sched_env.engine.stepping import START
from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.problems.dynamic_shop.transition import reset, transition

_NO_RULE = -1


def unstarted(scenarios: Sequence[DynamicShop]) -> Batch:
    """An episode of each, for `act` or `finish` with the action START. They must be of one size."""
    batch = batch_of(scenarios[0], observation="raw")
    if len(scenarios) == 1:  # The batch has read it already.
        batch.source.supply(batch, np.zeros(1, np.int64))
    else:
        batch.episodes = batch.staged(scenarios)
    episodes = batch.episodes
    episodes["num_pending"][:], episodes["pending"][:] = episodes["num_jobs"], True
    return batch


def act(episodes: Episodes, action: int) -> None:
    """Take a legal action, and run to the next decision."""
    _play(episodes, action, _NO_RULE, Parameters())


def finish(episodes: Episodes, rule: str, parameters: Parameters, action: int = START) -> None:
    """Take a legal action, and leave all later ones to the rule."""
    _play(episodes, action, RULES.index(rule), parameters)


@functools.lru_cache(maxsize=16)
def layout_of(dtype: np.dtype) -> tuple[str, Any]:
    """The description and the table that `episode_at` takes."""
    description, table = describe(dtype)
    return description, dtype if DISABLED else table


def _play(episodes: Episodes, action: int, rule: int, parameters: Parameters) -> None:
    description, table = layout_of(episodes.dtype)
    free, waiting = (np.empty(episodes.dtype[name].shape, bool) for name in ("busy", "queue_job"))
    _kernel(description)(episodes.memory, table, action, rule, parameters, free, waiting)


@functools.cache
def _kernel(description: str) -> Callable[..., None]:
    def play(memory, table, first, rule, parameters, free, waiting):  # type: ignore[no-untyped-def]
        for index in range(len(memory)):
            episode, action = episode_at(memory, index, table, description), first
            while True:
                if action == START:
                    reset(episode)
                else:
                    transition(episode, action)
                if rule == _NO_RULE or episode.num_pending == 0:
                    break
                action = dispatch(episode, rule, parameters, free, waiting)

    return kernel_of_parts(play, [reset, transition, dispatch], description)
