"""The rules of FlowShop-v0: the job that the action names takes the next position."""

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.placing import add_cost, allow_pending, place

DATA = {"weight": "float[jobs]", "processing_time": "time[jobs, machines]"}
PROGRESS = {"free_at": "time[machines]"}

legal_actions = allow_pending


@inlined
def transition(episode: Episode, job: int) -> None:
    start = end = episode.free_at[0]
    for machine in range(episode.num_machines):
        end = max(end, episode.free_at[machine]) + episode.processing_time[job, machine]
        episode.free_at[machine] = end
    place(episode, job, 0, start, end)
    add_cost(episode, episode.weight[job] * end)
