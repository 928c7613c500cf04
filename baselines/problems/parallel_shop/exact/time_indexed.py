"""The time-indexed relaxation of one machine: a cheapest path through a grid of times.

A path may run a job any number of times, though never twice in a row, and earns the job's Lagrange
multiplier each time (Abdul-Razaq and Potts 1988). The grid counts working time, so stops vanish
from it. Times are rounded down to cells, and a setup may come before its job's release.

A job is left out wherever it earns less than it costs, so each has only a window of cells. Setups
are cut to what they could be by way of the jobs that are left out.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.exact.bound import Least, job_costs
from baselines.problems.parallel_shop.exact.granularity import time_step
from baselines.problems.parallel_shop.exact.machines import identical_machines
from baselines.problems.parallel_shop.plans import ShopArrays
from baselines.running.clock import expired
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, kernel
from sched_env.engine.parallel import NEVER
from sched_env.shops.kernels.costs import job_cost
from sched_env.shops.kernels.timing import work

MOST_FAMILIES = 100
"""With more, each job just takes its least setup."""
_NO_JOB = -1
_PATH = np.dtype([("cost", "f8"), ("job", "i4"), ("end", "i4")])
"""A path's cost, its last job, and the cell in which that ends."""


class Setups(NamedTuple):
    """Beyond each job's least. The last row is for a machine's first job."""

    family: Ints
    time: Ints
    cost: Floats


class _Grid(NamedTuple):
    """Of a group of identical machines."""

    time: Ints
    """By cell, the earliest time in it."""
    room: Ints
    """By cell, the longest operation that can end in it."""
    jobs: Ints
    """Those that take a cell or more, in the order of `first_cell`."""
    first_cell: Ints
    """By job, as the next three are."""
    first_end: Ints
    length: Ints
    cells: Ints


def setups_of(shop: ShopArrays, least: Least) -> Setups:
    families, jobs, family = np.unique(shop.family, return_index=True, return_inverse=True)
    if not 1 < len(families) <= MOST_FAMILIES:
        return Setups(np.zeros_like(family), np.zeros((2, 1), np.int64), np.zeros((2, 1)))
    listed = np.vstack(
        [shop.setup_time[0][np.ix_(families, families)], shop.first_setup_time[0, jobs]]
    )
    time = np.maximum(listed - least.setup[jobs], 0)
    cost = shop.setup_cost * time.astype(float)
    for between in range(len(families)):
        shortest = least.length[family == between].min()
        time = np.minimum(time, time[:, [between]] + shortest + time[between])
        cost = np.minimum(cost, cost[:, [between]] + cost[between])
    return Setups(family, time, cost)


class Relaxation:
    """On cells of `width` ticks, a multiple of the time step, up to the time `horizon`."""

    def __init__(
        self,
        shop: ShopArrays,
        least: Least,
        setups: Setups,
        horizon: int,
        width: int,
        clock: Floats,
    ) -> None:
        self._shop, self._clock = shop, clock
        self._setups = setups._replace(time=setups.time // width)
        self._setup_costs = shop.setup_cost * least.setup.astype(float)
        origin, step = int(shop.release_date.min()), time_step(shop)
        cells = (horizon - origin) // width + 1
        ends = np.maximum(least.end_on.min(axis=1), horizon + 1)
        self._grids = []
        for group in identical_machines(shop):
            time, room = np.empty((2, cells), np.int64)
            count = _walk(shop, group[0], origin, horizon, width, time, room, clock)
            room = np.where(shop.resumable, NEVER, room + width - step)
            first_end = least.end_on[:, group[0]].copy()
            length = shop.time_on[:, group[0]] + least.setup
            first_cell = np.maximum(time[:count].searchsorted(first_end, "right") - 1, 0)
            jobs = np.flatnonzero((first_end <= horizon) & (length >= width))
            jobs = jobs[np.argsort(first_cell[jobs])]
            grid = _Grid(time[:count], room, jobs, first_cell, first_end, length, length // width)
            self._grids.append((grid, len(group)))
            ends = np.where(length < width, np.minimum(ends, first_end), ends)
        self.lowest, self.highest = least.cost, job_costs(shop, ends, least.setup)
        """Multipliers in this range earn nothing beyond the horizon, or in less than a cell."""
        self._paths = np.empty((cells, setups.time.shape[1], 2), _PATH)
        self._entries = np.empty(self._paths.shape[:2])

    def cheapest(self, multipliers: Floats) -> tuple[float, Floats]:
        """The cost of the machines' cheapest paths, and how often they run each job."""
        total, runs = 0.0, np.zeros(len(multipliers))
        earnings = multipliers - self._setup_costs
        for grid, machines in self._grids:
            counts = np.zeros(len(runs))
            tables = (self._paths, self._entries, np.empty_like(grid.jobs))
            cost = _cheapest(self._shop, grid, self._setups, earnings, *tables, counts, self._clock)
            cost += self._shop.machines_cost * self._shop.scale
            if cost < 0:
                total, runs = total + machines * cost, runs + machines * counts
        return total, runs


@kernel
def _walk(
    shop: ShopArrays,
    machine: int,
    origin: int,
    horizon: int,
    width: int,
    time: Ints,
    room: Ints,
    clock: Floats,
) -> int:
    """Fill in when each cell begins, and the most unbroken work before. Returns how many."""
    time[0], room[0] = origin, 0
    for cell in range(1, len(time)):
        time[cell], left = work(shop, machine, time[cell - 1], width, horizon)
        if left or expired(clock):
            return cell
        room[cell] = width + room[cell - 1] * (time[cell] - time[cell - 1] == width)
    return len(time)


@kernel
def _cheapest(
    shop: ShopArrays,
    grid: _Grid,
    setups: Setups,
    earnings: Floats,
    paths: np.ndarray,
    entries: Floats,
    active: Ints,
    counts: Floats,
    clock: Floats,
) -> float:
    """The cheapest path's cost, or -inf if time runs out. Its jobs are added to `counts`.

    paths[cell, family] are the two cheapest that end by then in different jobs of the family.
    entries[cell, family] is the cost of being set up for it by then, after no job of its own.
    """
    families, admitted, num_active = entries.shape[1], 0, 0
    for cell in range(len(grid.time)):
        if expired(clock):
            return -np.inf
        for family in range(families):
            for rank in range(2):
                if cell:
                    paths[cell, family, rank] = paths[cell - 1, family, rank]
                else:
                    paths[0, family, rank].cost, paths[0, family, rank].job = np.inf, _NO_JOB
        while admitted < len(grid.jobs) and grid.first_cell[grid.jobs[admitted]] <= cell:
            active[num_active] = grid.jobs[admitted]
            admitted, num_active = admitted + 1, num_active + 1
        for place in range(num_active - 1, -1, -1):
            job = active[place]
            cost = job_cost(shop, job, max(grid.time[cell], grid.first_end[job])) - earnings[job]
            family, start = setups.family[job], cell - grid.cells[job]
            if cost >= 0:
                num_active -= 1
                active[place] = active[num_active]
            elif start >= 0 and grid.length[job] <= grid.room[cell]:
                cost += min(entries[start, family], _after(paths, setups, family, job, start)[0])
                _keep(paths[cell, family, 0], paths[cell, family, 1], cost, job, cell)
        for family in range(families):
            cost = setups.cost[-1, family] if cell >= setups.time[-1, family] else np.inf
            for other in range(families):
                start = cell - setups.time[other, family]
                if other != family and start >= 0:
                    cost = min(cost, paths[start, other, 0].cost + setups.cost[other, family])
            entries[cell, family] = cost
    return _count(grid, setups, paths, counts)


@inlined
def _after(
    paths: np.ndarray, setups: Setups, last_family: int, job: int, start: int
) -> tuple[float, int, int]:
    """The cheapest path, ending in `last_family`, that is set up for `job` by `start`."""
    family = setups.family[job]
    cell = start - setups.time[last_family, family]
    if cell < 0:
        return np.inf, _NO_JOB, 0
    path = paths[cell, last_family, int(paths[cell, last_family, 0].job == job)]
    return path.cost + setups.cost[last_family, family], path.job, path.end


@inlined
def _keep(best: np.record, second: np.record, cost: float, job: int, end: int) -> None:
    if cost < best.cost:
        if best.job != job:
            second.cost, second.job, second.end = best.cost, best.job, best.end
        best.cost, best.job, best.end = cost, job, end
    elif cost < second.cost and best.job != job:
        second.cost, second.job, second.end = cost, job, end


@inlined
def _count(grid: _Grid, setups: Setups, paths: np.ndarray, counts: Floats) -> float:
    cheapest, job, end = 0.0, _NO_JOB, 0
    for family in range(paths.shape[1]):
        path = paths[len(grid.time) - 1, family, 0]
        if path.cost < cheapest:
            cheapest, job, end = path.cost, path.job, path.end
    while job != _NO_JOB:
        counts[job] += 1
        family, start = setups.family[job], end - grid.cells[job]
        best = (setups.cost[-1, family] if start >= setups.time[-1, family] else np.inf, _NO_JOB, 0)
        for last_family in range(paths.shape[1]):
            before = _after(paths, setups, last_family, job, start)
            if before[0] < best[0]:
                best = before
        _, job, end = best
    return cheapest
