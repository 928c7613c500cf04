"""Dispatching rules for the job shop.

Each job offers its next operation on the machine where it would end first. Of the offers that
start first, a rule takes the one with the highest priority. Ties go to the lowest job.
"""

import math
from typing import NamedTuple

import numpy as np

from baselines.problems.job_shop.plans import Floor, Plan, ShopArrays, is_last, put, run_of
from baselines.problems.shared.arrays import arrays_of
from baselines.running.clock import time_used
from sched_env.core.instance import Floats, Ints
from sched_env.engine.batch import Batch
from sched_env.engine.jit import inlined, kernel
from sched_env.engine.parallel import NEVER
from sched_env.shops.kernels.placing import Run
from sched_env.shops.kernels.routes import mean_times, sums_along_routes
from sched_env.shops.model.routes import NO_MACHINE

FIFO, SPT, MWKR, MOR, EDD, ATC = RULES = range(6)
MAX_JOBS = 10_000
"""A rule looks at every job for each operation that it places."""
_LOOK_AHEAD, _LEAD_TIME = 3.0, 2.0
"""ATC looks ahead by so many mean times, and expects later steps to take this multiple of their
times. Both are from Vepsalainen and Morton, Management Science 33 (1987)."""


class Rule(NamedTuple):
    kind: int
    remaining_work: Floats
    """From each operation to its route's end, by the alternatives' mean times."""
    lead_time: Floats
    """The ticks that ATC expects the steps after each operation to take."""
    look_ahead: float

    @classmethod
    def of(cls, kind: int, shop: ShopArrays) -> "Rule":
        means = mean_times(shop.machine, shop.time, shop.scale)
        (work,) = sums_along_routes(means[None], shop.job[None])
        look_ahead = _LOOK_AHEAD * max(float(means.mean()) * shop.scale, 1.0)
        return cls(kind, work, _LEAD_TIME * (work - means) * shop.scale, look_ahead)


class _Offers(NamedTuple):
    """The jobs that are being looked at, and what each of them offers."""

    operation: Ints
    alternative: Ints
    start: Ints
    end: Ints
    setup: Ints


@inlined
def _priority(shop: ShopArrays, rule: Rule, floor: Floor, offers: _Offers, place: int) -> float:
    operation = offers.operation[place]
    job, time = shop.job[operation], shop.time[operation, offers.alternative[place]]
    if rule.kind == FIFO:
        return -float(floor.ready_at[job])
    if rule.kind == SPT:
        return -float(time + offers.setup[place])
    if rule.kind == MWKR:
        return rule.remaining_work[operation]
    if rule.kind == MOR:
        return float(shop.first_operation[job] + shop.route_length[job] - operation)
    if rule.kind == EDD:
        return -float(shop.due_date[job])
    slack = shop.due_date[job] - offers.end[place] - rule.lead_time[operation]
    ratio = max(shop.weight[job], 1e-300) / max(time + offers.setup[place], 1)
    return math.log(ratio) - max(slack, 0.0) / rule.look_ahead


@inlined
def _offer(shop: ShopArrays, floor: Floor, offers: _Offers, place: int) -> None:
    operation, offers.end[place] = offers.operation[place], NEVER
    for alternative in range(shop.alternative_count[operation]):
        if shop.machine[operation, alternative] != NO_MACHINE:
            run = run_of(shop, floor, operation, alternative)
            if run.end < offers.end[place]:
                offers.alternative[place] = alternative
                offers.start[place], offers.end[place], offers.setup[place] = run


@inlined
def _pick(shop: ShopArrays, rule: Rule, floor: Floor, offers: _Offers, count: int) -> int:
    soonest, best, highest = NEVER, -1, 0.0
    for place in range(count):
        soonest = min(soonest, offers.start[place])
    for place in range(count):
        if offers.start[place] == soonest:
            priority = _priority(shop, rule, floor, offers, place)
            is_tie_won = priority == highest and offers.operation[place] < offers.operation[best]
            if best < 0 or priority > highest or is_tie_won:
                best, highest = place, priority
    return best


@inlined
def _may_use(shop: ShopArrays, operation: int, machine: int) -> bool:
    found = False
    for alternative in range(shop.alternative_count[operation]):
        found |= shop.machine[operation, alternative] == machine
    return found


@kernel
def _dispatch(
    shop: ShopArrays, rule: Rule, floor: Floor, offers: _Offers, later: Ints, clock: Floats
) -> tuple[Ints, Ints]:
    """Return an order and the alternatives. A job that ends makes room for one of the `later`."""
    order, alternatives = np.empty_like(shop.job), np.empty_like(shop.job)
    count, entered = len(offers.operation), 0
    for place in range(count):
        _offer(shop, floor, offers, place)
    for turn in range(shop.num_operations):
        if time_used(clock) >= 1:
            return order[:0], alternatives
        chosen = _pick(shop, rule, floor, offers, count)
        operation, alternative = offers.operation[chosen], offers.alternative[chosen]
        run = Run(offers.start[chosen], offers.end[chosen], offers.setup[chosen])
        put(shop, floor, operation, alternative, run)
        order[turn], alternatives[operation] = operation, alternative
        if not is_last(shop, operation):
            offers.operation[chosen] += 1
        elif entered < len(later):
            offers.operation[chosen], entered = later[entered], entered + 1
        else:
            count -= 1
            offers.operation[chosen] = offers.operation[count]
        machine = shop.machine[operation, alternative]
        for place in range(count):
            if place == chosen or _may_use(shop, offers.operation[place], machine):
                _offer(shop, floor, offers, place)
    return order, alternatives


@kernel
def _first_pick(shop: ShopArrays, rule: Rule, floor: Floor, offers: _Offers) -> int:
    for place in range(len(offers.operation)):
        _offer(shop, floor, offers, place)
    return _pick(shop, rule, floor, offers, len(offers.operation))


def _offers_of(operations: Ints) -> _Offers:
    return _Offers(operations.copy(), *np.zeros((4, len(operations)), np.int64))


def apply(kind: int, shop: ShopArrays, clock: Floats, window: int | None = None) -> Plan | None:
    """Return the rule's plan, or None if the clock runs out first.

    With a `window`, it looks only at so many jobs at a time, in the order of their releases.
    """
    firsts = shop.first_operation[np.argsort(shop.release_date, kind="stable")]
    offers, later = _offers_of(firsts[:window]), firsts[window or shop.num_jobs :]
    plan = Plan(*_dispatch(shop, Rule.of(kind, shop), Floor.empty(shop), offers, later, clock))
    return plan if len(plan.order) else None


def decide(kind: int, batch: Batch) -> int:
    """Return the rule's action in an episode as it stands."""
    shop, episode = arrays_of(batch.instance(0), ShopArrays), batch.episodes[0]
    jobs = np.flatnonzero(episode["pending"])
    offers = _offers_of(episode["first_operation"][jobs] + episode["next_step"][jobs])
    floor = Floor(*(episode[name].copy() for name in Floor._fields))
    place = _first_pick(shop, Rule.of(kind, shop), floor, offers)
    return int(jobs[place] * episode["machine"].shape[1] + offers.alternative[place])
