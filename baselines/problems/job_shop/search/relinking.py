"""A population of plans for the plain makespan, in which tabu search starts between two of them.

The idea is from Peng, Lü and Cheng, Computers & Operations Research 53 (2015). The distance that
the plans must keep shrinks as the effort is spent, as with Constantino and Segura (2022).
"""

import itertools
from typing import NamedTuple

import numpy as np

from baselines.problems.job_shop.plans import Plan, ShopArrays, in_order_of_time
from baselines.problems.job_shop.search import tabu
from baselines.problems.shared.annealing import Effort, share_spent
from baselines.running.run import Run
from sched_env.core.instance import Ints

_MOST_PLANS = 16
_PATIENCE = 5_000
_SHARE_TO_START = 0.15
"""The population stops growing once this share of the effort is spent."""
_FIRST_DISTANCE = 0.3
"""At first, plans must differ by this share of the mean distance in the population."""


class _Member(NamedTuple):
    makespan: int
    plan: Plan
    turns: Ints
    """The place of each operation in the order of the starts."""
    on_machine: Ints
    """Its place on its machine."""


def search(shop: ShopArrays, first: Plan, run: Run, effort: Effort, goal: float) -> Plan:
    """Return the best plan. Each of the effort's moves is a whole tabu search."""
    random, searches = np.random.default_rng(run.seed), itertools.count(1)

    def improved(plan: Plan) -> _Member:
        return _member(shop, *tabu.improve(shop, plan, run, _PATIENCE, goal))

    members = [best := improved(first)]
    apart = None
    while (share := share_spent(effort, next(searches))) < 1 and best.makespan > goal:
        if len(members) < 2 or (len(members) < _MOST_PLANS and share < _SHARE_TO_START):
            members.append(new := improved(_random_plan(shop, best.plan, random)))
        else:
            if apart is None:
                pairs = itertools.combinations(members, 2)
                apart = _FIRST_DISTANCE * float(np.mean([_distance(*pair) for pair in pairs]))
            one, other = (members[at] for at in random.choice(len(members), 2, replace=False))
            new = improved(_between(one, other, random))
            _admit(members, new, apart * (1 - share))
        best = new if new.makespan < best.makespan else best
    return best.plan


def _member(shop: ShopArrays, plan: Plan, makespan: int) -> _Member:
    plan = in_order_of_time(shop, plan)
    machines = shop.machine[plan.order, plan.alternative[plan.order]]
    by_machine, on_machine = np.argsort(machines, kind="stable"), np.empty_like(machines)
    machines = machines[by_machine]
    on_machine[plan.order[by_machine]] = np.arange(len(machines)) - machines.searchsorted(machines)
    return _Member(makespan, plan, np.argsort(plan.order), on_machine)


def _random_plan(shop: ShopArrays, like: Plan, random: np.random.Generator) -> Plan:
    """Return the jobs' steps in a random order, on the machines of another plan."""
    turns = np.argsort(random.permutation(shop.job), kind="stable")
    return Plan(np.argsort(turns), like.alternative)


def _between(one: _Member, other: _Member, random: np.random.Generator) -> Plan:
    """Return a plan that keeps every order and every machine on which the two agree."""
    share = random.uniform(0.3, 0.7)
    order = np.argsort(share * one.turns + (1 - share) * other.turns, kind="stable")
    is_from_one = random.random(len(order)) < share
    return Plan(order, np.where(is_from_one, one.plan.alternative, other.plan.alternative))


def _distance(one: _Member, other: _Member) -> int:
    moved = np.count_nonzero(one.plan.alternative != other.plan.alternative)
    return int(np.abs(one.on_machine - other.on_machine).sum() + moved)


def _admit(members: list[_Member], new: _Member, apart: float) -> None:
    """Let the new plan replace the worst of those that are too near it, or else of all."""
    near = [at for at, member in enumerate(members) if _distance(member, new) <= apart]
    worst = max(near or range(len(members)), key=lambda at: members[at].makespan)
    if new.makespan <= min(members[at].makespan for at in near or [worst]):
        members[worst] = new
