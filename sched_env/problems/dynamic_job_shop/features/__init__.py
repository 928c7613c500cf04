"""The features of DynamicJobShop-v0, from what a policy knows now. `columns` explains each."""

from sched_env.core.problem import Episode, Features
from sched_env.engine.jit import inlined
from sched_env.engine.observing import Observation, squash_all
from sched_env.problems.dynamic_job_shop.features import outlook
from sched_env.problems.dynamic_job_shop.features.columns import Job, State
from sched_env.problems.dynamic_job_shop.features.rows import write_ratios


@inlined
def observe(episode: Episode, observation: Observation) -> None:
    write_ratios(episode, observation.jobs, observation.state)
    squash_all(observation.jobs, episode.queue_length * observation.jobs.shape[1])
    squash_all(observation.state, observation.state.size)


FEATURES = Features(
    columns={"jobs": Job, "state": State},
    memory=outlook.MEMORY,
    reset=outlook.set_reward_unit,
    observe=observe,
)
