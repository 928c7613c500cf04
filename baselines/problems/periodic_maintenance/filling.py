"""A start for large instances: fill each batch in turn with the pending jobs of most value.

A job's value is what it adds to a WSPT schedule of the pending jobs, were they divisible. So a
knapsack over values weighs the idle time of a batch against the jobs that overtake others. Long
jobs are hard to fit later, so values count them as longer still, by a *premium*.
"""

import itertools
from typing import NamedTuple

import numpy as np

from baselines.problems.periodic_maintenance.packings import PeriodicData, cost_of, heaviest_first
from baselines.problems.periodic_maintenance.paper import UNPLACED
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel

_CELLS, _LINKS_PER_CELL = 128, 200
_REVALUED_SHARE = 0.02
"""Values are computed again once this share of the pending jobs is placed."""
_KNOTS = np.array([0, 0.25, 0.45, 0.55, 0.75, 1])
"""The shares of the uptime between which the premium is linear."""
_FIRST_PREMIUMS = np.array([0, 0.01, 0.025, 0.04, 0.07, 0.14])


class _Pending(NamedTuple):
    """The jobs by size in cells and then by falling value. Size k starts at edges[k]."""

    times: Ints
    values: Floats
    batches: Ints
    edges: Ints
    firsts: Ints
    """Each size's first job that may be unplaced."""


class _Knapsack(NamedTuple):
    """The best set for each load in cells. Loads stay exact, so that no room is lost."""

    cell: int
    loads: Ints
    values: Floats
    last_links: Ints
    links: Ints
    """Each row has a job, and the link to the job before it in its set."""


def best_filling(data: PeriodicData, tries: int, clock: Floats, until: float) -> Ints | None:
    """Return the best of `tries` packings, by a coordinate search over the premiums."""
    best, best_cost, premiums = None, np.inf, _FIRST_PREMIUMS
    changes = [np.zeros(len(_KNOTS)), -_FIRST_PREMIUMS] + [
        sign * step * (knot <= _KNOTS)
        for step, knot, sign in itertools.product((0.03, 0.015, 0.008), _KNOTS[:0:-1], (1, -1))
        if knot < data.processing_time.max() / data.uptime + 0.25
    ]
    for change in changes[:tries]:
        packing = _filled(data, premiums + change, clock, until)
        if packing is None:
            break
        if (cost := cost_of(data, packing)) < best_cost:
            best, best_cost, premiums = packing, cost, premiums + change
    return best


def _filled(data: PeriodicData, premiums: Floats, clock: Floats, until: float) -> Ints | None:
    """Return a packing, or None if the clock reaches `until`."""
    times = data.processing_time
    cell = max(int(np.gcd.reduce(times)), -(-data.uptime // _CELLS))
    cells = data.uptime // cell + 1
    loads, last_links = np.empty((2, cells), np.int64)
    links = np.empty((_LINKS_PER_CELL * cells, 2), np.int64)
    knapsack = _Knapsack(cell, loads, np.empty(cells), last_links, links)
    lengths = times * (1 + np.interp(times / data.uptime, _KNOTS, premiums))
    sizes = (times // cell).astype(np.int16)
    jobs = np.argsort(lengths / data.weight, kind="stable")
    packing, batch = np.full(len(jobs), UNPLACED), 0
    while len(jobs):
        if clock[0] >= until:
            return None
        length, weight = lengths[jobs], data.weight[jobs]
        values = weight * np.cumsum(length) + length * (np.cumsum(weight[::-1])[::-1] - weight)
        order = np.argsort(-values, kind="stable")
        order = order[np.argsort(sizes[jobs[order]], kind="stable")]
        listed = jobs[order]
        edges = np.searchsorted(sizes[listed], np.arange(cells + 1))
        pending = _Pending(times[listed], values[order], packing[listed], edges, edges.copy())
        batch = _fill(pending, knapsack, data.uptime, batch, int(_REVALUED_SHARE * len(jobs)) + 1)
        packing[listed] = pending.batches
        jobs = jobs[packing[jobs] == UNPLACED]
    return heaviest_first(data, packing)


@lean_kernel
def _fill(pending: _Pending, knapsack: _Knapsack, uptime: int, batch: int, jobs: int) -> int:
    """Fill batches from `batch` on until `jobs` jobs are placed, and return the next batch."""
    while jobs > 0:
        link = _best_set(pending, knapsack, uptime)
        while link >= 0:
            pending.batches[knapsack.links[link, 0]] = batch
            link, jobs = knapsack.links[link, 1], jobs - 1
        batch += 1
    return batch


@inlined
def _best_set(pending: _Pending, knapsack: _Knapsack, uptime: int) -> int:
    """Return the last link of the most valuable set found."""
    cells, density = len(knapsack.loads), 0.0
    for size in range(cells):
        knapsack.loads[size], knapsack.values[size], knapsack.last_links[size] = 0, -1.0, -1
        job, end = pending.firsts[size], pending.edges[size + 1]
        while job < end and pending.batches[job] != UNPLACED:
            job += 1
        pending.firsts[size] = job
        if job < end:
            density = max(density, pending.values[job] / pending.times[job])
    knapsack.values[0] = 0
    best_value, best_link, links = 0.0, -1, 0
    for size in range(cells - 1, -1, -1):
        room, gained = uptime, 0.0  # With all jobs of this size so far.
        for job in range(pending.firsts[size], pending.edges[size + 1]):
            if pending.batches[job] != UNPLACED:
                continue
            time, value = pending.times[job], pending.values[job]
            room, gained = room - time, gained + value
            hopeless = gained + room * density <= best_value
            if room < 0 or hopeless or links + cells > len(knapsack.links):
                break
            for source in range(cells - 1 - size, -1, -1):
                load, total = knapsack.loads[source] + time, knapsack.values[source] + value
                if knapsack.values[source] < 0 or load > uptime:
                    continue
                target = source + size + (load >= (source + size + 1) * knapsack.cell)
                if total > knapsack.values[target]:
                    knapsack.links[links, 0] = job
                    knapsack.links[links, 1] = knapsack.last_links[source]
                    knapsack.loads[target], knapsack.values[target] = load, total
                    knapsack.last_links[target] = links
                    if total > best_value:
                        best_value, best_link = total, links
                    links += 1
    return best_link
