"""The time-indexed relaxation of one machine: a cheapest path through a grid of times.

A path may run a job any number of times, though never twice in a row, and earns the job's Lagrange
multiplier each time (Abdul-Razaq and Potts 1988). The grid counts working time, so stops vanish
from it. Times are rounded down to cells, and a setup may come before its job's release.

A job is left out wherever it earns less than it costs, so each has only a window of cells. Setups
are cut to what they could be by way of the jobs that are left out.
"""

import functools
from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.exact.bound import Least, job_costs
from baselines.problems.parallel_shop.machines import identical_machines
from baselines.problems.parallel_shop.plans import ShopArrays
from baselines.problems.shared.arrays import record
from baselines.problems.shared.granularity import time_step
from baselines.running.clock import expired
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, kernel
from sched_env.engine.parallel import NEVER
from sched_env.shops.kernels.costs import job_cost, opening_cost
from sched_env.shops.kernels.placing import NO_FAMILY, setup_table
from sched_env.shops.kernels.timing import work

_MOST_FAMILIES = 100
"""With more families, each job just takes its least setup."""
_NO_JOB = -1
_PATH = record(cost=float, job=np.int32, end=np.int32)
"""A path's cost, its last job, and the cell in which that ends."""


class _Setups(NamedTuple):
    """A machine's setups beyond each job's least. The last row is for its first job."""

    family: Ints
    time: Ints
    """These are counted in cells."""
    cost: Floats


class _Grid(NamedTuple):
    """The cells and jobs of a group of identical machines."""

    time: Ints
    """The earliest time in each cell."""
    room: Ints
    """The longest operation that can end in each cell."""
    jobs: Ints
    """The jobs that take a cell or more, in the order of `first_cell`."""
    first_cell: Ints
    """This and the next three fields are indexed by job."""
    first_end: Ints
    length: Ints
    cells: Ints
    setups: _Setups


def num_families(shop: ShopArrays) -> int:
    """Return how many families the paths tell apart."""
    count = len(np.unique(shop.family))
    return count if count <= _MOST_FAMILIES else 1


def _setups_of(shop: ShopArrays, least: Least, machine: int, width: int) -> _Setups:
    if num_families(shop) == 1:
        return _Setups(np.zeros_like(shop.family), np.zeros((2, 1), np.int64), np.zeros((2, 1)))
    families, jobs, family = np.unique(shop.family, return_index=True, return_inverse=True)
    table = setup_table(shop, machine)
    between_families = shop.setup_time[table][np.ix_(families, families)]
    listed = np.vstack([between_families, shop.first_setup_time[table, jobs]])
    time = np.maximum(listed - least.setup_on[jobs, machine], 0)
    cost = shop.setup_cost * time.astype(float)
    for between in range(len(families)):
        shortest = least.length[family == between].min()
        time = np.minimum(time, time[:, [between]] + shortest + time[between])
        cost = np.minimum(cost, cost[:, [between]] + cost[between])
    return _Setups(family, time // width, cost)


class Relaxation:
    """It has cells of `width` ticks, a multiple of the time step, up to the time `horizon`."""

    def __init__(
        self, shop: ShopArrays, least: Least, horizon: int, width: int, clock: Floats
    ) -> None:
        self._shop, self._least, self._clock = shop, least, clock
        setups_of = functools.cache(lambda table: _setups_of(shop, least, table, width))
        origin, step = int(shop.release_date.min()), time_step(shop)
        cells = (horizon - origin) // width + 1
        ends = np.maximum(least.end_on.min(axis=1), horizon + 1)
        self._grids = []
        for group in identical_machines(shop):
            time, room = _walk(shop, group[0], origin, horizon, width, clock)
            room = np.where(shop.resumable, NEVER, room + width - step)
            first_end = least.end_on[:, group[0]].copy()
            length = shop.time_on[:, group[0]] + least.setup_on[:, group[0]]
            first_cell = np.maximum(time.searchsorted(first_end, "right") - 1, 0)
            jobs = np.flatnonzero((first_end <= horizon) & (length >= width))
            jobs = jobs[np.argsort(first_cell[jobs])]
            setups = setups_of(setup_table(shop, group[0]))
            grid = _Grid(time, room, jobs, first_cell, first_end, length, length // width, setups)
            self._grids.append((grid, group))
            ends = np.where(length < width, np.minimum(ends, first_end), ends)
        self.lowest, self.highest = least.cost, job_costs(shop, ends, least.setup)
        """Multipliers in this range earn nothing beyond the horizon, or in less than a cell."""
        self._paths = np.empty((cells, num_families(shop), 2), _PATH)

    def cheapest(self, multipliers: Floats) -> tuple[float, Floats]:
        """Return the cost of the machines' cheapest paths, and how often they run each job."""
        total, runs = 0.0, np.zeros(len(multipliers))
        for grid, group in self._grids:
            earnings = multipliers - self._shop.setup_cost * self._least.setup_on[:, group[0]]
            counts = np.zeros(len(runs))
            cost = _cheapest(self._shop, grid, earnings, self._paths, counts, self._clock)
            cost += opening_cost(self._shop, NO_FAMILY)
            if cost < 0:
                total, runs = total + len(group) * cost, runs + len(group) * counts
        return total, runs


@kernel
def _walk(
    shop: ShopArrays, machine: int, origin: int, horizon: int, width: int, clock: Floats
) -> tuple[Ints, Ints]:
    """Return for each cell when it begins, and how much unbroken work can come before that."""
    cells = (horizon - origin) // width + 1
    time, room = np.empty(cells, np.int64), np.empty(cells, np.int64)
    time[0], room[0] = origin, 0
    for cell in range(1, cells):
        time[cell], left = work(shop, machine, time[cell - 1], width, horizon)
        if left or expired(clock):
            return time[:cell], room[:cell]
        room[cell] = width + room[cell - 1] * (time[cell] - time[cell - 1] == width)
    return time, room


@kernel
def _cheapest(
    shop: ShopArrays,
    grid: _Grid,
    earnings: Floats,
    paths: np.ndarray,
    counts: Floats,
    clock: Floats,
) -> float:
    """Return the cheapest path's cost, or -inf if time runs out. Add its jobs to `counts`.

    paths[cell, family] are the two cheapest that end by then in different jobs of the family.
    entries[cell, family] is the cost of being set up for it by then, after no job of its own.
    """
    setups, families, admitted, num_active = grid.setups, paths.shape[1], 0, 0
    entries, active = np.empty((len(grid.time), families)), np.empty_like(grid.jobs)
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
    return _count(grid, paths, counts)


@inlined
def _after(
    paths: np.ndarray, setups: _Setups, last_family: int, job: int, start: int
) -> tuple[float, int, int]:
    """Return the cheapest path that ends in `last_family` and is set up for `job` by `start`."""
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
def _count(grid: _Grid, paths: np.ndarray, counts: Floats) -> float:
    setups, cheapest, job, end = grid.setups, 0.0, _NO_JOB, 0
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
