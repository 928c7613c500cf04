"""A stronger relaxation for machines that never idle: no setups, release dates or stops.

A path has no two adjacent jobs that would cost less the other way round (Tanaka, Fujikuma and
Araki 2009). Ties go by due date, so some optimal schedule is such a path on each machine.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.exact.bound import job_costs
from baselines.problems.parallel_shop.machines import identical_machines
from baselines.problems.parallel_shop.plans import ShopArrays
from baselines.problems.shared.granularity import cost_step, tells_apart, time_step
from baselines.running.clock import expired
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel
from sched_env.shops.kernels.costs import opening_cost
from sched_env.shops.kernels.placing import NO_FAMILY


class _Network(NamedTuple):
    """The paths of a group of identical machines. Times are in time steps."""

    length: Ints
    """Each job's time, or 0 if the machines cannot take it."""
    cost: Floats
    """It is indexed by end and job."""
    may_follow: np.ndarray
    """It is indexed by time, the job that ends then, and the job that starts then."""
    least_end: int


def arcs(shop: ShopArrays) -> float:
    """Return the number of arcs, which take about a byte each, or inf if this does not apply."""
    if shop.release_date.any() or shop.has_stops or shop.has_setups:
        return np.inf
    horizons = [_horizon(shop, group) for group in identical_machines(shop)]
    ends = np.full(shop.num_jobs, max(horizons))
    if not tells_apart(2 * job_costs(shop, ends, 0 * ends).max(), cost_step(shop)):
        return np.inf
    return (sum(horizons) // time_step(shop) + 1) * shop.num_jobs * (shop.num_jobs + 16)


def _horizon(shop: ShopArrays, group: list[int]) -> int:
    """Return a time by which the group is done in some optimal schedule.

    Unless machines cost, no job needs to start after another machine of the group is done.
    """
    times = shop.time_on[:, group[0]]
    sharing = 1 if shop.machines_cost else len(group)
    return int((times.sum() - times.max()) // sharing + times.max())


class Relaxation:
    """It has the same interface as `time_indexed.Relaxation`."""

    def __init__(self, shop: ShopArrays, clock: Floats) -> None:
        self._shop, self._clock = shop, clock
        self.lowest, self.highest = -np.inf, np.inf
        self._networks = []
        step, jobs = time_step(shop), shop.num_jobs
        rank = np.lexsort((shop.time_on.max(axis=1), shop.due_date)).argsort()
        for group in identical_machines(shop):
            ends = np.arange(0, _horizon(shop, group) + 1, step)
            network = _Network(
                shop.time_on[:, group[0]] // step,
                job_costs(shop, ends[:, None], 0 * rank),
                np.zeros((len(ends), jobs, jobs), np.bool_),
                len(ends) - 1 if shop.num_machines == 1 else 0,
            )
            _allow(network, rank, cost_step(shop) / 2, clock)
            self._networks.append((network, len(group)))

    def cheapest(self, multipliers: Floats) -> tuple[float, Floats]:
        total, runs = 0.0, np.zeros(len(multipliers))
        for network, machines in self._networks:
            counts = np.zeros(len(runs))
            cost = _cheapest(network, multipliers, counts, self._clock)
            cost += opening_cost(self._shop, NO_FAMILY)
            if cost < 0 or network.least_end:
                total, runs = total + machines * cost, runs + machines * counts
        return total, runs


@kernel
def _allow(network: _Network, rank: Ints, tie: float, clock: Floats) -> None:
    length, cost = network.length, network.cost
    for time in range(len(cost)):
        if expired(clock):
            return
        for before in range(len(length)):
            for job in range(len(length)):
                start, end = time - length[before], time + length[job]
                if before != job and start >= 0 and end < len(cost):
                    kept = cost[time, before] + cost[end, job]
                    swapped = cost[start + length[job], job] + cost[end, before]
                    margin = tie if rank[before] < rank[job] else -tie
                    network.may_follow[time, before, job] = kept < swapped + margin


@kernel
def _cheapest(network: _Network, multipliers: Floats, counts: Floats, clock: Floats) -> float:
    """Return the cheapest path's cost, or -inf if time runs out. Add its jobs to `counts`.

    paths[end, job] is the least cost of a path whose last job is that one and ends then.
    """
    length, jobs = network.length, len(network.length)
    paths, leading = np.full(network.cost.shape, np.inf), np.empty(jobs)
    cheapest, last, last_end = np.inf, -1, 0
    for time in range(len(paths)):
        if expired(clock):
            return -np.inf
        leading[:] = np.inf if time else 0.0
        for before in range(jobs):
            path = paths[time, before]
            if path < cheapest and time >= network.least_end:
                cheapest, last, last_end = path, before, time
            for job in range(jobs):  # With no branch, so that it is vectorised.
                offered = path if network.may_follow[time, before, job] else np.inf
                leading[job] = offered if offered < leading[job] else leading[job]
        for job in range(jobs):
            end = time + length[job]
            if time < end < len(paths):
                paths[end, job] = leading[job] + network.cost[end, job] - multipliers[job]
    while last >= 0:
        counts[last] += 1
        job, path = last, np.inf
        last, last_end = -1, last_end - length[job]
        for before in range(jobs):
            if network.may_follow[last_end, before, job] and paths[last_end, before] < path:
                last, path = before, paths[last_end, before]
    return cheapest
