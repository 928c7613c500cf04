"""Episodes that run through the environment's own transition, with no observations."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from baselines.dynamic_shop.priorities import RULES, Parameters, dispatch
from baselines.random_play import LONGEST_QUEUE
from sched_env.engine.batch import Batch
from sched_env.engine.episodes import Episodes
from sched_env.engine.jit import kernel_of_parts
from sched_env.engine.record import describe, episode_at
from sched_env.engine.stepping import START
from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.problems.dynamic_shop.transition import reset, transition

_NO_RULE = -1


def unstarted(scenarios: Sequence[DynamicShop]) -> Batch:
    """An episode of each, for `act` or `finish` with the action START."""
    queue_size = min(max(each.num_jobs for each in scenarios), LONGEST_QUEUE)
    options = {"instance": list(scenarios), "observation": "raw", "queue_size": queue_size}
    batch = Batch("DynamicShop-v0", len(scenarios), **options)  # type: ignore[arg-type]
    episodes = batch.episodes
    episodes["cursor"][:] = np.arange(batch.size)
    batch.source.supply(batch, np.arange(batch.size))
    episodes["num_pending"][:] = episodes["num_jobs"]
    episodes["pending"][:] = np.arange(episodes["pending"].shape[1]) < episodes["num_jobs"][:, None]
    return batch


def act(episodes: Episodes, action: int) -> None:
    """Take a legal action, and run to the next decision."""
    _play(episodes, action, _NO_RULE, Parameters())


def finish(episodes: Episodes, rule: str, parameters: Parameters, action: int = START) -> None:
    """Take a legal action, and leave all later ones to the rule."""
    _play(episodes, action, RULES.index(rule), parameters)


def _play(episodes: Episodes, action: int, rule: int, parameters: Parameters) -> None:
    description, table = describe(episodes.dtype)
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
