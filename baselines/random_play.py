"""The method `random`: a uniform choice among the legal actions at every step."""

import numpy as np

from baselines.method import Method
from baselines.run import Run, Solution
from sched_env import Instance
from sched_env.core.registry import problem_of
from sched_env.engine.batch import Batch

MAX_ROLLOUT_JOBS = 10_000
"""Every step observes every pending job, so an episode takes quadratic time."""


def batch_of(instance: Instance) -> Batch:
    """One episode of the job-choice environment on this instance."""
    return Batch(problem_of(instance).environments[0].name, instance=instance)


def _play(instance: Instance, run: Run) -> Solution:
    random = np.random.default_rng(run.seed)
    batch = batch_of(instance)
    observation = batch.reset()
    while batch.running[0]:
        legal = np.flatnonzero(observation["action_mask"][0])
        observation, _ = batch.step(legal[[random.integers(len(legal))]])
    return Solution.of_episode(batch, 0)


RANDOM = Method("random", _play, "uniform among the legal actions", max_jobs=MAX_ROLLOUT_JOBS)
