"""The rules of FlowShop-v0: the job that the action names takes the next position."""

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.placing import add_cost, allow_pending, place

DATA = {"weight": "float[jobs]", "processing_time": "time[jobs, machines]"}
PROGRESS = {"free_at": "time[machines]"}

legal_actions = allow_pending


@inlined
def transition(episode: Episode, job: int) -> None:
    add_cost(episode, episode.weight[job] * _append(episode, job))


@inlined
def makespan_transition(episode: Episode, job: int) -> None:
    makespan = episode.free_at[episode.num_machines - 1]
    add_cost(episode, _append(episode, job) - makespan)


@inlined
def _append(episode: Episode, job: int) -> int:
    """Put the job last on every machine, and return when it leaves the last one."""
    start = end = episode.free_at[0]
    for machine in range(episode.num_machines):
        end = max(end, episode.free_at[machine]) + episode.processing_time[job, machine]
        episode.free_at[machine] = end
    place(episode, job, 0, start, end)
    return end
