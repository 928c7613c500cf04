"""Beam search over prefixes, after Libralesso, Focke, Secardin and Jost (2022), with weights.

A prefix is judged by what it has given away against an ideal shop: idle time, which delays all
pending weight, and jobs run ahead of their WSPT turn. That is summed twice. The *loss* has fitted
weights and tells best what a short prefix will lead to. The *regret* sums to the true cost, up to a
constant, and takes over as the prefix grows. Both are in float32 and only guide the search.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.flow_shop.orders import FlowShopData, cost_of
from baselines.problems.flow_shop.rules import wspt
from baselines.running.run import Run
from sched_env.core.instance import Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.simd import lanes
from sched_env.engine.simd.lanes import WIDTH, Lanes
from sched_env.engine.simd.overtaking import overtaking_loss

PLACED = np.float32(1e30)
_CANDIDATES_PER_PLACE = 2
_MEMORY = 600_000_000
_CELLS_BETWEEN_POLLS = 20_000_000


class Guide(NamedTuple):
    """The weights of the guide's terms, fitted on generated shops by `benchmarks.tune_beam`."""

    overtaking: float = 0.88
    overtaking_by_weights: float = 1.15
    early_idle: float = 0.85
    early_idle_by_progress: float = -0.3
    busy_idle: float = 1.1
    own_end: float = 0.14
    idle_by_jobs_left: float = 0.1
    trust_power: float = 0.55
    own_time: float = 0.83


class _Jobs(NamedTuple):
    """The jobs, scaled to a mean of 1 and padded to whole lanes."""

    times: np.ndarray
    """It is indexed by machine and job."""
    weights: np.ndarray
    mean_times: np.ndarray
    codes: np.ndarray
    """Random numbers whose exclusive-or identifies a set of jobs."""


class _Rates(NamedTuple):
    """The guide's weights at one length of prefix."""

    idle: np.ndarray
    """It is indexed by machine."""
    overtaking: float
    own_end: float
    trust: float
    """The share of the regret in a score."""
    own_time: float


class _Level(NamedTuple):
    """The prefixes of one length."""

    free_times: np.ndarray
    """These times are counted from when machine 0 is free."""
    overtaking: np.ndarray
    """What each job would lose by going next, or PLACED if it is in the prefix."""
    losses: np.ndarray
    regrets: np.ndarray
    weights_left: np.ndarray
    codes: np.ndarray


def widest(data: FlowShopData) -> int:
    """Return the width of the widest beam that memory allows."""
    jobs, machines = data.processing_time.shape
    return max(_MEMORY // (12 * lanes.padded(jobs) + 8 * machines + 200), 1)


def beam_search(data: FlowShopData, width: int, run: Run, guide: Guide = Guide()) -> Ints:  # noqa: B008
    """Return the best order found with this many prefixes of each length.

    If time runs out, the jobs that the best prefix lacks follow it in WSPT order.
    """
    count, machines = data.processing_time.shape
    jobs = _scaled(data)
    level, spare = (_empty_level(width, machines, len(jobs.weights)) for _ in range(2))
    _start(jobs, level, count)
    scores = np.empty(2 * _CANDIDATES_PER_PLACE * width + lanes.padded(count), np.float32)
    children, lane_scores = np.empty(len(scores), np.int32), np.empty(WIDTH, np.float32)
    loads, size = jobs.times.sum(axis=1), 1
    trace: list[np.ndarray] = []
    unevenness = min(float(jobs.weights[:count].std()), 1)
    for placed in range(count):
        rates = _rates(guide, loads, unevenness, placed, count)
        parent, found, cutoff = 0, 0, np.sqrt(PLACED)
        while parent < size:
            if run.expired:
                prefix, order = _prefixes(trace, 1, len(jobs.weights))[0], wspt(data)
                return np.concatenate([prefix, order[~np.isin(order, prefix)]])
            parent, found = _expand(
                jobs, level, parent, size, rates, cutoff, scores, children, found, lane_scores
            )
            if found > (kept := _CANDIDATES_PER_PLACE * width):
                best = np.argpartition(scores[:found], kept - 1)[:kept]
                scores[:kept], children[:kept] = scores[best], children[best]
                found, cutoff = kept, scores[kept - 1]
        chosen = children[np.argsort(scores[:found])]
        seen = np.zeros(1 << (4 * found).bit_length(), np.int64)
        size = _descend(jobs, level, spare, chosen, rates, seen)
        level, spare = spare, level
        trace.append(chosen[:size].copy())
        loads = jobs.times @ (level.overtaking[0] < PLACED / 2).astype(np.float32)

    orders = _prefixes(trace, min(size, 256), len(jobs.weights))
    return min(orders, key=lambda order: cost_of(data, order))


def _prefixes(trace: list[np.ndarray], count: int, length: int) -> Ints:
    """Return the `count` best prefixes of the last level, one per row."""
    ends, prefixes = np.arange(count), np.empty((count, len(trace)), np.int64)
    for place in reversed(range(len(trace))):
        ends, prefixes[:, place] = np.divmod(trace[place][ends], length)
    return prefixes


def _scaled(data: FlowShopData) -> _Jobs:
    count, machines = data.processing_time.shape
    weights = np.zeros(lanes.padded(count), "f4")
    times = np.zeros((machines, len(weights)), "f4")
    times[:, :count] = data.processing_time.T / (data.processing_time.mean() or 1)
    weights[:count] = data.weight / data.weight.mean()
    codes = np.random.default_rng(0).integers(1, 2**62, len(weights))
    return _Jobs(times, weights, times.mean(axis=0), codes)


def _empty_level(width: int, machines: int, jobs: int) -> _Level:
    return _Level(
        np.zeros((width, machines), "f4"),
        np.empty((width, jobs), "f4"),
        np.zeros(width, "f4"),
        np.zeros(width, "f4"),
        np.empty(width, "f4"),
        np.zeros(width, np.int64),
    )


def _rates(guide: Guide, loads: np.ndarray, unevenness: float, placed: int, count: int) -> _Rates:
    left = count - placed
    power = guide.early_idle + guide.early_idle_by_progress * placed / count
    shares = np.arange(1, len(loads) + 1) ** -power
    shares *= np.exp(guide.busy_idle * np.maximum((loads - loads.max()) / np.sqrt(left), -5))
    shares *= (left / (4 * len(loads))) ** guide.idle_by_jobs_left / shares.sum()
    overtaking = guide.overtaking * np.exp(guide.overtaking_by_weights * unevenness)
    trust = ((placed + 1) / count) ** guide.trust_power
    others = np.array([overtaking, guide.own_end, trust, guide.own_time * len(loads)], "f4")
    return _Rates(shares.astype("f4"), *others)


def _start(jobs: _Jobs, level: _Level, count: int) -> None:
    times, weights = jobs.mean_times[:count].astype(float), jobs.weights[:count].astype(float)
    order = np.argsort(times / weights)
    times, weights = times[order], weights[order]
    level.overtaking[0], level.weights_left[0] = PLACED, count
    level.overtaking[0, order] = times * np.cumsum(weights) - weights * np.cumsum(times)


@inlined
def _try_jobs(
    jobs: _Jobs, level: _Level, parent: int, first: int, rates: _Rates
) -> tuple[Lanes, Lanes]:
    """Return the prefix's loss and regret with each job after it."""
    free_at, per_machine = level.free_times[parent], np.float32(1 / len(jobs.times))
    end = idle = all_idle = lanes.broadcast(0)
    mean_free_at = np.float32(0)
    for machine in range(len(free_at)):
        start = lanes.maximum(end, free_at[machine])
        idle += (start - free_at[machine]) * rates.idle[machine]
        all_idle += start - free_at[machine]
        mean_free_at += free_at[machine] * per_machine
        end = start + lanes.load(jobs.times[machine], first)
    overtaking = lanes.load(level.overtaking[parent], first)
    weights = lanes.load(jobs.weights, first)
    spread, waiting = end - lanes.load(jobs.times[0], first), level.weights_left[parent] - weights
    loss = overtaking * rates.overtaking + waiting * idle + weights * spread * rates.own_end
    own = end - mean_free_at - lanes.load(jobs.mean_times, first) * rates.own_time
    regret = overtaking + waiting * all_idle * per_machine + weights * own
    loss += level.losses[parent] - level.losses[0]
    regret += level.regrets[parent] - level.regrets[0]
    return loss, regret


@lean_kernel
def _expand(
    jobs: _Jobs,
    level: _Level,
    parent: int,
    parents: int,
    rates: _Rates,
    cutoff: float,
    scores: np.ndarray,
    children: np.ndarray,
    found: int,
    lane_scores: np.ndarray,
) -> tuple[int, int]:
    """List the children that score under `cutoff`, until the list is full or some time is spent."""
    length = len(jobs.weights)
    parents = min(parents, parent + 1 + _CELLS_BETWEEN_POLLS // jobs.times.size)
    while parent < parents and found + length <= len(scores):
        for first in range(0, length, WIDTH):
            if lanes.reduce_min(lanes.load(level.overtaking[parent], first)) >= PLACED / 2:
                continue
            loss, regret = _try_jobs(jobs, level, parent, first, rates)
            score = loss + (regret - loss) * rates.trust
            if lanes.reduce_min(score) < cutoff:
                lanes.store(lane_scores, 0, score)
                for lane in range(WIDTH):
                    scores[found] = lane_scores[lane]
                    children[found] = parent * length + first + lane
                    found += lane_scores[lane] < cutoff
        parent += 1
    return parent, found


@lean_kernel
def _descend(
    jobs: _Jobs, level: _Level, new: _Level, chosen: np.ndarray, rates: _Rates, seen: Ints
) -> int:
    """Build the best children, one for each set of jobs and last job, and keep them in `chosen`."""
    length, machines, size = len(jobs.weights), len(jobs.times), 0
    for child in chosen:
        parent, job = divmod(child, length)
        code = level.codes[parent] ^ jobs.codes[job]
        mark = code + jobs.codes[job]
        if seen[mark & (len(seen) - 1)] == mark:
            continue
        seen[mark & (len(seen) - 1)] = mark

        loss, regret = _try_jobs(jobs, level, parent, job - job % WIDTH, rates)
        is_other = PLACED * abs(lanes.arange(0) - job % WIDTH)
        new.losses[size] = lanes.reduce_min(loss + is_other)
        new.regrets[size] = lanes.reduce_min(regret + is_other)
        new.weights_left[size] = level.weights_left[parent] - jobs.weights[job]
        new.codes[size], end = code, np.float32(0)
        for machine in range(machines):
            end = max(end, level.free_times[parent, machine]) + jobs.times[machine, job]
            new.free_times[size, machine] = end - jobs.times[0, job]
        time, weight = jobs.mean_times[job], jobs.weights[job]
        for first in range(0, length, WIDTH):
            spared = overtaking_loss(jobs.mean_times, jobs.weights, first, time, weight)
            overtaking = lanes.load(level.overtaking[parent], first) - spared
            lanes.store(new.overtaking[size], first, overtaking)
        new.overtaking[size, job] = PLACED
        chosen[size] = child
        size += 1
        if size == len(new.codes):
            break
    return size
