"""The loop that builds a plan by dispatching, for the rules and for `search`.

Each job offers its next operation on one machine, with a priority. The loop places the best offer,
and renews the offers that this has changed. Ties go to the lowest job.
"""

import math
from typing import NamedTuple

import numpy as np

from baselines.problems.job_shop.plans import Floor, Plan, ShopArrays, clear, is_last, put, run_of
from baselines.problems.job_shop.priorities import MIXED, THRIFT, Rule, count_as_queued, priority
from baselines.problems.shared.arrays import record
from baselines.running.clock import time_used
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.shops.kernels.placing import Run
from sched_env.shops.model.routes import NO_MACHINE

NO_PLAN = 1e300
"""The cost of a plan that the clock has cut short."""
_OFFER = record(
    **dict.fromkeys(("operation", "alternative", "start", "end", "setup"), np.int64),
    priority=np.float64,
)


class Dispatcher(NamedTuple):
    floor: Floor
    offers: np.ndarray
    """One for each job that is being looked at."""
    firsts: Ints
    """The jobs' first operations, in the order in which they take a free place among the offers."""

    @classmethod
    def of(cls, shop: ShopArrays, window: int | None = None) -> "Dispatcher":
        """With a `window`, it sees only so many jobs at a time.

        They come by due date if that counts, and by their earliest end if all ends count. By
        release, a job that is under way when a plan is renewed would come after all that have not
        begun.
        """
        dates = np.maximum(shop.release_date, shop.due_date * shop.counts_lateness)
        if shop.completion_cost + shop.flow_cost > 0 and not shop.counts_lateness:
            dates = dates + shop.work_from(shop.shortest_times)[shop.first_operation]
        firsts = shop.first_operation[np.lexsort((shop.release_date, dates))]
        return cls(Floor.empty(shop), np.zeros(len(firsts[:window]), _OFFER), firsts)


@lean_kernel
def dispatch(shop: ShopArrays, rule: Rule, state: Dispatcher, plan: Plan, clock: Floats) -> float:
    """Write the rule's plan, and return its cost."""
    floor, offers = state.floor, state.offers
    count = entered = len(offers)
    clear(shop, floor)
    for machine in range(shop.num_machines):
        rule.queued[machine] = 0
    for place in range(count):
        _enter(shop, rule, floor, offers[place], state.firsts[place])
    total, makespan = 0.0, 0
    for turn in range(shop.num_operations):
        if time_used(clock) >= 1:
            return NO_PLAN
        chosen = offers[_best(rule, offers, count)]
        operation, alternative = chosen.operation, chosen.alternative
        total += put(
            shop, floor, operation, alternative, Run(chosen.start, chosen.end, chosen.setup)
        )
        plan.order[turn], plan.alternative[operation] = operation, alternative
        makespan = max(makespan, chosen.end)
        count_as_queued(shop, rule, operation, -1.0)
        if not is_last(shop, operation):
            _enter(shop, rule, floor, chosen, operation + 1)
        elif entered < shop.num_jobs:
            _enter(shop, rule, floor, chosen, state.firsts[entered])
            entered += 1
        else:
            count -= 1
            chosen.operation = offers[count].operation
            _renew(shop, rule, floor, chosen)
        machine = shop.machine[operation, alternative]
        for place in range(count):
            if _may_use(shop, offers[place].operation, machine):
                _renew(shop, rule, floor, offers[place])
    return total + shop.makespan_cost * makespan


@lean_kernel
def first_choice(shop: ShopArrays, rule: Rule, state: Dispatcher) -> tuple[int, int]:
    """Return the operation and the alternative that the rule takes among `state.firsts`."""
    for place in range(len(state.firsts)):
        _enter(shop, rule, state.floor, state.offers[place], state.firsts[place])
    chosen = state.offers[_best(rule, state.offers, len(state.firsts))]
    return chosen.operation, chosen.alternative


@inlined
def _enter(shop: ShopArrays, rule: Rule, floor: Floor, offer: np.record, operation: int) -> None:
    offer.operation = operation
    count_as_queued(shop, rule, operation, 1.0)
    _renew(shop, rule, floor, offer)


@inlined
def _renew(shop: ShopArrays, rule: Rule, floor: Floor, offer: np.record) -> None:
    """Choose the machine on which the operation ends first, with a price on the time it takes."""
    operation, least = offer.operation, math.inf
    for alternative in range(shop.alternative_count[operation]):
        if shop.machine[operation, alternative] != NO_MACHINE:
            run = run_of(shop, floor, operation, alternative)
            price = run.end + rule.mix[THRIFT] * (shop.time[operation, alternative] + run.setup)
            if price < least:
                offer.alternative, least = alternative, price
                offer.start, offer.end, offer.setup = run
    run = Run(offer.start, offer.end, offer.setup)
    offer.priority = priority(shop, rule, floor, operation, offer.alternative, run)


@inlined
def _best(rule: Rule, offers: np.ndarray, count: int) -> int:
    """Return the place of the best offer. Only the mixed rule may pass over an earlier start."""
    best = 0
    for place in range(1, count):
        own, other = offers[place], offers[best]
        if own.start != other.start and rule.kind != MIXED:
            best = place if own.start < other.start else best
        elif own.priority != other.priority:
            best = place if own.priority > other.priority else best
        elif own.operation < other.operation:
            best = place
    return best


@inlined
def _may_use(shop: ShopArrays, operation: int, machine: int) -> bool:
    found = False
    for alternative in range(shop.machine.shape[1]):
        found |= shop.machine[operation, alternative] == machine
    return found
