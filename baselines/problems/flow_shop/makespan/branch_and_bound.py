"""Depth-first branch and bound after Gmys, Mezmaz, Melab and Tuyttens (2020).

Each node bounds its children on both sides, and branches on the side where they have less slack,
in sum, under the limit. They are bounded in float32, on times rounded down so far that it is exact.
Each is bounded again in ticks when it is entered, so proofs hold for times of any size.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.flow_shop.makespan.bound import least_heads
from baselines.problems.flow_shop.makespan.sides import PLACED, bound_children, by_side, none_placed
from baselines.running.clock import expired
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel

MOST_JOBS = 2_000
"""The path takes memory for the square of this."""
_EXACT_BITS = 23


class _Times(NamedTuple):
    ticks: Floats
    """The times by side, job and machine. Floats are exact in their range, and quicker."""
    rounded: np.ndarray
    """The times by side, machine and job, multiplied by `factor` and rounded down."""
    factor: float
    """It is a power of two."""


class _Scratch(NamedTuple):
    placed: np.ndarray
    ends: np.ndarray
    rests: np.ndarray
    bounds: np.ndarray


class _Path(NamedTuple):
    """The nodes from the root down, by depth."""

    ends: Floats
    work: Floats
    """The pending work, by side and machine."""
    sides: Ints
    children: np.ndarray
    """The jobs yet to try, by falling bound."""
    bounds: np.ndarray
    counts: Ints
    """The number of those jobs. The job being tried is children[depth, counts[depth]]."""
    scratch: _Scratch


class Tree:
    """A search for orders under a makespan. It can pause, and go on under that or a lower one."""

    def __init__(self, times: Ints) -> None:
        jobs, machines = times.shape
        longest = min(int(times.sum()), (jobs + machines) * int(times.max()))
        shift, ticks = max(longest.bit_length() - _EXACT_BITS, 0), np.array([times, times[:, ::-1]])
        rounded = by_side(times >> shift)
        self._times = _Times(np.ascontiguousarray(ticks, float), rounded, 0.5**shift)
        ends, work = np.zeros((2, jobs + 1, 2, machines))
        ends[0], work[0] = [least_heads(side) for side in ticks], ticks.sum(axis=1)
        sides, counts = np.zeros((2, jobs), np.int64)
        children, bounds = np.zeros((jobs, jobs), np.uint16), np.zeros((jobs, jobs), np.float32)
        placed, (node_ends, rests) = none_placed(jobs), np.zeros((2, 2, machines), "f4")
        scratch = _Scratch(placed, node_ends, rests, np.zeros((2, len(placed)), "f4"))
        self._path, self._depth = _Path(ends, work, sides, children, bounds, counts, scratch), 0

    @property
    def is_exhausted(self) -> bool:
        """Whether it has proved that no order beats both the last limit and its own best."""
        return self._depth < 0

    def explore(self, limit: int, nodes: int, clock: Floats) -> tuple[Ints | None, int]:
        """Visit up to `nodes` more nodes. Return the best order under `limit`, and the count."""
        best = np.full(len(self._path.sides), -1, np.int64)
        self._depth, visited = _explore(
            self._times, self._path, self._depth, float(limit), nodes, best, clock
        )
        return best if best[0] >= 0 else None, visited


@lean_kernel
def _explore(
    times: _Times, path: _Path, depth: int, limit: float, nodes: int, best: Ints, clock: Floats
) -> tuple[int, int]:
    """Go on from the node just entered at `depth`.

    Return the depth of the next node, or -1 if there is none, and the number of nodes visited.
    """
    scratch, visited = path.scratch, 0
    while visited < nodes and not expired(clock):
        _branch(times, path, depth, _rounded(times, limit - 1))
        visited += 1
        while True:
            child = path.counts[depth] - 1
            if child < 0 or path.bounds[depth, child] > _rounded(times, limit - 1):
                depth -= 1
                if depth < 0:
                    return depth, visited
                scratch.placed[path.children[depth, path.counts[depth]]] = 0
                continue
            path.counts[depth], job = child, path.children[depth, child]
            bound = _place(times, path, depth, job)
            if bound < limit and depth + 1 == len(best):
                limit = bound
                _write_order(path, best)
            elif bound < limit:
                scratch.placed[job] = PLACED
                depth += 1
                break
    return depth, visited


@inlined
def _rounded(times: _Times, ticks: float) -> np.float32:
    return np.float32(np.floor(ticks * times.factor))


@inlined
def _branch(times: _Times, path: _Path, depth: int, most: np.float32) -> None:
    """Choose the node's side, and list its children of a rounded bound up to `most`."""
    scratch, machines, difference = path.scratch, path.ends.shape[2], np.float32(0)
    for side in range(2):
        for machine in range(machines):
            other_end = path.ends[depth, 1 - side, np.uint64(machines - 1 - machine)]
            scratch.ends[side, machine] = _rounded(times, path.ends[depth, side, machine])
            rest = path.work[depth, side, machine] + other_end
            scratch.rests[side, machine] = _rounded(times, rest)
        ends, rests, bounds = scratch.ends[side], scratch.rests[side], scratch.bounds[side]
        slack = bound_children(times.rounded[side], scratch.placed, ends, rests, most + 1, bounds)
        difference = slack - difference
    side, count = int(difference < 0), 0
    for job in range(len(path.sides)):
        bound = scratch.bounds[side, job]
        if bound <= most:
            place = count
            while place > 0 and path.bounds[depth, place - 1] < bound:
                path.bounds[depth, place] = path.bounds[depth, place - 1]
                path.children[depth, place] = path.children[depth, place - 1]
                place -= 1
            path.bounds[depth, place], path.children[depth, place] = bound, job
            count += 1
    path.sides[depth], path.counts[depth] = side, count


@inlined
def _place(times: _Times, path: _Path, depth: int, job: int) -> float:
    """Write the child's node, and return its exact bound: for a whole order, the makespan."""
    machines, side = path.ends.shape[2], np.uint64(path.sides[depth])
    here, child, other = np.uint64(depth), np.uint64(depth + 1), np.uint64(1 - path.sides[depth])
    end = bound = 0.0
    for machine in range(machines):
        mirror, time = np.uint64(machines - 1 - machine), times.ticks[side, job, machine]
        end = max(end, path.ends[here, side, machine]) + time
        work, other_end = path.work[here, side, machine] - time, path.ends[here, other, mirror]
        path.ends[child, side, machine], path.ends[child, other, mirror] = end, other_end
        path.work[child, side, machine] = path.work[child, other, mirror] = work
        bound = max(bound, end + work + other_end)
    return bound


@inlined
def _write_order(path: _Path, order: Ints) -> None:
    before = 0
    for depth in range(len(order)):
        place = len(order) - 1 - (depth - before) if path.sides[depth] else before
        order[place] = path.children[depth, path.counts[depth]]
        before += 1 - path.sides[depth]
