"""A quick lower bound: the sum of a bound on each term of the objective.

Costs are in the unit of `plans.cost_of`.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.exact.granularity import cost_step, time_step
from baselines.problems.parallel_shop.plans import ShopArrays
from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.bounds import rounded_up
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel
from sched_env.engine.parallel import NEVER
from sched_env.problems.parallel_shop.instance import ParallelShop
from sched_env.shops.kernels.timing import earliest_run

_ROUNDS = 4


class Least(NamedTuple):
    """What each job comes to at least, in any plan."""

    setup: Ints
    length: Ints
    """Of its setup and its processing."""
    end_on: Ints
    """By job and machine; `NEVER` where the machine cannot take it."""
    cost: Floats
    """With that of its setup."""


def lower_bound(instance: ParallelShop) -> float:
    shop = arrays_of(instance, ShopArrays)
    return rounded_up(quick_bound(shop, least_of(shop)), cost_step(shop)) / shop.scale


def least_of(shop: ShopArrays) -> Least:
    has_sibling = np.bincount(shop.family)[shop.family] > 1
    within = np.where(has_sibling, shop.setup_time[0].diagonal()[shop.family], NEVER)
    setup = np.minimum(_entry_setups(shop), within)
    end_on = np.full_like(shop.time_on, NEVER)
    _earliest_ends(shop, setup, end_on)
    length = np.where(shop.time_on > 0, shop.time_on, NEVER).min(axis=1) + setup
    return Least(setup, length, end_on, job_costs(shop, end_on.min(axis=1), setup))


def _entry_setups(shop: ShopArrays) -> Ints:
    """By job, its least setup after no job, or after one of another family."""
    families = np.unique(shop.family)
    into = shop.setup_time[0, families]
    into[np.arange(len(families)), families] = NEVER
    return np.minimum(into.min(axis=0)[shop.family], shop.first_setup_time[0])


@kernel
def _earliest_ends(shop: ShopArrays, setup: Ints, end_on: Ints) -> None:
    for job in range(shop.num_jobs):
        for machine in range(shop.num_machines):
            if shop.time_on[job, machine]:
                length = setup[job] + shop.time_on[job, machine]
                _, end = earliest_run(shop, machine, shop.release_date[job], length)
                end_on[job, machine] = end


def job_costs(shop: ShopArrays, ends: Ints, setups: Ints) -> Floats:
    """`timing.job_cost` for all jobs at once, with the cost of their setups."""
    tardiness = np.maximum(ends - shop.due_date, 0)
    costs = shop.completion_cost * ends + shop.flow_cost * (ends - shop.release_date)
    costs += shop.tardiness_cost * tardiness + shop.late_jobs_cost * shop.scale * (tardiness > 0)
    return shop.weight * costs + shop.setup_cost * setups


def quick_bound(shop: ShopArrays, least: Least) -> float:
    fixed = shop.setup_cost * _further_setups(shop, least) + shop.machines_cost * shop.scale
    return least.cost.sum() + _waiting_cost(shop, least) + fixed + makespan_bound(shop, least)


def _further_setups(shop: ShopArrays, least: Least) -> float:
    """Some job of each family follows no job of its own family."""
    further = np.full(shop.num_families, NEVER)
    np.minimum.at(further, shop.family, _entry_setups(shop) - least.setup)
    return float(further[further < NEVER].sum())


def _speeds(shop: ShopArrays, least: Least) -> Floats:
    """By machine, the most that it can work off the jobs' least lengths in a tick."""
    lengths = np.where(shop.time_on > 0, shop.time_on + least.setup[:, None], np.inf)
    return (least.length[:, None] / lengths).max(axis=0)


def makespan_bound(shop: ShopArrays, least: Least) -> float:
    """On the makespan's cost: the work released from any time on is all done after it."""
    if not shop.makespan_cost:
        return 0.0
    latest_first, speeds = np.argsort(-shop.release_date), _speeds(shop, least)
    work = least.length[latest_first].cumsum()
    ends = shop.release_date[latest_first] + work / speeds.sum()
    further = _further_setups(shop, least) * speeds.min() / speeds.sum()
    end = rounded_up(max(ends.max(), ends[-1] + further), time_step(shop))
    return shop.makespan_cost * max(end, least.end_on.min(axis=1).max())


def _waiting_cost(shop: ShopArrays, least: Least) -> float:
    """What the jobs cost beyond their least, as they share the machines.

    From its earliest end on, a job's cost lies above a line: the tangent there, or the one beyond
    its due date. For lines, Smith's order on one machine of the whole capacity gives a bound
    (Eastman, Even and Isaacs 1964). Each round takes the lines that are higher at the last ends.
    """
    earliest, capacity = least.end_on.min(axis=1), _speeds(shop, least).sum()
    due = np.maximum(shop.due_date, earliest)
    is_tardy, best = np.ones(shop.num_jobs, bool), 0.0
    for _ in range(_ROUNDS):
        tardy_slope = shop.weight * shop.tardiness_cost * is_tardy
        slope = shop.weight * (shop.completion_cost + shop.flow_cost) + tardy_slope
        order = np.argsort(-slope / least.length)
        work = np.empty(shop.num_jobs)
        work[order] = least.length[order].cumsum()
        ends = shop.release_date.min() + (work - least.length / 2) / capacity + least.length / 2
        waiting = (slope * (ends - earliest)).sum() - (tardy_slope * (due - earliest)).sum()
        best = max(best, waiting - 1e-14 * (slope * ends + tardy_slope * due).sum())
        is_tardy = ends > due
    return best
