"""The family rule's view of a queue: one setup may serve several waiting jobs."""

import numpy as np

from baselines.problems.shared.arrays import record
from sched_env.engine.jit import inlined

CANDIDATE = record(
    family=int,
    time=float,  # It is 0 for a job that the machine may not take.
    burden=float,  # What its setup counts for, as a time.
    priority=float,
)
FAMILY = record(first=int, value=float, urgency=float, time=float)
_NO_PLACE = -1


@inlined
def rate_by_family(candidates: np.ndarray, families: np.ndarray) -> None:
    """Give the best job of each family the family's value, and each other job its value alone.

    A candidate's priority comes in as its urgency per unit of time, u / p. A family's value is the
    highest Σu / (burden + Σp) over the beginnings of its jobs in that order.
    """
    for place in range(len(candidates)):
        families[candidates[place].family].first = _NO_PLACE
    for place in range(len(candidates)):
        job = candidates[place]
        family = families[job.family]
        if job.time > 0 and (family.first == _NO_PLACE or _is_ahead(job, candidates[family.first])):
            family.first, family.value = place, _value_alone(job)
    while _raise_values(candidates, families):
        pass
    for place in range(len(candidates)):
        job = candidates[place]
        family = families[job.family]
        if job.time > 0:
            job.priority = family.value if family.first == place else _value_alone(job)


@inlined
def _value_alone(job: np.record) -> float:
    return job.priority * job.time / (job.burden + job.time)


@inlined
def _is_ahead(job: np.record, other: np.record) -> bool:
    is_tied = job.priority == other.priority
    return job.time < other.time if is_tied else job.priority > other.priority


@inlined
def _raise_values(candidates: np.ndarray, families: np.ndarray) -> bool:
    """Take in the jobs that would raise their family's value. Return whether any value rose.

    This is Dinkelbach's method, which finds the best beginning in a few passes with no sorting.
    """
    for place in range(len(candidates)):
        family = families[candidates[place].family]
        family.urgency = family.time = 0.0
    for place in range(len(candidates)):
        job = candidates[place]
        family = families[job.family]
        if job.time > 0 and job.priority > family.value:
            family.urgency += job.priority * job.time
            family.time += job.time
    has_risen = False
    for place in range(len(candidates)):
        family = families[candidates[place].family]
        if family.first == place and family.time > candidates[place].time:
            value = family.urgency / (candidates[place].burden + family.time)
            has_risen |= value > family.value
            family.value = max(value, family.value)
    return has_risen
