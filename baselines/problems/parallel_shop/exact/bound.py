"""A quick lower bound: the sum of a bound on each term of the objective.

Costs are in the unit of `plans.cost_of`.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.plans import ShopArrays
from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.bounds import rounded_up
from baselines.problems.shared.granularity import cost_step, time_step
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel
from sched_env.engine.parallel import NEVER
from sched_env.problems.parallel_shop.instance import ParallelShop
from sched_env.shops.kernels.costs import cost_of_ending, opening_cost
from sched_env.shops.kernels.placing import NO_FAMILY
from sched_env.shops.kernels.timing import earliest_run

_ROUNDS = 4


class Least(NamedTuple):
    """The least that each job can come to in any plan."""

    setup_on: Ints
    """Its setup on each machine, whether or not the machine can take it."""
    setup: Ints
    """Its setup on any machine that can take it."""
    length: Ints
    """Its setup and its processing together."""
    end_on: Ints
    """Its end on each machine, or `NEVER` where the machine cannot take it."""
    cost: Floats
    """Its cost, with that of its setup."""


def lower_bound(instance: ParallelShop) -> float:
    shop = arrays_of(instance, ShopArrays)
    return rounded_up(quick_bound(shop, least_of(shop)), cost_step(shop)) / shop.scale


def least_of(shop: ShopArrays) -> Least:
    has_sibling = np.bincount(shop.family)[shop.family] > 1
    within = np.where(has_sibling, shop.setup_time[:, shop.family, shop.family], NEVER)
    setup_on = np.empty_like(shop.time_on)
    setup_on[:] = np.minimum(_entry_setups(shop), within.T)
    end_on = np.full_like(shop.time_on, NEVER)
    _earliest_ends(shop, setup_on, end_on)
    setup, length = _least_by_job(shop, setup_on), _least_by_job(shop, shop.time_on + setup_on)
    return Least(setup_on, setup, length, end_on, job_costs(shop, end_on.min(axis=1), setup))


def _least_by_job(shop: ShopArrays, values: Ints) -> Ints:
    """Return each job's least value over the machines that can take it."""
    return np.where(shop.time_on > 0, values, NEVER).min(axis=1)


def _entry_setups(shop: ShopArrays) -> Ints:
    """Return by job and table the least setup after no job, or after one of another family."""
    families = np.unique(shop.family)
    into = shop.setup_time[:, families]
    into[:, np.arange(len(families)), families] = NEVER
    return np.minimum(into.min(axis=1)[:, shop.family], shop.first_setup_time).T


@kernel
def _earliest_ends(shop: ShopArrays, setup_on: Ints, end_on: Ints) -> None:
    for job in range(shop.num_jobs):
        for machine in range(shop.num_machines):
            if shop.time_on[job, machine]:
                length = setup_on[job, machine] + shop.time_on[job, machine]
                _, end = earliest_run(shop, machine, shop.release_date[job], length)
                end_on[job, machine] = end


def job_costs(shop: ShopArrays, ends: Ints, setups: Ints) -> Floats:
    """Return the cost of all jobs at these ends, with the cost of these setups."""
    costs = cost_of_ending(shop, shop.weight, shop.release_date, shop.due_date, ends)
    return costs + shop.setup_cost * setups


def quick_bound(shop: ShopArrays, least: Least) -> float:
    """Return a lower bound on the cost of every plan."""
    fixed = shop.setup_cost * _further_setups(shop, least) + opening_cost(shop, NO_FAMILY)
    return least.cost.sum() + _waiting_cost(shop, least) + fixed + makespan_bound(shop, least)


def _further_setups(shop: ShopArrays, least: Least) -> float:
    """Return the setup time beyond the jobs' least that every plan has.

    Some job of each family follows no job of its own family.
    """
    further = np.full(shop.num_families, NEVER)
    np.minimum.at(further, shop.family, _least_by_job(shop, _entry_setups(shop) - least.setup_on))
    return float(further[further < NEVER].sum())


def _speeds(shop: ShopArrays, least: Least) -> Floats:
    """Return for each machine the most that it can work off the jobs' least lengths per tick."""
    lengths = np.where(shop.time_on > 0, shop.time_on + least.setup_on, np.inf)
    return (least.length[:, None] / lengths).max(axis=0)


def makespan_bound(shop: ShopArrays, least: Least) -> float:
    """Return a bound on the makespan's cost. Work that is released at a time is done after it."""
    if not shop.makespan_cost:
        return 0.0
    latest_first, speeds = np.argsort(-shop.release_date), _speeds(shop, least)
    work = least.length[latest_first].cumsum()
    ends = shop.release_date[latest_first] + work / speeds.sum()
    further = _further_setups(shop, least) * speeds.min() / speeds.sum()
    end = rounded_up(max(ends.max(), ends[-1] + further), time_step(shop))
    return shop.makespan_cost * max(end, least.end_on.min(axis=1).max())


def _waiting_cost(shop: ShopArrays, least: Least) -> float:
    """Return a bound on what the jobs cost beyond their least, because they share machines.

    From its earliest end on, a job's cost lies above a line: the tangent there, or the one beyond
    its due date. For lines, Smith's order on one machine of the whole capacity gives a bound
    (Eastman, Even and Isaacs 1964). Each round takes the lines that are higher at the last ends.
    """
    earliest, capacity = least.end_on.min(axis=1), _speeds(shop, least).sum()
    due = np.maximum(shop.due_date, earliest)
    is_tardy, best = shop.has_due_date, 0.0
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
