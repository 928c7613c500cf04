"""An optimal plan for a few jobs, by dynamic programming over sets of jobs.

A *label* is a way to run a set of jobs. A *table* gives, for each set, the labels that no other
dominates: those from table[set] up to table[set + 1]. Each group of identical machines gets a
table of sequences, and the machines' tables are then joined one by one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.machines import identical_machines
from baselines.problems.parallel_shop.plans import Plan, ShopArrays, cost_with_setup
from baselines.problems.shared.arrays import record
from baselines.running.clock import expired
from baselines.running.run import TooLarge
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, kernel
from sched_env.shops.kernels.costs import opening_cost
from sched_env.shops.kernels.placing import NO_FAMILY, job_after

MOST_JOBS = 24
_MOST_LABELS = 12_000_000
_MOST_SETS = 2**26
"""This limits the sets of all tables together. With the labels, they take up to 650 MB."""

_LABEL = record(key=float, cost=float, end=int, left=np.int32, right=np.int32)
"""A label dominates another if neither its key nor its cost is higher. In a sequence, `left` is the
label before its last job, and `right` is that job. In a join, they are the two labels."""
_Label = tuple[float, float, int, int, int]
_EMPTY = 0
"""The label of the empty sequence."""


class _Pool(NamedTuple):
    labels: np.ndarray
    least_cost: Floats
    """It is indexed by job."""
    ceiling: float
    """A label is dropped unless it may lead to a cost below this."""
    clock: Floats


def work(shop: ShopArrays) -> float:
    """Return the least nanoseconds that `best_plan` takes, or inf if the shop is too large.

    It often takes five times as long.
    """
    jobs = shop.num_jobs
    if jobs > MOST_JOBS:
        return np.inf
    groups = identical_machines(shop)
    machines = sum(map(len, groups))
    if 2**jobs * (2 * len(groups) + machines) > _MOST_SETS:
        return np.inf
    return 10 * len(groups) * jobs * 2**jobs + 2 * max(machines - 2, 0) * 3**jobs


def best_plan(shop: ShopArrays, least_cost: Floats, ceiling: float, clock: Floats) -> Plan | None:
    """Return the best plan, or None if none costs less than `ceiling`. It may raise `TooLarge`."""
    labels = np.empty(_MOST_LABELS, _LABEL)  # Pages that are never written take no memory.
    labels[_EMPTY] = 0
    pool, sets = _Pool(labels, least_cost, ceiling, clock), 2**shop.num_jobs
    by_family, groups = np.argsort(shop.family), identical_machines(shop)
    machines, used = [machine for group in groups for machine in group], 1

    def table_of(fill: Callable[..., bool], *arguments: object) -> np.ndarray:
        nonlocal used
        table = np.full(sets + 1, used, np.int32)
        if not fill(pool, table, *arguments):
            raise TooLarge
        used = int(table[-1])
        return table

    nothing = np.ones(sets + 1, np.int32)
    nothing[0] = _EMPTY
    joined = None
    for group in groups:
        sequences = table_of(_sequence, shop, group[0], by_family)
        alone = table_of(_join, shop.makespan_cost, nothing, sequences, 0, 0)
        for machine in group:
            first = sets - 1 if machine == machines[-1] else 0
            if joined is None:
                joined = alone
            else:
                joined = table_of(_join, shop.makespan_cost, joined, alone, first, sets - 1)
    assert joined is not None
    return _plan(labels, int(joined[-2]), machines) if joined[-2] < joined[-1] else None


def _plan(labels: np.ndarray, label: int, machines: list[int]) -> Plan:
    backwards = []
    for machine in reversed(machines):
        alone = label if machine == machines[0] else labels[label]["right"]
        label, sequence = labels[label]["left"], labels[alone]["right"]
        while labels[sequence]["end"]:
            backwards.append((labels[sequence]["right"], machine))
            sequence = labels[sequence]["left"]
    return Plan(*np.array(backwards[::-1], np.int64).T.copy())


@kernel
def _sequence(pool: _Pool, table: Ints, shop: ShopArrays, machine: int, by_family: Ints) -> bool:
    """Fill in the ways to run each set on one machine. Labels compete within a last family."""
    labels, stop = pool.labels, table[0]
    labels[stop] = labels[_EMPTY]  # The kernels always leave room for one more.
    stop += 1
    for jobs in range(1, len(table) - 1):
        if expired(pool.clock):
            return False
        table[jobs] = first = stop
        room, family = pool.ceiling - _cost_of_others(pool, jobs), NO_FAMILY
        for job in by_family:
            if not (jobs >> job & 1 and shop.time_on[job, machine]):
                continue
            if shop.family[job] != family:
                first, family = stop, shop.family[job]
            earlier = jobs ^ 1 << job
            for label in range(table[earlier], table[earlier + 1]):
                before = labels[label]
                set_up_for = shop.family[before.right] if earlier else NO_FAMILY
                _, end, setup = job_after(shop, job, machine, set_up_for, before.end)
                cost = cost_with_setup(shop, job, end, setup)
                cost += before.cost + opening_cost(shop, set_up_for)
                if cost + shop.makespan_cost * end < room:
                    if stop + 2 > len(labels):
                        return False
                    stop = _insert(labels, first, stop, (float(end), cost, end, label, job))
    table[-1] = stop
    return True


@kernel
def _join(
    pool: _Pool, table: Ints, makespan_cost: float, left: Ints, right: Ints, first: int, shared: int
) -> bool:
    """Fill in, for the sets from `first` on, the ways to split each between two tables.

    Only the jobs in `shared` may go left. A later end matters through the makespan alone, so the
    key is the cost with the makespan's.
    """
    labels, stop = pool.labels, table[0]
    for jobs in range(first, len(table) - 1):
        if expired(pool.clock):
            return False
        table[jobs] = start = stop
        room, part = pool.ceiling - _cost_of_others(pool, jobs), jobs & shared
        while True:
            for one in range(left[part], left[part + 1]):
                for other in range(right[jobs ^ part], right[(jobs ^ part) + 1]):
                    cost = labels[one].cost + labels[other].cost
                    end = max(labels[one].end, labels[other].end)
                    key = cost + makespan_cost * end
                    if key < room:
                        if stop + 2 > len(labels):
                            return False
                        stop = _insert(labels, start, stop, (key, cost, end, one, other))
            if part == 0:
                break
            part = (part - 1) & jobs
    table[-1] = stop
    return True


@inlined
def _cost_of_others(pool: _Pool, jobs: int) -> float:
    cost = 0.0
    for job in range(len(pool.least_cost)):
        cost += pool.least_cost[job] * (~jobs >> job & 1)
    return cost


@inlined
def _insert(labels: np.ndarray, first: int, stop: int, new: _Label) -> int:
    """Insert a label into labels[first:stop], where keys rise and costs fall.

    Return the new stop.
    """
    key, cost = new[0], new[1]
    place, high = first, stop
    while place < high:
        middle = (place + high) >> 1
        place, high = (middle + 1, high) if labels[middle].key <= key else (place, middle)
    if place > first and labels[place - 1].cost <= cost:
        return stop
    if place > first and labels[place - 1].key == key:
        place -= 1
    kept = place
    while kept < stop and labels[kept].cost >= cost:
        kept += 1
    if kept == place:
        for index in range(stop, place, -1):
            labels[index] = labels[index - 1]
    else:
        for index in range(kept, stop):
            labels[index - kept + place + 1] = labels[index]
    label = labels[place]
    label.key, label.cost, label.end, label.left, label.right = new
    return stop - kept + place + 1
