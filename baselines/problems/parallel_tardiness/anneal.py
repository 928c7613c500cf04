"""Annealing for a fixed number of machines, by exchanging stretches of jobs."""

from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_tardiness.plans import Plan, TardinessData, by_machine
from baselines.problems.shared.annealing import Effort, is_refused, share_spent
from baselines.problems.shared.rows import last_at_most
from sched_env.core.instance import Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.observing import copy_into
from sched_env.engine.rng import below, uniform

_STRIDE = 16
"""The moves between two looks at the clock."""
_COOLING = 0.04
"""The last temperature over the first."""
_FARTHEST = 30
_NEAR_SHARE, _PAIR_SHARE, _TAILS_SHARE = 0.7, 0.25, 0.25
"""Of the moves between machines, these shares stay near in time, take two jobs, or take all."""


class _Sequences(NamedTuple):
    """The arrays have one row per machine, and two more in which moves are drafted."""

    jobs: Ints
    lengths: Ints
    ends: Ints
    """ends[machine, k] says when the machine's first k jobs are done."""
    tardiness: Ints
    """The tardiness of the machine's first k jobs."""


def anneal(
    data: TardinessData, plan: Plan, count: int, heat: float, bound: int, effort: Effort
) -> Plan:
    """Return the best plan met on `count` machines.

    The temperature starts at `heat`. It stops early at a tardiness of `bound`.
    """
    jobs, machines = by_machine(plan)
    lengths = np.bincount(machines, minlength=count + 2)
    shape = (count + 2, min(2 * lengths.max() + 8, len(jobs)) + 1)
    rows = _Sequences(np.full(shape, -1), lengths, *np.zeros((2, *shape), np.int64))
    rows.jobs[np.arange(shape[1]) < lengths[:, None]] = jobs
    best = rows.jobs[:count].copy()
    _anneal(data, rows, best, heat, bound, effort)
    return Plan(best[best >= 0], np.nonzero(best >= 0)[0].copy())


@lean_kernel
def _anneal(
    data: TardinessData, rows: _Sequences, best: Ints, heat: float, bound: int, effort: Effort
) -> None:
    count, total = len(best), 0
    for machine in range(count):
        _time(data, rows, machine, 0)
        total += _tardiness(rows, machine)
    best_total, temperature, unsaved, stream = total, heat, False, effort.stream
    for move in range(effort.moves):
        if move % _STRIDE == 0:
            progress = share_spent(effort, move)
            if progress >= 1 or total <= bound:
                break
            temperature = heat * _COOLING**progress
        one, other = below(stream, count), below(stream, count)
        if rows.lengths[one] == 0:
            continue
        place = other_place = int(uniform(stream) ** (1 + move % 2) * rows.lengths[one])
        if one == other:
            place = other_place = _draft_within(rows, one, place, stream)
        else:
            other_place = _draft_between(rows, one, place, other, stream)
        if other_place < 0:
            continue
        change = _draft_change(data, rows, one, place, count)
        if one != other:
            change += _draft_change(data, rows, other, other_place, count + 1)
        if is_refused(change, temperature, stream):
            continue
        if change > 0 and unsaved:
            _save(rows, best)
            unsaved = False
        _accept(data, rows, one, place, count)
        if one != other:
            _accept(data, rows, other, other_place, count + 1)
        total += change
        if total < best_total:
            best_total, unsaved = total, True
    if unsaved:
        _save(rows, best)


@inlined
def _tardiness(rows: _Sequences, machine: int) -> int:
    return rows.tardiness[machine, rows.lengths[machine]]


@inlined
def _time(data: TardinessData, rows: _Sequences, machine: int, first: int) -> None:
    for place in range(first, rows.lengths[machine]):
        job = rows.jobs[machine, place]
        end = rows.ends[machine, place + 1] = rows.ends[machine, place] + data.processing_time[job]
        tardiness = max(end - data.due_date[job], 0)
        rows.tardiness[machine, place + 1] = rows.tardiness[machine, place] + tardiness


@inlined
def _append(rows: _Sequences, draft: int, machine: int, first: int, last: int) -> None:
    source = rows.jobs[machine, first:last]
    copy_into(rows.jobs[draft, rows.lengths[draft] :], source)
    rows.lengths[draft] += len(source)


@inlined
def _draft_within(rows: _Sequences, machine: int, place: int, stream: np.ndarray) -> int:
    """Draft the machine's jobs with two swapped or one moved. Return the first place changed."""
    draft, length = len(rows.lengths) - 2, rows.lengths[machine]
    last = place + 1 + int(uniform(stream) ** 2 * min(length - place - 1, _FARTHEST))
    if last >= length:
        return -1
    kind = below(stream, 3)
    middle_first, middle_last = place + (kind != 1), last + (kind == 2)
    rows.lengths[draft] = 0
    _append(rows, draft, machine, middle_last, last + 1)
    _append(rows, draft, machine, middle_first, middle_last)
    _append(rows, draft, machine, place, middle_first)
    _append(rows, draft, machine, last + 1, length)
    return place


@inlined
def _draft_between(rows: _Sequences, one: int, place: int, other: int, stream: np.ndarray) -> int:
    """Draft both machines with stretches exchanged, mostly at about the same time.

    It returns the other machine's first place changed.
    """
    length, other_length = rows.lengths[one], rows.lengths[other]
    other_place = last_at_most(rows.ends[other], other_length + 1, rows.ends[one, place])
    reach = 1 if uniform(stream) < _NEAR_SHARE else 4
    other_place = min(max(other_place + below(stream, 2 * reach + 1) - reach, 0), other_length)
    last = place + 1 + (uniform(stream) < _PAIR_SHARE)
    other_last = other_place + int(uniform(stream) * 2 + 0.4)
    if uniform(stream) < _TAILS_SHARE:
        last, other_last = length, other_length
    last, other_last = min(last, length), min(other_last, other_length)
    gained = (other_last - other_place) - (last - place)
    if max(length + gained, other_length - gained) >= rows.jobs.shape[1]:
        return -1

    draft = len(rows.lengths) - 2
    rows.lengths[draft] = rows.lengths[draft + 1] = 0
    _append(rows, draft, other, other_place, other_last)
    _append(rows, draft + 1, one, place, last)
    _append(rows, draft, one, last, length)
    _append(rows, draft + 1, other, other_last, other_length)
    return other_place


@inlined
def _draft_change(
    data: TardinessData, rows: _Sequences, machine: int, first: int, draft: int
) -> int:
    end, tardiness = rows.ends[machine, first], rows.tardiness[machine, first]
    for place in range(rows.lengths[draft]):
        job = np.uint64(rows.jobs[draft, place])
        end += data.processing_time[job]
        tardiness += max(end - data.due_date[job], 0)
    return tardiness - _tardiness(rows, machine)


@inlined
def _accept(data: TardinessData, rows: _Sequences, machine: int, first: int, draft: int) -> None:
    rows.lengths[machine] = first
    _append(rows, machine, draft, 0, rows.lengths[draft])
    _time(data, rows, machine, first)


@inlined
def _save(rows: _Sequences, best: Ints) -> None:
    for machine in range(len(best)):
        for place in range(best.shape[1]):
            is_used = place < rows.lengths[machine]
            best[machine, place] = rows.jobs[machine, place] if is_used else -1
