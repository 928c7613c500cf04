"""Bidirectional beam search of Libralesso, Focke, Secardin and Jost (2022).

A node branches on the side where its children's bounds have less slack under the best makespan.
The guide adds to a child's bound the shares of both sides' time in which the machines stand idle.
These count for more while few jobs are placed, and where the gap shows the bound to be weak.
It all runs in float32, and proves nothing.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.flow_shop.makespan.bound import least_makespan
from baselines.problems.flow_shop.makespan.insertion import makespan_of
from baselines.problems.flow_shop.makespan.sides import PLACED, bound_children, by_side, none_placed
from baselines.running.run import Run
from sched_env.core.instance import Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.simd import lanes
from sched_env.engine.simd.lanes import WIDTH, Lanes

_MEMORY = 400_000_000
_CELLS_BETWEEN_POLLS = 20_000_000


class _Level(NamedTuple):
    """The nodes with one number of jobs placed."""

    ends: np.ndarray
    """It is indexed by node, side and machine."""
    work: np.ndarray
    """The time in which the machine is busy, with the same indices."""
    placed: np.ndarray


class _Guide(NamedTuple):
    limit: np.float32
    """The best makespan so far."""
    idle_weight: float
    cutoff: float
    """No child with this score or more can make the next level."""


class _Children(NamedTuple):
    scores: np.ndarray
    codes: Ints
    """A child's code is (2 · parent + side) · padded jobs + job."""
    loads: np.ndarray
    """It has the work of all jobs, by side and machine."""
    rests: np.ndarray
    bounds: np.ndarray
    """This and `rests` hold the figures of one parent at a time, by side."""


def widest(times: Ints) -> int:
    """Return the width of the widest beam that memory allows."""
    jobs, machines = times.shape
    return max(_MEMORY // (12 * lanes.padded(jobs) + 32 * machines + 100), 1)


def beam_search(times: Ints, best: Ints, width: int, run: Run) -> Ints:
    """Return the best order found with this many nodes per level, or `best` if that is no worse.

    If time runs out, the jobs that the best node lacks keep their order in `best`.
    """
    (jobs, machines), sides, limit = times.shape, by_side(times), makespan_of(times, best)
    length, loads = lanes.padded(jobs), sides.sum(axis=2)
    level, spare = (
        _Level(ends, work, np.empty((width, length), "f4"))
        for ends, work in np.zeros((2, 2, width, 2, machines), "f4")
    )
    level.placed[0], size, room = none_placed(jobs), 1, 2 * width + length
    scratch = np.empty((2, machines), "f4"), np.empty((2, length), "f4")
    children = _Children(np.empty(room, "f4"), np.empty(room, np.int64), loads, *scratch)
    trace: list[np.ndarray] = []
    # Fitted on generated shops of 50 to 500 jobs.
    first_weight = np.clip(2 * machines / jobs, 0.1, 1) * (limit - least_makespan(times))
    while len(trace) < jobs and not run.expired:
        idle_weight = first_weight * (1 - (len(trace) + 1) / jobs)
        parent, found, cutoff = 0, 0, PLACED / 2
        while parent < size and not run.expired:
            last = min(size, parent + 1 + _CELLS_BETWEEN_POLLS // sides.size)
            guide = _Guide(*np.array([limit, idle_weight, cutoff], "f4"))
            parent, found = _expand(sides, level, parent, last, guide, children, found)
            if found > width:
                kept = np.argpartition(children.scores[:found], width - 1)[:width]
                children.scores[:width] = children.scores[kept]
                children.codes[:width] = children.codes[kept]
                found, cutoff = width, children.scores[width - 1]
        if found == 0:
            break
        chosen = children.codes[np.argsort(children.scores[:found], kind="stable")]
        _descend(sides, level, spare, chosen)
        level, spare, size = spare, level, found
        trace.append(chosen.astype(np.int32))
    order = _best_order(trace, length, best)
    return order if makespan_of(times, order) < limit else best


def _best_order(trace: list[np.ndarray], length: int, rest: Ints) -> Ints:
    node, sides = 0, np.empty((len(trace), 2), np.int64)
    for depth in reversed(range(len(trace))):
        node, code = divmod(int(trace[depth][node]), 2 * length)
        sides[depth] = divmod(code, length)
    side, jobs = sides.T
    return np.concatenate([jobs[side == 0], rest[~np.isin(rest, jobs)], jobs[side == 1][::-1]])


@lean_kernel
def _expand(
    times: np.ndarray,
    level: _Level,
    parent: int,
    last: int,
    guide: _Guide,
    children: _Children,
    found: int,
) -> tuple[int, int]:
    """List the children that score under the cutoff, up to the parent `last` or a full list."""
    (_, machines, length), (limit, idle_weight, cutoff) = times.shape, guide
    while parent < last and found + length <= len(children.scores):
        side = _choose_side(times, level, parent, limit, children)
        ends, work, bounds = level.ends[parent], level.work[parent], children.bounds[side]
        other_busy = np.float32(0)
        for machine in range(machines):
            other_busy += work[1 - side, machine] / max(ends[1 - side, machine], np.float32(1))
        for first in range(0, length, WIDTH):
            bound = lanes.load(bounds, first)
            if lanes.reduce_min(bound) >= limit:
                continue
            idle = 2 * machines - other_busy - _busy(times[side], first, ends[side], work[side])
            is_over = lanes.minimum(lanes.maximum(bound + 1 - limit, 0), 1)
            scores = bound + idle * idle_weight + is_over * PLACED
            if lanes.reduce_min(scores) < cutoff:
                lanes.store(bounds, first, scores)
                for job in range(first, first + WIDTH):
                    children.scores[found] = bounds[job]
                    children.codes[found] = (2 * parent + side) * length + job
                    found += bounds[job] < cutoff
        parent += 1
    return parent, found


@inlined
def _choose_side(
    times: np.ndarray, level: _Level, parent: int, limit: np.float32, children: _Children
) -> int:
    machines = times.shape[1]
    ends, work, difference = level.ends[parent], level.work[parent], np.float32(0)
    for side in range(2):
        for machine in range(machines):
            mirror = np.uint64(machines - 1 - machine)
            other_idle = ends[1 - side, mirror] - work[1 - side, mirror]
            pending = children.loads[side, machine] - work[side, machine]
            children.rests[side, machine] = pending + other_idle
        rests, bounds = children.rests[side], children.bounds[side]
        slack = bound_children(times[side], level.placed[parent], ends[side], rests, limit, bounds)
        difference = slack - difference
    return int(difference < 0)


@inlined
def _busy(times: np.ndarray, first: int, ends: np.ndarray, work: np.ndarray) -> Lanes:
    """Return the sum of the machines' busy shares, with each job next on one side."""
    end = shares = lanes.broadcast(0)
    for machine in range(len(ends)):
        time = lanes.load(times[machine], first)
        end = lanes.maximum(end, ends[machine]) + time
        shares += (time + work[machine]) / lanes.maximum(end, 1)
    return shares


@lean_kernel
def _descend(times: np.ndarray, level: _Level, new: _Level, chosen: Ints) -> None:
    _, machines, length = times.shape
    for node in range(len(chosen)):
        parent, code = divmod(chosen[node], 2 * length)
        side, job = divmod(code, length)
        end = np.float32(0)
        for machine in range(machines):
            time = times[side, machine, job]
            end = max(end, level.ends[parent, side, machine]) + time
            new.ends[node, side, machine] = end
            new.work[node, side, machine] = level.work[parent, side, machine] + time
            new.ends[node, 1 - side, machine] = level.ends[parent, 1 - side, machine]
            new.work[node, 1 - side, machine] = level.work[parent, 1 - side, machine]
        for first in range(0, length, WIDTH):
            lanes.store(new.placed[node], first, lanes.load(level.placed[parent], first))
        new.placed[node, job] = PLACED
