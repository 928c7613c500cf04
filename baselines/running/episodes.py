"""The episodes that our own methods play."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from baselines.running.run import Run
from sched_env import Instance
from sched_env.core.problem import Problem
from sched_env.core.registry import environment_named, problem_of
from sched_env.engine.batch import Batch
from sched_env.engine.supply.room import NO_ROOM, Room

MAX_ROLLOUT_JOBS = 10_000
"""Every step observes every pending job, so an episode takes quadratic time."""


def started(
    instances: Sequence[Instance],
    run: Run | None = None,
    environment: str | None = None,
    *,
    observation: str | None = None,
    reward: str = "dense",
    prune_dominated: bool = False,
    room: Room = NO_ROOM,
) -> Batch:
    """Return an episode of each instance at its first decision.

    By default, the environment is the one in which actions name jobs. If jobs queue, the queue has
    a place for every job, unless the run has a `queue_size`.
    """
    environment = environment or problem_of(instances[0]).environments[0].name
    queue_size = None
    if environment_named(environment)[1].actions.queue_size:
        queue_size = (run and run.queue_size) or max(each.num_jobs for each in instances)
    batch = Batch(
        environment,
        len(instances),
        instance=list(instances),
        observation=observation,
        reward=reward,
        prune_dominated=prune_dominated,
        queue_size=queue_size,
        _room=room,
    )
    batch.episodes["cursor"][:] = np.arange(batch.size)
    batch.reset()
    return batch


def drawn(problem: Problem, settings: Mapping[str, Any], seeds: Sequence[int]) -> Batch:
    """Return `started` episodes of the instances with these seeds, without making instances."""
    dynamics = problem.environments[0]
    jobs = (problem.default_settings() | dict(settings))["num_jobs"]
    queue_size = dynamics.actions.queue_size and jobs
    batch = Batch(dynamics.name, len(seeds), queue_size=queue_size, **settings)
    batch.seed(seeds)
    batch.reset()
    return batch
