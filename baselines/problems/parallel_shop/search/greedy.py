"""One pass of the dispatching rule for long lists, whose priorities come from `tradeoffs`.

`tuning` needs many passes. So unlike one of `dispatching`, a pass does not look at every waiting
job at each step, but searches the trees of the `backlog`.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.plans import Plan, ShopArrays
from baselines.problems.parallel_shop.rules.dispatching import room_before_stop
from baselines.problems.parallel_shop.rules.variants import machine_sets
from baselines.problems.parallel_shop.search.backlog import ABSENT, ROOT, Backlog, set_priorities
from baselines.problems.parallel_shop.search.tradeoffs import Ranker, Ranking, Tradeoffs
from baselines.running.clock import expired
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.parallel import NEVER
from sched_env.shops.kernels.placing import NO_FAMILY, job_after, setup_before

_MOST_TRIED = 48
"""A machine compares at most this many jobs, and then one more per family."""
_DEEPEST = 64
_NO_JOB = -1


class _State(NamedTuple):
    ranking: Ranking
    backlog: Backlog
    free_at: Ints
    asks_at: Ints
    set_up_for: Ints
    num_waiting: Ints
    """Each family's number of jobs in the backlog."""
    num_set_up: Ints
    """The number of machines that are set up for each family."""
    is_waiting: np.ndarray
    to_visit: Ints
    """A stack of nodes, for the search of a tree."""


class _Asking(NamedTuple):
    """The machine whose turn it is."""

    machine: int
    column: int
    now: int
    room: int
    """The time that a job may take without meeting a stop."""
    resumes_at: int


class _Choice(NamedTuple):
    """The best job so far."""

    job: int
    priority: float
    num_tried: int


class Greedy:
    """What the passes over one shop have in common."""

    def __init__(self, shop: ShopArrays) -> None:
        self._shop, self._machine_sets, self._ranker = shop, list(machine_sets(shop)), Ranker(shop)
        self._backlog = Backlog.empty(shop, self._ranker.columns)  # A pass leaves it empty again.
        self._by_release = np.argsort(shop.release_date, kind="stable")

    def plan(self, tradeoffs: Tradeoffs, clock: Floats) -> Plan | None:
        """Dispatch all jobs. Return None if time runs out."""
        shop, wanted = self._shop, tradeoffs.machines * self._shop.num_machines
        used = min(self._machine_sets, key=lambda machines: abs(len(machines) - wanted))
        free_at = np.full(shop.num_machines, NEVER)
        free_at[used] = 0
        state = _State(
            ranking=self._ranker.ranking(tradeoffs, used),
            backlog=self._backlog,
            free_at=free_at,
            asks_at=free_at.copy(),
            set_up_for=np.full(shop.num_machines, NO_FAMILY),
            num_waiting=np.zeros(shop.num_families, np.int64),
            num_set_up=np.zeros(shop.num_families, np.int64),
            is_waiting=np.zeros(shop.num_jobs, bool),
            to_visit=np.empty(_DEEPEST, np.int64),
        )
        plan = Plan(*np.empty((2, shop.num_jobs), np.int64))
        return plan if _dispatch(shop, state, self._by_release, plan, clock) else None


@lean_kernel
def _dispatch(shop: ShopArrays, state: _State, by_release: Ints, plan: Plan, clock: Floats) -> bool:
    ranking, jobs, by_latest_start = state.ranking, shop.num_jobs, state.ranking.by_latest_start
    placed = arrived = late = 0
    while placed < jobs and not expired(clock):
        asking = _next_to_ask(shop, state)
        now = asking.now
        while arrived < jobs and shop.release_date[by_release[arrived]] <= now + ranking.look_ahead:
            job, arrived = by_release[arrived], arrived + 1
            state.is_waiting[job] = True
            state.num_waiting[shop.family[job]] += 1
            _update_backlog(shop, state, job, now)
        while ranking.if_late and late < jobs and ranking.latest_start[by_latest_start[late]] < now:
            _update_backlog(shop, state, by_latest_start[late], now)
            late += 1

        job = _pick(shop, state, asking, arrived - placed)
        if job == _NO_JOB:
            release = shop.release_date[by_release[arrived]] if arrived < jobs else NEVER
            state.asks_at[asking.machine] = release
        elif _time_needed(shop, state, asking, job) > asking.room:
            state.asks_at[asking.machine] = asking.resumes_at
        else:
            machine = _best_machine(shop, state, asking, job)
            _place(shop, state, asking, job, machine)
            _update_backlog(shop, state, job, now)
            plan.jobs[placed], plan.machines[placed], placed = job, machine, placed + 1
    return placed == jobs


@inlined
def _next_to_ask(shop: ShopArrays, state: _State) -> _Asking:
    machine = int(state.asks_at.argmin())
    now = state.asks_at[machine]
    room, resumes_at = room_before_stop(shop, machine, now)
    return _Asking(machine, _column_of(state, machine), now, room, resumes_at)


@inlined
def _column_of(state: _State, machine: int) -> int:
    return min(machine, state.ranking.priorities.shape[1] - 1)


@inlined
def _update_backlog(shop: ShopArrays, state: _State, job: int, now: int) -> None:
    ranking = state.ranking
    latest_start, priorities = ranking.latest_start[job], ranking.priorities[job]
    shift = -ranking.if_late * (latest_start < now) if state.is_waiting[job] else ABSENT
    for_slack = ranking.per_slack * latest_start
    set_priorities(state.backlog, job, shop.family[job], priorities, shift, for_slack)


@inlined
def _pick(shop: ShopArrays, state: _State, asking: _Asking, num_waiting: int) -> int:
    """Return the waiting job of highest priority, or _NO_JOB if the machine can take none."""
    ranking, backlog = state.ranking, state.backlog
    set_up_for, families = state.set_up_for[asking.machine], shop.num_families
    # A setup counts in full for a family with a usual share of the waiting jobs to itself.
    per_setup = ranking.per_setup / (1 + ranking.batching)
    scarcity_rate = ranking.batching * num_waiting / families
    best, family = _Choice(_NO_JOB, ABSENT / 2, 0), max(set_up_for, 0)
    for _ in range(families):  # The machine's own family is first, since it is the likeliest.
        offset = backlog.offset[family]
        highest = _highest(state, asking, offset + ROOT)
        if highest > best.priority:
            member = backlog.job_at[offset + backlog.first_leaf[family]]
            scarcity = scarcity_rate * (1 + state.num_set_up[family]) / state.num_waiting[family]
            setup = setup_before(shop, member, asking.machine, set_up_for)
            for_setup = per_setup * setup * (1 + scarcity)
            if highest - for_setup > best.priority:
                best = _search_tree(shop, state, asking, family, for_setup, best)
        family = family + 1 if family + 1 < families else 0
    return best.job


@inlined
def _search_tree(
    shop: ShopArrays, state: _State, asking: _Asking, family: int, for_setup: float, best: _Choice
) -> _Choice:
    """Return `best` or a better job of the family. The higher branch is always searched first."""
    offset, to_visit = state.backlog.offset[family], state.to_visit
    best_job, best_priority, num_tried = best
    to_visit[0], depth = ROOT, 1
    while depth:
        depth -= 1
        node = to_visit[depth]
        highest = _highest(state, asking, offset + node)
        if highest - for_setup <= best_priority:
            continue
        while node < state.backlog.first_leaf[family]:
            left = _highest(state, asking, offset + 2 * node)
            right = _highest(state, asking, offset + 2 * node + 1)
            node, highest = 2 * node + (right > left), max(left, right)
            to_visit[depth], depth = node ^ 1, depth + 1  # That is the other child.
        job, num_tried = state.backlog.job_at[offset + node], num_tried + 1
        priority = highest - for_setup - _for_timing(shop, state, asking, job)
        if priority > best_priority:
            best_job, best_priority = job, priority
        if num_tried >= _MOST_TRIED:
            break
    return _Choice(best_job, best_priority, num_tried)


@inlined
def _highest(state: _State, asking: _Asking, row: int) -> float:
    """Return a bound on the priorities below a node, with their slack. At a leaf it is exact."""
    at = np.uint64(row), np.uint64(asking.column)
    when_due = state.backlog.when_due[at]
    with_slack = state.backlog.at_start[at] + state.ranking.per_slack * asking.now
    return max(min(when_due, with_slack), when_due - state.ranking.most_for_slack)


@inlined
def _for_timing(shop: ShopArrays, state: _State, asking: _Asking, job: int) -> float:
    """Return what the job pays for idle time, for a gap before the stop, and for turning late."""
    ranking = state.ranking
    needed = _time_needed(shop, state, asking, job)
    if needed > asking.room:
        gap, end = asking.room, asking.resumes_at + needed
    else:  # A gap is likely to stay unused if a second job like this one would not fit in it.
        gap, end = asking.room - needed, asking.now + needed
        gap *= gap < shop.time_on[job, asking.machine]
    idle = max(shop.release_date[job] - asking.now, 0)
    turns_late = ranking.latest_start[job] >= asking.now and end > shop.due_date[job]
    return ranking.per_idle * idle + ranking.per_gap * gap + ranking.if_late * turns_late


@inlined
def _time_needed(shop: ShopArrays, state: _State, asking: _Asking, job: int) -> int:
    idle = max(shop.release_date[job] - asking.now, 0)
    setup = setup_before(shop, job, asking.machine, state.set_up_for[asking.machine])
    return idle + setup + shop.time_on[job, asking.machine]


@inlined
def _best_machine(shop: ShopArrays, state: _State, asking: _Asking, job: int) -> int:
    """Return the machine that picked the job, unless another is worth waiting for."""
    best, ready = asking.machine, max(asking.now, shop.release_date[job])
    best_priority = _priority_on(shop, state, job, best)
    for machine in range(shop.num_machines):
        priority = _priority_on(shop, state, job, machine)
        if priority > best_priority and state.free_at[machine] < NEVER:
            run = job_after(shop, job, machine, state.set_up_for[machine], state.free_at[machine])
            priority -= state.ranking.per_wait * max(run.start - ready, 0)
            if priority > best_priority:
                best, best_priority = machine, priority
    return best


@inlined
def _priority_on(shop: ShopArrays, state: _State, job: int, machine: int) -> float:
    setup = setup_before(shop, job, machine, state.set_up_for[machine])
    ranking = state.ranking
    return ranking.priorities[job, _column_of(state, machine)] - ranking.per_setup * setup


@inlined
def _place(shop: ShopArrays, state: _State, asking: _Asking, job: int, machine: int) -> None:
    start, end, _ = job_after(shop, job, machine, state.set_up_for[machine], state.free_at[machine])
    # Without this, a machine that is never chosen would stop the clock.
    state.asks_at[asking.machine] = max(asking.now, start)
    state.free_at[machine] = state.asks_at[machine] = end
    if state.set_up_for[machine] != NO_FAMILY:
        state.num_set_up[state.set_up_for[machine]] -= 1
    family = state.set_up_for[machine] = shop.family[job]
    state.num_set_up[family] += 1
    state.num_waiting[family] -= 1
    state.is_waiting[job] = False
