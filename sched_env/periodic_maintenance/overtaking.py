"""What it costs to run a job ahead of its WSPT turn on a single machine.

A job's `overtaking` is the sum, over the pending jobs of higher weight / time, of the weighted
completion time that is lost by going first. Keeping it up to date takes one pass a step.
"""

from typing import Any

from sched_env.engine.state import Row
from sched_env.jit import lean_kernel


@lean_kernel
def count_overtaking(row: Row) -> None:
    jobs = row.jobs
    for place in range(row.shop.left):
        job = jobs[place]
        time, weight, total = float(job.time), job.weight, 0.0
        for earlier in range(place):
            other = jobs[earlier]
            loss = other.weight * time - weight * other.time
            total += max(loss, 0.0)
            other.overtaking += max(-loss, 0.0)
        job.overtaking = total


@lean_kernel
def discount_overtaking(row: Row, placed: Any) -> None:
    time, weight = float(placed.time), placed.weight
    for place in range(row.shop.left):
        job = row.jobs[place]
        job.overtaking -= max(weight * job.time - job.weight * time, 0.0)


@lean_kernel
def wspt_totals(row: Row) -> tuple[float, float, float]:
    """The pending jobs' weight, their Σ weight · time, and their weighted waiting under WSPT."""
    weight = time = own = overtaking = 0.0
    for place in range(row.shop.left):
        job = row.jobs[place]
        weight += job.weight
        time += job.time
        own += job.weight * job.time
        overtaking += job.overtaking
    return weight, own, (weight * time - own - overtaking) / 2
