"""How time passes between two decisions of a dynamic shop.

Jobs arrive, operations end, and machines break and are repaired. Each shop keeps its own queues,
and says by three functions what these events mean for them.
"""

from collections.abc import Callable

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.parallel import NEVER
from sched_env.shops.kernels.machines import work_from_now
from sched_env.shops.kernels.timing import first_fit, has_stops

Handler = Callable[[Episode, int], None]
Question = Callable[[Episode, int], bool]


@inlined
def run_to_next_decision(
    episode: Episode, arrive: Handler, finish: Handler, has_job_for: Question
) -> None:
    """Let time pass until a machine asks or, once the last job has started, until all work ends.

    Args:
        episode: It has the fields of `machines.KNOWN` and `machines.UNKNOWN`.
        arrive: It is called with each job that is released.
        finish: It is called with each job whose operation ends.
        has_job_for: It says whether anything waits that a machine can take.
    """
    keep_compact()
    while True:
        _take_in_events(episode, arrive, finish)
        asking, asks_at, is_working = 0, NEVER, False
        for machine in range(episode.num_machines):
            is_working |= episode.busy[machine]
            is_idle = not (episode.busy[machine] or episode.broken[machine])
            if is_idle and has_job_for(episode, machine):
                time = _asks_at(episode, machine)
                asking, asks_at = (machine, time) if time < asks_at else (asking, asks_at)
        episode.asking = asking
        if asks_at == episode.now or not (is_working or episode.num_pending > 0):
            return
        _work_until(episode, min(asks_at, _next_event(episode)))


@inlined
def _asks_at(episode: Episode, machine: int) -> int:
    """Return when an idle machine will ask for a job, if no event comes first."""
    return first_fit(episode, machine, max(episode.now, episode.waits_until[machine]), 1)


@inlined
def is_free(episode: Episode, machine: int) -> bool:
    """Say whether the machine would ask now, if it had a job to take."""
    is_idle = not (episode.busy[machine] or episode.broken[machine])
    return is_idle and _asks_at(episode, machine) == episode.now


@inlined
def _next_event(episode: Episode) -> int:
    soonest = _next_arrival(episode)
    for machine in range(episode.num_machines):
        soonest = min(soonest, _next_breakdown_or_repair(episode, machine))
        if episode.busy[machine] and not episode.broken[machine]:
            soonest = _work(episode, machine, soonest)[0]
    return soonest


@inlined
def _next_arrival(episode: Episode) -> int:
    if episode.num_arrived == episode.num_jobs:
        return NEVER
    return episode.release_date[episode.arrival_order[episode.num_arrived]]


@inlined
def _next_breakdown_or_repair(episode: Episode, machine: int) -> int:
    breakdown = episode.next_breakdown[machine]
    if breakdown == episode.breakdown_count[machine]:
        return NEVER
    edges = episode.breakdown_to if episode.broken[machine] else episode.breakdown_from
    return edges[machine, breakdown]


@inlined
def _work_until(episode: Episode, time: int) -> None:
    for machine in range(episode.num_machines):
        if episode.busy[machine]:
            episode.placements[episode.placement[machine]].end = time
        if episode.busy[machine] and not episode.broken[machine]:
            left = _work(episode, machine, time)[1]
            episode.work_done[machine] += episode.work_left[machine] - left
            episode.work_left[machine] = left
    episode.now = time


@inlined
def _work(episode: Episode, machine: int, until: int) -> tuple[int, int]:
    """Return when the machine's work ends or `until` comes, and the work that is left by then."""
    now, left = episode.now, episode.work_left[machine]
    if has_stops(episode, machine):
        return work_from_now(episode, machine, left, until)
    return min(now + left, until), max(now + left - until, 0)


@inlined
def _take_in_events(episode: Episode, arrive: Handler, finish: Handler) -> None:
    """Take in the events that happen now. Any event ends the waiting of all machines."""
    now, happened = episode.now, False
    while _next_arrival(episode) == now:
        episode.num_arrived += 1
        arrive(episode, episode.arrival_order[episode.num_arrived - 1])
        happened = True
    for machine in range(episode.num_machines):
        if episode.busy[machine] and episode.work_left[machine] == 0:
            finish(episode, episode.running_job[machine])
            episode.busy[machine], happened = False, True
            episode.busy_since[machine] = 0
            episode.estimated_work[machine] = episode.work_done[machine] = 0
        if _next_breakdown_or_repair(episode, machine) == now:
            episode.next_breakdown[machine] += episode.broken[machine]
            episode.broken[machine], happened = not episode.broken[machine], True
            episode.broken_since[machine] = now if episode.broken[machine] else 0
    for machine in range(episode.num_machines if happened else 0):
        episode.waits_until[machine] = 0
