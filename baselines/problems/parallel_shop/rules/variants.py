"""Dispatching rules. Each takes the best of its few ways to apply to the shop at hand."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from baselines.problems.parallel_shop.plans import Plan, ShopArrays, cost_of, starts_of
from baselines.problems.parallel_shop.rules.dispatching import Index, dispatch
from sched_env.core.instance import Floats, Ints

Rule = Callable[[ShopArrays], list[Index]]

MAX_INDEXED_JOBS = 20_000
"""`atcs`, `mdd` and `cr`, whose indices change with time, look at most jobs at each step."""
_LOOK_AHEADS = (2, 1, 5, 0.5)
_MOST_JOBS_FOR_ALL = 2_000
"""With more, `atcs` keeps to its first look-ahead."""
_MOST_COUNTS = 32


def wspt(shop: ShopArrays) -> list[Index]:
    return [Index(_over_time(shop, shop.weight))]


def spt(shop: ShopArrays) -> list[Index]:
    return [Index(_over_time(shop, np.ones(shop.num_jobs)))]


def lpt(shop: ShopArrays) -> list[Index]:
    return [Index(_on_all_machines(shop, shortest_times(shop)))]


def edd(shop: ShopArrays) -> list[Index]:
    order = np.lexsort((shortest_times(shop), shop.due_date))
    return [Index(_on_all_machines(shop, -order.argsort()))]


def fifo(shop: ShopArrays) -> list[Index]:
    return [Index(_on_all_machines(shop, -shop.release_date))]


def cr(shop: ShopArrays) -> list[Index]:
    """The critical ratio grows without limit once a job is late, so no key can rule a job out."""
    return [Index(np.full(shop.time_on.T.shape, np.inf), is_critical_ratio=True)]


def mdd(shop: ShopArrays) -> list[Index]:
    return [Index(_over_time(shop, shop.weight), is_modified_due_date=True)]


def atcs(shop: ShopArrays) -> list[Index]:
    """The logarithm of (w / p) · exp(−slack / (k₁ p̄)) · exp(−setup / (k₂ s̄)).

    k₂ = τ / (2√η) is Lee, Bhaskaran and Pinedo's, from the due dates' tightness τ and η = s̄ / p̄.
    """
    keys = np.log(_over_time(shop, shop.weight) + 1e-300)
    time, setup = float(shortest_times(shop).mean()), float(shop.setup_time.mean())
    has_due_dates = shop.tardiness_cost + shop.late_jobs_cost > 0
    makespan = shop.num_jobs * (time + setup / 3) / shop.num_machines
    tightness = max(1 - float(shop.due_date.mean()) / makespan, 0.2) if has_due_dates else 1
    per_setup = setup and 2 * math.sqrt(setup / time) / (min(tightness, 1) * setup)
    if not has_due_dates:
        return [Index(keys, 0.0, float(per_setup))]
    look_aheads = _LOOK_AHEADS[: 1 if shop.num_jobs > _MOST_JOBS_FOR_ALL else None]
    return [Index(keys, 1 / (k * time), per_setup, int(shop.time_on.max())) for k in look_aheads]


def on_time_first(shop: ShopArrays) -> list[Index]:
    """For counting late jobs: as `atcs`, but one that is late anyway goes after all others."""
    index = atcs(shop)[0]._replace(if_late=1e4)
    return [index._replace(per_slack=index.per_slack * share) for share in (1, 0.2, 0.04)]


def least_loss(shop: ShopArrays) -> list[Index]:
    """For the makespan: the least time lost to a setup and a slow machine, then the longest job."""
    shortest = shortest_times(shop)
    keys = 1e-3 * shortest - np.where(shop.time_on > 0, shop.time_on - shortest[:, None], 1e300).T
    return [Index(np.ascontiguousarray(keys), per_setup=1.0)]


def in_order(shop: ShopArrays, plan: Plan, used: Ints) -> Plan:
    """The plan's jobs in the order of their starts, each where in `used` it ends first."""
    turns = np.empty(shop.num_jobs)
    turns[plan.jobs] = starts_of(shop, plan)
    return dispatch(shop, Index(_on_all_machines(shop, -turns)), used, True, np.zeros(1))


def shortest_times(shop: ShopArrays) -> Ints:
    return np.where(shop.time_on > 0, shop.time_on, shop.time_on.max()).min(axis=1)


def _over_time(shop: ShopArrays, values: Floats) -> Floats:
    return np.ascontiguousarray(values / np.where(shop.time_on > 0, shop.time_on, np.inf).T)


def _on_all_machines(shop: ShopArrays, values: np.ndarray) -> Floats:
    return np.tile(values.astype(float), (shop.num_machines, 1))


def apply(rule: Rule, shop: ShopArrays) -> Plan:
    """Return the best plan of the rule's passes."""
    return min(passes(rule, shop, np.zeros(1)), key=lambda plan: cost_of(shop, plan))


def passes(rule: Rule, shop: ShopArrays, clock: Floats) -> Iterator[Plan]:
    """Yield the plan of each pass until time runs out. If machines cost, fewer are tried too."""
    indices, best_cost = rule(shop), math.inf
    is_plain = not (shop.setup_time.any() or shop.repeating_count.any() or shop.single_count.any())
    is_plain &= bool((shop.time_on == shop.time_on[:, :1]).all())
    for used in machine_sets(shop):
        cost_before = best_cost
        for index in indices:
            for by_earliest_end in (False,) if is_plain else (True, False):
                plan = dispatch(shop, index, used, by_earliest_end, clock)
                if len(plan.jobs) < shop.num_jobs:
                    return
                best_cost = min(best_cost, cost_of(shop, plan))
                yield plan
        if best_cost == cost_before and shop.num_jobs > _MOST_JOBS_FOR_ALL:
            return


def machine_sets(shop: ShopArrays) -> Iterator[Ints]:
    """All machines, and then ever fewer, without the slowest that can be spared."""
    used = np.ones(shop.num_machines, bool)
    yield np.flatnonzero(used)
    if not shop.machines_cost:
        return
    can_take = shop.time_on > 0
    takers, last = can_take.sum(axis=1), shop.num_machines
    rates = (shortest_times(shop)[:, None] / np.where(can_take, shop.time_on, np.inf)).sum(axis=0)
    for machine in np.lexsort((-np.arange(shop.num_machines), rates)):
        if (takers > can_take[:, machine]).all():
            used[machine], takers = False, takers - can_take[:, machine]
            if used.sum() <= max(_MOST_COUNTS, 0.8 * last):
                last = int(used.sum())
                yield np.flatnonzero(used)
