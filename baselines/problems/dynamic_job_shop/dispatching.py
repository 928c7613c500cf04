"""From a rule's priorities to the asking machine's action."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from baselines.problems.dynamic_job_shop.priorities import (
    FIFO,
    RULES,
    Parameters,
    priority,
    time_and_setup,
)
from sched_env.core.instance import Flags, Ints
from sched_env.core.problem import Episode
from sched_env.engine.batch import Batch
from sched_env.engine.jit import inlined
from sched_env.engine.playing import Compiled
from sched_env.problems.dynamic_job_shop.queues import NOBODY, behind, comes_before
from sched_env.shops.kernels.events import is_free
from sched_env.shops.kernels.machines import WAIT, may_wait


class Rule(NamedTuple):
    """A rule, and the arrays that it pairs off machines and jobs in."""

    number: int
    parameters: Parameters
    is_unpaired: Flags
    paired_jobs: Ints


class _Offer(NamedTuple):
    job: int
    machine: int
    place: int
    priority: float
    length: int


_NO_OFFER = _Offer(NOBODY, 0, 0, 0.0, 0)


def dispatcher(name: str, values: Mapping[str, float], batch: Batch) -> Compiled[Rule]:
    """Return the rule as a policy for the episodes of this batch."""
    machines = batch.capacity["machines"]
    room = np.empty(machines, bool), np.empty(machines, np.int64)
    return Compiled(dispatch, Rule(RULES.index(name), Parameters(**values), *room))


@inlined
def dispatch(episode: Episode, row: int, rule: Rule) -> int:
    """Pair off free machines and operations by priority, so that each goes where it suits best.

    The asking machine waits only if that leaves it no operation.
    """
    if not _shares_an_operation(episode):
        return _best_offer(episode, rule, episode.asking, 0).place
    for machine in range(episode.num_machines):
        rule.is_unpaired[machine] = episode.num_waiting[machine] > 0 and is_free(episode, machine)
    for pairs in range(episode.num_machines):
        best = _NO_OFFER
        for machine in range(episode.num_machines):
            if rule.is_unpaired[machine]:
                best = _better(episode, rule, best, _best_offer(episode, rule, machine, pairs))
        if best.job == NOBODY:
            break
        if best.machine == episode.asking:
            return best.place
        rule.is_unpaired[best.machine], rule.paired_jobs[pairs] = False, best.job
    return WAIT if may_wait(episode) else _best_offer(episode, rule, episode.asking, 0).place


@inlined
def _shares_an_operation(episode: Episode) -> bool:
    found = False
    for place in range(episode.queue_length):
        found |= episode.queue_alternatives[place] > 1
    return found


@inlined
def _best_offer(episode: Episode, rule: Rule, machine: int, pairs: int) -> _Offer:
    """Return the best of the operations that the machine would be shown, and that are unpaired."""
    count = min(episode.num_waiting[machine], len(episode.queue_job))
    total, job = 0, episode.first_waiting[machine]
    for _ in range(count):
        total, job = total + time_and_setup(episode, job, machine)[0], behind(episode, job, machine)
    mean_time, best, job = max(total / count, 1.0), _NO_OFFER, episode.first_waiting[machine]
    for place in range(count):
        if not _is_paired(rule, job, pairs):
            time, setup = time_and_setup(episode, job, machine)
            value = priority(episode, rule.number, rule.parameters, job, machine, mean_time)
            best = _better(episode, rule, best, _Offer(job, machine, place, value, time + setup))
        job = behind(episode, job, machine)
    return best


@inlined
def _is_paired(rule: Rule, job: int, pairs: int) -> bool:
    found = False
    for pair in range(pairs):
        found |= rule.paired_jobs[pair] == job
    return found


@inlined
def _better(episode: Episode, rule: Rule, one: _Offer, other: _Offer) -> _Offer:
    """Return the offer with the higher priority. Ties go to the shorter one, and then to `one`."""
    if one.job == NOBODY or other.job == NOBODY:
        return other if one.job == NOBODY else one
    if one.priority != other.priority:
        return one if one.priority > other.priority else other
    if rule.number == FIFO and one.job != other.job:
        return one if comes_before(episode, one.job, other.job) else other
    return one if one.length <= other.length else other
