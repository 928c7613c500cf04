"""The method `random`: a uniform choice among the legal actions at every step."""

from typing import Any

import numpy as np

from baselines.method import Method
from baselines.run import Run, Solution
from sched_env import Instance
from sched_env.core.registry import environment_named, problem_of
from sched_env.engine.batch import Batch

MAX_ROLLOUT_JOBS = 10_000
"""Every step observes every pending job, so an episode takes quadratic time."""
LONGEST_QUEUE = 512
"""Where jobs queue, our methods see this many of them."""


def batch_of(instance: Instance, environment: str | None = None, **options: Any) -> Batch:
    """One episode on this instance, by default in the job-choice environment."""
    environment = environment or problem_of(instance).environments[0].name
    if environment_named(environment)[1].queue_size:
        options = {"queue_size": min(instance.num_jobs, LONGEST_QUEUE)} | options
    return Batch(environment, instance=instance, **options)


def _play(instance: Instance, run: Run) -> Solution:
    random = np.random.default_rng(run.seed)
    batch = batch_of(instance, observation="raw")
    observation = batch.reset()
    while batch.running[0]:
        legal = np.flatnonzero(observation["action_mask"][0])
        observation, _ = batch.step(legal[[random.integers(len(legal))]])
    return Solution.of_episode(batch, 0)


RANDOM = Method("random", _play, "uniform among the legal actions", max_jobs=MAX_ROLLOUT_JOBS)
