"""One pass of a dispatching rule: the machine that is free first picks the job of highest index."""

from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.plans import Plan, ShopArrays
from baselines.running.clock import expired
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.parallel import NEVER
from sched_env.shops.kernels.placing import NO_FAMILY, job_after, setup_before
from sched_env.shops.kernels.timing import next_stop

_MOST_TOO_LONG = 1_000
"""After this many jobs that do not fit before its stop, a machine gives up looking."""
_IDLE_PER_SLACK = 8
"""A tick of waiting for a release counts as much as this many ticks of slack."""


class Index(NamedTuple):
    """A job's priority is its key on the asking machine, less the terms that are switched on."""

    keys: Floats
    """It is indexed by machine and job."""
    per_slack: float = 0.0
    per_setup: float = 0.0
    """These two are taken off per tick. The first also counts against waiting for a release."""
    longest_time: int = 0
    """The longest time of any job on any machine. Only `per_slack` needs it."""
    farthest_due: int = NEVER
    """A job with no due date counts as due this far ahead, so its slack drowns no other term."""
    is_modified_due_date: bool = False
    """If so, the keys are weight over time, and the time is at least that to the due date."""
    if_late: float = 0.0
    """What is taken off a job that would be late."""
    is_critical_ratio: bool = False
    """If so, the priority is the time past the due date over the job's time. The keys only have to
    be above it."""


class _State(NamedTuple):
    bounds: Floats
    """For each job, its highest key."""
    ranks: Ints
    arrivals: Ints
    waiting: np.ndarray
    """The released jobs by rising rank, so that the likeliest come last."""
    free_at: Ints
    asks_at: Ints
    set_up_for: Ints


def dispatch(
    shop: ShopArrays, index: Index, used: Ints, by_earliest_end: bool, clock: Floats
) -> Plan:
    """Dispatch the jobs to the machines in `used`. If time runs out, the plan lacks some jobs.

    With `by_earliest_end`, the job that is picked goes where it ends first. Otherwise it goes to
    the asking machine, which picks only among those that it can do before its next stop.
    """
    bounds = index.keys[used].max(axis=0)
    ranks = np.lexsort((-np.arange(shop.num_jobs), bounds)).argsort()
    asks_at = np.full(shop.num_machines, NEVER)
    asks_at[used] = 0
    set_up_for = np.full(shop.num_machines, NO_FAMILY)
    arrivals = np.lexsort((ranks, shop.release_date))
    plan = Plan(*np.empty((2, shop.num_jobs), np.int64))
    waiting = np.empty(shop.num_jobs, np.uint32)  # Unsigned indices are quicker.
    state = _State(bounds, ranks, arrivals, waiting, asks_at.copy(), asks_at, set_up_for)
    placed = _dispatch(shop, index, state, by_earliest_end, plan, clock)
    return Plan(plan.jobs[:placed], plan.machines[:placed])


@lean_kernel
def _dispatch(
    shop: ShopArrays, index: Index, state: _State, by_earliest_end: bool, plan: Plan, clock: Floats
) -> int:
    """Return the number of jobs placed."""
    bounds, ranks, arrivals, waiting, free_at, asks_at, set_up_for = state
    placed = arrived = 0
    lookahead = int(0.5 / index.per_slack) if index.per_slack else 0
    while placed < shop.num_jobs and not expired(clock):
        asking = int(asks_at.argmin())
        now, room, resumes_at = asks_at[asking], NEVER, NEVER
        while arrived < shop.num_jobs and shop.release_date[arrivals[arrived]] <= now + lookahead:
            position = arrived - placed
            while position > 0 and ranks[waiting[position - 1]] > ranks[arrivals[arrived]]:
                waiting[position], position = waiting[position - 1], position - 1
            waiting[position], arrived = arrivals[arrived], arrived + 1
        if not by_earliest_end:
            room, resumes_at = room_before_stop(shop, asking, now)
        released, family = waiting[: arrived - placed], set_up_for[asking]
        position, too_long = pick(shop, index, bounds, released, asking, now, family, room)
        if position < 0:
            release = shop.release_date[arrivals[arrived]] if arrived < shop.num_jobs else NEVER
            asks_at[asking] = min(release, resumes_at if too_long else NEVER)
            continue

        job, chosen, start, end = waiting[position], asking, 0, NEVER
        for machine in range(shop.num_machines):
            can_take = free_at[machine] < NEVER and shop.time_on[job, machine] > 0
            if machine == asking or (by_earliest_end and can_take):
                run = job_after(shop, job, machine, set_up_for[machine], free_at[machine])
                if run.end < end:
                    chosen, start, end = machine, run.start, run.end
        asks_at[asking] = max(now, start)  # Or a machine that is never chosen would stop the clock.
        free_at[chosen] = asks_at[chosen] = end
        set_up_for[chosen] = shop.family[job]
        plan.jobs[placed], plan.machines[placed], placed = job, chosen, placed + 1
        for later in range(position, arrived - placed):
            waiting[later] = waiting[later + 1]
    return placed


@inlined
def room_before_stop(shop: ShopArrays, machine: int, now: int) -> tuple[int, int]:
    """Return the most work that the machine can start now, and when its next stop ends."""
    stop_from, stop_to = next_stop(shop, machine, now)
    return NEVER if shop.resumable and stop_from > now else max(stop_from - now, 0), stop_to


@inlined
def pick(
    shop: ShopArrays,
    index: Index,
    bounds: Floats,
    waiting: np.ndarray,
    machine: int,
    now: int,
    family: int,
    room: int,
) -> tuple[int, int]:
    """Return the best job's position or -1, and how many jobs were too long for `room`."""
    best, best_value, too_long = -1, -1e308, 0
    for position in range(len(waiting) - 1, -1, -1):
        job = waiting[position]
        if bounds[job] <= best_value or too_long == _MOST_TOO_LONG:
            break
        until_due = min(shop.due_date[job] - now, index.farthest_due)
        if index.is_modified_due_date and best >= 0 and shop.weight[job] <= best_value * until_due:
            continue  # This spares most of the work on a long list, and so does the next.
        if bounds[job] - index.per_slack * (until_due - index.longest_time) <= best_value:
            continue
        time, value = shop.time_on[job, machine], index.keys[machine, job]
        slack = max(until_due - time, 0)
        if index.is_modified_due_date:
            value *= time / max(time + slack, 1)
        elif index.is_critical_ratio:
            value = -until_due / max(time, 1)
        value -= index.per_slack * slack
        if time == 0 or value <= best_value:
            continue
        setup, idle = setup_before(shop, job, machine, family), max(shop.release_date[job] - now, 0)
        value -= index.per_setup * setup + _IDLE_PER_SLACK * index.per_slack * idle
        value -= index.if_late * (idle + setup + time > until_due)
        if idle + setup + time > room:
            too_long += 1
        elif value > best_value:
            best, best_value = position, value
    return best, too_long
