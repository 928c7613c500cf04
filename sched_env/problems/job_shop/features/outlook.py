"""A look over the whole shop, which the features of each action are then measured against."""

from typing import NamedTuple

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.parallel import NEVER
from sched_env.problems.job_shop.features.workload import expected_work
from sched_env.problems.job_shop.transition import next_operation, next_run
from sched_env.shops.model.routes import NO_MACHINE

MEMORY = {
    "next_start": "time[jobs, alternatives]",
    "next_end": "time[jobs, alternatives]",
    "first_start": "time[machines]",  # Of the operations that are next in their jobs.
    "backlog_end": "float[machines]",
    "load_end": "float[machines]",
    "scarcity": "float[machines]",
    "most_work": "float[machines]",  # That any job has left whose next step may be here.
    "second_most_work": "float[machines]",
}
_SCARCE_SLACK = 0.15
"""A machine is half scarce if its slack is this share of the time until the finish."""


class Outlook(NamedTuple):
    now: int
    """The earliest start of any action."""
    first_end: int
    jobs_end: float
    """When the last job would end, if none had to wait after its next step."""
    machines_end: float
    """When the last machine would end, if none stood idle."""
    finish: float
    horizon: float
    """The time until the finish, and at least a mean operation."""
    mean_work: float
    """The mean of the work that the pending jobs have left."""


@inlined
def survey(episode: Episode) -> Outlook:
    """Fill the fields of `MEMORY`, and sum them up."""
    keep_compact()
    for machine in range(episode.num_machines):
        episode.first_start[machine], episode.backlog_end[machine] = NEVER, 0
        episode.most_work[machine] = episode.second_most_work[machine] = 0
    now, first_end, jobs_end, work = NEVER, NEVER, float(episode.makespan), 0.0
    for job in range(episode.num_jobs):
        if episode.pending[job]:
            operation, (start, end) = next_operation(episode, job), _offer(episode, job)
            now, first_end = min(now, start), min(first_end, end)
            jobs_end = max(
                jobs_end, end + episode.work_from[operation] - episode.usual_time[operation]
            )
            work += episode.work_from[operation]

    machines_end = 0.0
    for machine in range(episode.num_machines):
        first = episode.first_start[machine]
        start = max(now, episode.free_at[machine]) if first == NEVER else first
        episode.backlog_end[machine] += start
        episode.load_end[machine] = start + episode.load[machine]
        machines_end = max(machines_end, episode.load_end[machine])
    finish = max(jobs_end, machines_end)
    horizon = max(finish - now, episode.mean_time)
    for machine in range(episode.num_machines):
        slack = (machines_end - episode.load_end[machine]) / (_SCARCE_SLACK * horizon)
        episode.scarcity[machine] = 1 / (1 + slack * slack)
    mean_work = max(work / episode.num_pending, 1.0)
    return Outlook(now, first_end, jobs_end, machines_end, finish, horizon, mean_work)


@inlined
def _offer(episode: Episode, job: int) -> tuple[int, int]:
    """Show the job's next operation to its machines. Return its first start and its first end."""
    operation = next_operation(episode, job)
    work, first_start, first_end = episode.work_from[operation], NEVER, NEVER
    for alternative in range(episode.alternative_count[operation]):
        machine = episode.machine[operation, alternative]
        if machine != NO_MACHINE:
            start, end, _ = next_run(episode, job, alternative)
            episode.next_start[job, alternative], episode.next_end[job, alternative] = start, end
            first_start, first_end = min(first_start, start), min(first_end, end)
            episode.first_start[machine] = min(episode.first_start[machine], start)
            episode.backlog_end[machine] += expected_work(episode, operation, alternative)
            lesser = min(episode.most_work[machine], work)
            episode.second_most_work[machine] = max(episode.second_most_work[machine], lesser)
            episode.most_work[machine] = max(episode.most_work[machine], work)
    return first_start, first_end
