"""The machines of a dynamic shop: their state, and what the asking machine can do."""

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.parallel import NEVER
from sched_env.engine.placing import PASS, add_cost, num_placed
from sched_env.shops.kernels.costs import opening_cost
from sched_env.shops.kernels.placing import NO_FAMILY
from sched_env.shops.kernels.timing import has_stops, work
from sched_env.shops.model.scenario import MOST_WAITS

WAIT = PASS

KNOWN = {
    "now": "time",
    "asking": "int",
    "set_up_for": "int[machines]",
    "busy": "bool[machines]",
    "busy_since": "time[machines]",
    "estimated_work": "time[machines]",  # Of the operation under way, with its setup.
    "work_done": "time[machines]",
    "broken": "bool[machines]",
    "broken_since": "time[machines]",
    "waits": "int[machines]",  # Since it last took a job.
    "waits_until": "time[machines]",
}
UNKNOWN = {
    "num_arrived": "int",
    "running_job": "int[machines]",
    "placement": "int[machines]",  # Of the operation under way.
    "work_left": "time[machines]",
    "next_breakdown": "int[machines]",
}


@inlined
def reset(episode: Episode) -> None:
    for machine in range(episode.num_machines):
        episode.set_up_for[machine] = NO_FAMILY


@inlined
def may_wait(episode: Episode) -> bool:
    return episode.waits[episode.asking] < MOST_WAITS


@inlined
def wait(episode: Episode, time: int) -> None:
    """Let the asking machine wait for this long, or until the next event."""
    episode.waits[episode.asking] += 1
    episode.waits_until[episode.asking] = episode.now + time


@inlined
def start(episode: Episode, job: int, family: int, setup: int, estimate: int, actual: int) -> None:
    """Start the asking machine on an operation, which the caller must then place.

    The end of that placement moves on with the clock.
    """
    machine = episode.asking
    add_cost(episode, opening_cost(episode, episode.set_up_for[machine]))
    add_cost(episode, episode.setup_cost * setup)
    episode.running_job[machine], episode.placement[machine] = job, num_placed(episode)
    episode.busy[machine], episode.busy_since[machine] = True, episode.now
    episode.estimated_work[machine], episode.work_left[machine] = setup + estimate, setup + actual
    episode.set_up_for[machine] = family
    episode.waits[machine] = episode.waits_until[machine] = 0


@inlined
def objective_so_far(episode: Episode, accrued: float) -> float:
    """Return the objective up to now, given what the unfinished jobs have cost."""
    settled, scale = episode.cost + episode.cost_error, episode.scale
    return (settled + accrued) / scale + episode.makespan_cost * (episode.now / scale)


@inlined
def with_stops(episode: Episode, machine: int, length: float) -> float:
    """Return how long this much work takes from now on, with its pauses over planned stops."""
    if not has_stops(episode, machine):
        return length
    ticks = int(length) + 1
    return length + (work_from_now(episode, machine, ticks, NEVER)[0] - episode.now - ticks)


@inlined
def work_from_now(episode: Episode, machine: int, length: int, until: int) -> tuple[int, int]:
    """Do as `timing.work` does. A kernel holds only one copy of this, and compiles sooner."""
    keep_compact()
    return work(episode, machine, episode.now, length, until)
