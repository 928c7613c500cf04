"""Each machine's jobs in order, with the running figures that price a change quickly."""

from typing import NamedTuple

import numpy as np

from baselines.parallel_shop.plans import Plan, ShopArrays
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.problems.parallel_shop.timing import (
    NO_FAMILY,
    earliest_run,
    job_cost,
    next_stop,
    setup_before,
)


class Sequences(NamedTuple):
    """By machine and position. The figures at a position are those just before its job."""

    lengths: Ints
    jobs: np.ndarray
    free_at: Ints
    clear_until: Ints
    """No stop begins between `free_at` and this."""
    costs: Floats
    slopes: Floats
    """How fast the cost of the jobs from here on grows with `free_at`, if there were no stops."""


class Front(NamedTuple):
    """A machine after some of its jobs."""

    free_at: int
    clear_until: int
    family: int
    cost: float


def sequences_of(shop: ShopArrays, plan: Plan) -> Sequences:
    shape = shop.num_machines, shop.num_jobs + 1
    lengths = np.bincount(plan.machines, minlength=shop.num_machines)
    jobs = np.zeros(shape, np.uint32)  # Unsigned indices spare the test for counting from the end.
    jobs[np.arange(shape[1]) < lengths[:, None]] = plan.jobs[
        np.argsort(plan.machines, kind="stable")
    ]
    sequences = Sequences(lengths, jobs, *np.zeros((2, *shape), np.int64), *np.zeros((2, *shape)))
    for machine in range(shop.num_machines):
        retime(shop, sequences, machine, 0)
    return sequences


@inlined
def front_at(shop: ShopArrays, sequences: Sequences, machine: int, position: int) -> Front:
    family = shop.family[sequences.jobs[machine, position - 1]] if position else NO_FAMILY
    times = sequences.free_at[machine, position], sequences.clear_until[machine, position]
    return Front(times[0], times[1], family, sequences.costs[machine, position])


@inlined
def advanced(shop: ShopArrays, front: Front, machine: int, job: int) -> Front:
    """As `plans.run_after`, but the calendar is looked up only when a stop is near."""
    setup = setup_before(shop, job, front.family)
    ready, length = max(front.free_at, shop.release_date[job]), setup + shop.time_on[job, machine]
    end, clear_until = ready + length, front.clear_until
    if end > clear_until:
        end = earliest_run(shop, machine, ready, length)[1]
        clear_until = next_stop(shop, machine, end)[0]
    cost = front.cost + (job_cost(shop, job, end) + shop.setup_cost * setup)
    return Front(end, clear_until, shop.family[job], cost)


@lean_kernel
def retime(shop: ShopArrays, sequences: Sequences, machine: int, first: int) -> None:
    """After the jobs from position `first` on have changed."""
    jobs, free_at, slopes = (
        sequences.jobs[machine],
        sequences.free_at[machine],
        sequences.slopes[machine],
    )
    front, length = front_at(shop, sequences, machine, first), sequences.lengths[machine]
    for position in range(first, length):
        front = advanced(shop, front, machine, jobs[position])
        free_at[position + 1], sequences.costs[machine, position + 1] = front.free_at, front.cost
        sequences.clear_until[machine, position + 1] = front.clear_until
    slope = slopes[length] = 0.0
    for position in range(length - 1, -1, -1):
        job = jobs[position]
        is_late = free_at[position + 1] > shop.due_date[job]
        slope += shop.weight[job] * (
            shop.completion_cost + shop.flow_cost + shop.tardiness_cost * is_late
        )
        slope = slopes[position] = slope if free_at[position] >= shop.release_date[job] else 0.0


@inlined
def write_plan(sequences: Sequences, plan: Plan) -> None:
    turn = 0
    for machine in range(len(sequences.lengths)):
        for position in range(sequences.lengths[machine]):
            plan.jobs[turn], plan.machines[turn] = sequences.jobs[machine, position], machine
            turn += 1
