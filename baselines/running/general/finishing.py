"""The optimal way to go on from any state of a small episode."""

import gymnasium
import numpy as np

from baselines.running.general.exhaustion import MOST_JOBS, Finish, best_finish
from baselines.running.policies import batch_of_env
from baselines.running.registry import family_of
from baselines.running.run import TooLarge
from sched_env import SchedEnvError
from sched_env.core.instance import Floats
from sched_env.engine.batch import Batch


def finish(env: gymnasium.Env) -> Finish:
    """Return the `objective`, `actions` and `schedule` of an optimal end to the current episode.

    Args:
        env: A single environment in mid-episode. It is not stepped. The result may use actions
            that its `prune_dominated` hides.
    """
    return _finish(_unpruned(env))


def regrets(env: gymnasium.Env) -> Floats:
    """Return how much each action raises the best objective within reach, or inf if it is masked.

    Args:
        env: A single environment in mid-episode, with about ten pending jobs at most.
    """
    start, mask = _unpruned(env), batch_of_env(env).episodes["mask"][0]
    values = np.full(start.num_actions, np.inf)
    for action in np.flatnonzero(mask):
        child = start.take(np.array([0]))
        child.step(np.array([action]))
        values[action] = _finish(child).objective
    return values - min(_finish(start).objective, values.min())


def _unpruned(env: gymnasium.Env) -> Batch:
    batch = batch_of_env(env)
    if batch.dynamics.hides_future:
        raise SchedEnvError(
            f"finishing exactly would see the future, which {batch.environment} hides; for the "
            "best schedule in hindsight, solve the instance with oracle"
        )
    if not batch.running[0]:
        raise SchedEnvError("no episode is running: call reset() first")
    if (left := batch.episodes["num_pending"][0]) > MOST_JOBS:
        fault = f"finishing exactly takes up to {MOST_JOBS} pending jobs, not {left}"
        raise SchedEnvError(fault, remedy="place more jobs first")
    return batch.unpruned()


def _finish(start: Batch) -> Finish:
    try:
        return best_finish(start, family_of(start.problem.name).cost_to_come)
    except TooLarge:
        raise SchedEnvError(
            "this episode has too many states to finish exactly; place more jobs first"
        ) from None
