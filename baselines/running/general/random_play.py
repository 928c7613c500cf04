"""The method `random`: a uniform choice among the legal actions at every step."""

import functools

import numpy as np

from baselines.running.episodes import MAX_ROLLOUT_JOBS, started
from baselines.running.method import Method, Player
from baselines.running.run import Run, Solution
from sched_env import Instance
from sched_env.engine.batch import Observations
from sched_env.engine.playing import play


def _choose(random: np.random.Generator, observations: Observations) -> np.ndarray:
    legal = np.flatnonzero(observations["action_mask"][0])
    return legal[[random.integers(len(legal))]]


def _solve(instance: Instance, run: Run) -> Solution:
    batch = started([instance], run, observation="raw")
    play(batch, functools.partial(_choose, np.random.default_rng(run.seed)))
    return Solution.of_episode(batch, 0)


def _player() -> Player:
    policy = functools.partial(_choose, np.random.default_rng())
    return Player(policy, {}, batched=True, takes_any_queue=True)


RANDOM = Method(
    "random", _solve, "uniform among the legal actions", max_jobs=MAX_ROLLOUT_JOBS, player=_player
)
