"""How time passes between two decisions: jobs arrive and end, machines break and are repaired."""

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.parallel import NEVER
from sched_env.engine.placing import add_cost
from sched_env.problems.dynamic_shop.queue import admit, has_job_for
from sched_env.shops.kernels.costs import job_cost
from sched_env.shops.kernels.timing import first_fit, work


@inlined
def run_to_next_decision(episode: Episode) -> None:
    """Let time pass until a machine asks or, once the last job has started, until all work ends."""
    keep_compact()
    while True:
        _take_in_events(episode)
        admit(episode)
        asking, asks_at, is_working = 0, NEVER, False
        for machine in range(episode.num_machines):
            time = _asks_at(episode, machine)
            asking, asks_at = (machine, time) if time < asks_at else (asking, asks_at)
            is_working |= episode.busy[machine]
        episode.asking = asking
        if asks_at == episode.now or not (is_working or episode.num_pending > 0):
            return
        _work_until(episode, min(asks_at, _next_event(episode)))


@inlined
def _asks_at(episode: Episode, machine: int) -> int:
    """Return when the machine will ask for a job, if no event comes first."""
    if episode.busy[machine] or episode.broken[machine] or not has_job_for(episode, machine):
        return NEVER
    return first_fit(episode, machine, max(episode.now, episode.waits_until[machine]), 1)


@inlined
def _next_event(episode: Episode) -> int:
    soonest = _next_arrival(episode)
    for machine in range(episode.num_machines):
        soonest = min(soonest, _next_breakdown_or_repair(episode, machine))
        if episode.busy[machine] and not episode.broken[machine]:
            soonest = work(episode, machine, episode.now, episode.work_left[machine], soonest)[0]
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
            left = work(episode, machine, episode.now, episode.work_left[machine], time)[1]
            episode.work_done[machine] += episode.work_left[machine] - left
            episode.work_left[machine] = left
    episode.now = time


@inlined
def _take_in_events(episode: Episode) -> None:
    """Take in the events that happen now. Any event ends the waiting of all machines."""
    now, happened = episode.now, False
    while _next_arrival(episode) == now:
        episode.num_arrived += 1
        episode.num_beyond += 1
        happened = True
    for machine in range(episode.num_machines):
        if episode.busy[machine] and episode.work_left[machine] == 0:
            add_cost(episode, job_cost(episode, running_job(episode, machine), now))
            episode.busy[machine], happened = False, True
            episode.busy_since[machine] = 0
            episode.estimated_work[machine] = episode.work_done[machine] = 0
        if _next_breakdown_or_repair(episode, machine) == now:
            episode.next_breakdown[machine] += episode.broken[machine]
            episode.broken[machine], happened = not episode.broken[machine], True
            episode.broken_since[machine] = now if episode.broken[machine] else 0
    for machine in range(episode.num_machines if happened else 0):
        episode.waits_until[machine] = 0


@inlined
def running_job(episode: Episode, machine: int) -> int:
    return episode.placements[episode.placement[machine]].job
