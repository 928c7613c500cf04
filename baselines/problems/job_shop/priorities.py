"""The priorities of the job shop's rules, and of the mixed rule that `search` tunes."""

import math
from typing import NamedTuple

import numpy as np

from baselines.problems.job_shop.plans import Floor, ShopArrays, is_last
from sched_env.core.fields import MIN_WEIGHT
from sched_env.core.instance import Floats
from sched_env.engine.jit import inlined
from sched_env.shops.kernels.placing import Run
from sched_env.shops.kernels.routes import mean_times, sums_along_routes
from sched_env.shops.model.routes import NO_MACHINE

FIFO, SPT, MWKR, MOR, EDD, ATC = RULES = range(6)
MIXED = len(RULES)
DELAY, TIME, SETUP, WORK, WEIGHT, SLACK, LEAD, QUEUE, THRIFT = TERMS = range(9)
"""The coefficients of the mixed rule. `THRIFT` is the price of time in the choice of a machine."""

_LOOK_AHEAD, _LEAD_TIME = 3.0, 2.0
"""ATC looks ahead by so many mean times, and expects later steps to take this multiple of their
times. Both are from Vepsalainen and Morton, Management Science 33 (1987)."""
_LONGEST_SLACK = 200.0
"""In mean times. The mixed rule treats a job with no due date as one with this slack."""


class Rule(NamedTuple):
    kind: int
    remaining_work: Floats
    """From each operation to its route's end, by the mean times of the alternatives."""
    ticks_after: Floats
    """The same without the operation itself, and in ticks."""
    mean_time: float
    mix: Floats
    bias: Floats
    """What the mixed rule adds to the priorities of each job."""
    queued: Floats
    """The work that is offered to each machine."""

    @classmethod
    def of(cls, kind: int, shop: ShopArrays) -> "Rule":
        means = mean_times(shop.machine, shop.time, shop.scale)
        (work,) = sums_along_routes(means[None], shop.job[None])
        mean_time = max(float(means.mean()) * shop.scale, 1.0)
        zeros = map(np.zeros, (len(TERMS), shop.num_jobs, shop.num_machines))
        return cls(kind, work, (work - means) * shop.scale, mean_time, *zeros)


@inlined
def priority(
    shop: ShopArrays, rule: Rule, floor: Floor, operation: int, alternative: int, run: Run
) -> float:
    job, length = shop.job[operation], shop.time[operation, alternative] + run.setup
    if rule.kind == MIXED:
        return _mixed(shop, rule, floor, operation, length, run)
    if rule.kind == FIFO:
        return -float(floor.ready_at[job])
    if rule.kind == SPT:
        return -float(length)
    if rule.kind == MWKR:
        return rule.remaining_work[operation]
    if rule.kind == MOR:
        return float(shop.first_operation[job] + shop.route_length[job] - operation)
    if rule.kind == EDD:
        return -float(shop.due_date[job])
    slack = shop.due_date[job] - run.end - _LEAD_TIME * rule.ticks_after[operation]
    ratio = max(shop.weight[job], 1e-300) / max(length, 1)
    return math.log(ratio) - max(slack, 0.0) / (_LOOK_AHEAD * rule.mean_time)


@inlined
def _mixed(
    shop: ShopArrays, rule: Rule, floor: Floor, operation: int, length: int, run: Run
) -> float:
    """Return a sum of the terms that the known rules use. All times count in mean times."""
    job, mix, per_time = shop.job[operation], rule.mix, 1 / rule.mean_time
    after = rule.ticks_after[operation] * per_time
    score = rule.bias[job] - (mix[DELAY] * run.start + mix[SETUP] * run.setup) * per_time
    score += mix[WORK] * math.log(1 + after) - mix[TIME] * math.log(0.1 + length * per_time)
    if mix[WEIGHT]:
        score += mix[WEIGHT] * math.log(max(shop.weight[job], MIN_WEIGHT / 10))
    if mix[SLACK]:
        slack = (shop.due_date[job] - run.end) * per_time - mix[LEAD] * after
        score -= mix[SLACK] * math.log(2 + min(max(slack, 0.0), _LONGEST_SLACK))
    if not is_last(shop, operation):
        wait = max(_queue_end(shop, rule, floor, operation + 1) - run.end, 0.0) * per_time
        score -= mix[QUEUE] * wait / (3 + wait)
    return score


@inlined
def _queue_end(shop: ShopArrays, rule: Rule, floor: Floor, operation: int) -> float:
    """Return when the first of the operation's machines will have done what it is offered."""
    soonest = math.inf
    for alternative in range(shop.alternative_count[operation]):
        machine = shop.machine[operation, alternative]
        if machine != NO_MACHINE:
            soonest = min(soonest, floor.free_at[machine] + rule.queued[machine])
    return soonest


@inlined
def count_as_queued(shop: ShopArrays, rule: Rule, operation: int, sign: float) -> None:
    count = shop.alternative_count[operation]
    for alternative in range(count):
        machine = shop.machine[operation, alternative]
        if machine != NO_MACHINE:
            rule.queued[machine] += sign * shop.time[operation, alternative] / count
