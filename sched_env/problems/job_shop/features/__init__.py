"""The features of JobShop-v0. `columns` says what each means."""

from sched_env.core.problem import Episode, Features
from sched_env.engine.jit import inlined
from sched_env.engine.observing import Observation, squash_all
from sched_env.problems.job_shop.features import outlook, workload
from sched_env.problems.job_shop.features.columns import Action, State
from sched_env.problems.job_shop.features.rows import write_actions, write_state


@inlined
def observe(episode: Episode, observation: Observation) -> None:
    ahead = outlook.survey(episode)
    write_actions(episode, observation.jobs, ahead)
    write_state(episode, observation.state, ahead)
    squash_all(observation.state, observation.state.size)


FEATURES = Features(
    columns={"jobs": Action, "state": State},
    memory=workload.MEMORY | outlook.MEMORY,
    reset=workload.reset,
    update=workload.update,
    observe=observe,
)
