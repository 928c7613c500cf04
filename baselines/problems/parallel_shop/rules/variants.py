"""Dispatching rules. Each takes the best of its few ways to apply to the shop at hand."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from baselines.problems.parallel_shop.machines import usual_times
from baselines.problems.parallel_shop.plans import Plan, ShopArrays, cost_of, starts_of
from baselines.problems.parallel_shop.rules.dispatching import Index, dispatch
from sched_env.core.instance import Floats, Ints

Rule = Callable[[ShopArrays], list[Index]]

MAX_INDEXED_JOBS = 20_000
"""`atcs`, `mdd` and `cr`, whose indices change with time, look at most jobs at each step."""
_LOOK_AHEADS = (2, 1, 5, 0.5)
_MOST_JOBS_FOR_ALL = 2_000
"""With more jobs, `atcs` keeps to its first look-ahead."""
_MOST_COUNTS, _FEWER = 32, 0.8
"""Every number of machines up to the first is tried. Higher numbers fall by the second."""
_LEAST_TIGHTNESS = 0.2
_FAR_OFF = 1_000
"""A job with no due date counts as due this many of the longest times after all others."""
_BEHIND_ALL, _TIE_BREAK = 1e4, 1e-3


def wspt(shop: ShopArrays) -> list[Index]:
    return [Index(_over_time(shop, shop.weight))]


def spt(shop: ShopArrays) -> list[Index]:
    return [Index(_over_time(shop, np.ones(shop.num_jobs)))]


def lpt(shop: ShopArrays) -> list[Index]:
    return [Index(_on_all_machines(shop, shop.shortest_times))]


def edd(shop: ShopArrays) -> list[Index]:
    order = np.lexsort((shop.shortest_times, shop.due_date))
    return [Index(_on_all_machines(shop, -order.argsort()))]


def fifo(shop: ShopArrays) -> list[Index]:
    return [Index(_on_all_machines(shop, -shop.release_date))]


def cr(shop: ShopArrays) -> list[Index]:
    """Rank by critical ratio. It has no limit once a job is late, so no key can rule a job out."""
    return [Index(np.full(shop.time_on.T.shape, np.inf), is_critical_ratio=True)]


def mdd(shop: ShopArrays) -> list[Index]:
    return [Index(_over_time(shop, shop.weight), is_modified_due_date=True)]


def atcs(shop: ShopArrays) -> list[Index]:
    """Rank by the logarithm of (w / p) · exp(−slack / (k₁ p̄)) · exp(−setup / (k₂ s̄)).

    k₂ = τ / (2√η) is Lee, Bhaskaran and Pinedo's, from the due dates' tightness τ and η = s̄ / p̄.
    """
    keys = np.log(_over_time(shop, shop.weight) + 1e-300)
    time, setup = float(shop.shortest_times.mean()), float(shop.setup_time.mean())
    per_setup = setup and 2 * math.sqrt(setup / time) / (_tightness(shop, time, setup) * setup)
    if not shop.lateness_costs:
        return [Index(keys, 0.0, float(per_setup))]
    look_aheads = _LOOK_AHEADS[: 1 if shop.num_jobs > _MOST_JOBS_FOR_ALL else None]
    longest, last_due = int(shop.time_on.max()), int(shop.due_date[shop.has_due_date].max())
    far_off = max(last_due, 0) + _FAR_OFF * longest
    return [Index(keys, 1 / (k * time), per_setup, longest, far_off) for k in look_aheads]


def _tightness(shop: ShopArrays, time: float, setup: float) -> float:
    """Return τ for the jobs that have a due date, given the mean time and the mean setup."""
    if not shop.lateness_costs:
        return 1
    due_dates = shop.due_date[shop.has_due_date]
    makespan = len(due_dates) * (time + setup / 3) / shop.num_machines
    return min(max(1 - float(due_dates.mean()) / makespan, _LEAST_TIGHTNESS), 1)


def on_time_first(shop: ShopArrays) -> list[Index]:
    """Rank as `atcs` does, but put off the jobs that are late anyway. This suits `late_jobs`."""
    index = atcs(shop)[0]._replace(if_late=_BEHIND_ALL)
    return [index._replace(per_slack=index.per_slack * share) for share in (1, 0.2, 0.04)]


def least_loss(shop: ShopArrays) -> list[Index]:
    """Rank by the time lost to a setup and a slow machine, then by length. This suits makespans."""
    shortest = shop.shortest_times
    losses = np.where(shop.time_on > 0, shop.time_on - shortest[:, None], 1e300).T
    return [Index(np.ascontiguousarray(_TIE_BREAK * shortest - losses), per_setup=1.0)]


def in_order(shop: ShopArrays, plan: Plan, used: Ints) -> Plan:
    """Return a plan that keeps the order of starts, and puts each job where it ends first."""
    turns = np.empty(shop.num_jobs)
    turns[plan.jobs] = starts_of(shop, plan)
    return dispatch(shop, Index(_on_all_machines(shop, -turns)), used, True, np.zeros(1))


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
    is_plain = not (shop.setup_time.any() or shop.has_stops)
    is_plain &= not (np.ptp(shop.time_on, axis=1).any() or np.ptp(shop.first_setup_time, 0).any())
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
    """Yield all machines and, if machines cost, ever fewer. The slowest are left out first."""
    used = np.ones(shop.num_machines, bool)
    yield np.flatnonzero(used)
    if not shop.machines_cost:
        return
    can_take = shop.time_on > 0
    takers, last = can_take.sum(axis=1), shop.num_machines
    rates = (shop.shortest_times[:, None] / usual_times(shop)).sum(axis=0)
    for machine in np.lexsort((-np.arange(shop.num_machines), rates)):
        if (takers > can_take[:, machine]).all():
            used[machine], takers = False, takers - can_take[:, machine]
            if used.sum() <= max(_MOST_COUNTS, _FEWER * last):
                last = int(used.sum())
                yield np.flatnonzero(used)
