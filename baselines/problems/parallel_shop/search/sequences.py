"""Each machine's jobs in order, with the running figures that price a change quickly."""

from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.plans import Plan, ShopArrays, cost_with_setup
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.shops.kernels.placing import NO_FAMILY, setup_before
from sched_env.shops.kernels.timing import earliest_run, next_stop

INFEASIBLE = 1e300


class Sequences(NamedTuple):
    """The arrays are by machine and position. A position has the figures just before its job."""

    lengths: Ints
    jobs: np.ndarray
    free_at: Ints
    clear_until: Ints
    """No stop begins between `free_at` and this."""
    costs: Floats
    next_wait: Ints
    """The first position from here on whose job waits, for its release or over a stop."""
    slopes: Floats
    """How fast the cost of the jobs up to that one grows with `free_at`."""
    drafts: np.ndarray
    """It has room for the two sequences that a move makes."""
    is_convex: bool
    """Whether a sequence's cost is convex in its start, so that its slope gives a lower bound."""


class Block(NamedTuple):
    """The positions from `first` up to `last`, which is not among them."""

    machine: int
    first: int
    last: int


class Prefix(NamedTuple):
    """A machine after some of its jobs."""

    free_at: int
    clear_until: int
    family: int
    cost: float


def sequences_of(shop: ShopArrays, plan: Plan) -> Sequences:
    """Return the plan's sequences, with all their figures."""
    shape = shop.num_machines, shop.num_jobs + 1
    lengths = np.bincount(plan.machines, minlength=shop.num_machines)
    jobs = np.zeros(shape, np.uint32)  # Unsigned indices spare the test for counting from the end.
    by_machine = plan.jobs[np.argsort(plan.machines, kind="stable")]
    jobs[np.arange(shape[1]) < lengths[:, None]] = by_machine
    free_at, clear_until, next_wait = np.zeros((3, *shape), np.int64)
    costs, slopes = np.zeros((2, *shape))
    figures = free_at, clear_until, costs, next_wait, slopes
    is_convex = not (shop.has_stops or shop.late_jobs_cost)
    sequences = Sequences(lengths, jobs, *figures, np.empty((2, shape[1]), np.uint32), is_convex)
    for machine in range(shop.num_machines):
        retime(shop, sequences, machine, 0)
    return sequences


@inlined
def family_before(shop: ShopArrays, sequences: Sequences, machine: int, position: int) -> int:
    if position == 0:
        return NO_FAMILY
    return shop.family[sequences.jobs[np.uint64(machine), np.uint64(position - 1)]]


@inlined
def prefix_at(shop: ShopArrays, sequences: Sequences, machine: int, position: int) -> Prefix:
    """Return the machine as it is just before this position."""
    at = np.uint64(machine), np.uint64(position)
    family = family_before(shop, sequences, machine, position)
    return Prefix(sequences.free_at[at], sequences.clear_until[at], family, sequences.costs[at])


@inlined
def _with_job(shop: ShopArrays, prefix: Prefix, machine: int, job: int) -> Prefix:
    """Return the machine after it has also done the job.

    This is a fast path for `job_after`. Annealing spends most of its time here, so the calendar is
    looked up only when the job may meet a stop.
    """
    setup = setup_before(shop, job, machine, prefix.family)
    ready = max(prefix.free_at, shop.release_date[job])
    length = setup + shop.time_on[job, np.uint64(machine)]
    end, clear_until = ready + length, prefix.clear_until
    if end > clear_until:
        end = earliest_run(shop, machine, ready, length)[1]
        clear_until = next_stop(shop, machine, end)[0]
    cost = prefix.cost + cost_with_setup(shop, job, end, setup)
    return Prefix(end, clear_until, shop.family[job], cost)


@inlined
def with_block(
    shop: ShopArrays, sequences: Sequences, prefix: Prefix, machine: int, block: Block, limit: float
) -> Prefix:
    """Return the machine after it has also done the block's jobs.

    Once the cost is sure to pass `limit`, lower bounds on it and on the time are returned instead.
    Only where costs are convex in time can those be had for a block that moves to an earlier time.
    """
    for position in range(block.first, block.last):
        job = sequences.jobs[np.uint64(block.machine), np.uint64(position)]
        if shop.time_on[job, np.uint64(machine)] == 0:
            return Prefix(prefix.free_at, prefix.clear_until, prefix.family, INFEASIBLE)
        prefix = _with_job(shop, prefix, machine, job)
        if block.machine == machine and position + 1 < block.last:
            delay = prefix.free_at - sequences.free_at[np.uint64(machine), np.uint64(position + 1)]
            if delay >= 0 or sequences.is_convex:
                rest = Block(machine, position + 1, block.last)
                bound = _with_delayed(shop, sequences, prefix.cost, rest, delay)
                if delay == 0 or bound.cost > limit:
                    return bound
    return prefix


@inlined
def _with_delayed(
    shop: ShopArrays, sequences: Sequences, cost: float, block: Block, delay: int
) -> Prefix:
    machine, first, last = np.uint64(block.machine), np.uint64(block.first), np.uint64(block.last)
    old = prefix_at(shop, sequences, block.machine, block.last)
    is_passed_on = sequences.next_wait[machine, first] >= block.last
    slope = sequences.slopes[machine, first] - is_passed_on * sequences.slopes[machine, last]
    cost += old.cost - sequences.costs[machine, first] + slope * delay
    return Prefix(old.free_at + is_passed_on * delay, old.clear_until, old.family, cost)


@lean_kernel
def retime(shop: ShopArrays, sequences: Sequences, machine: int, first: int) -> None:
    """Bring the machine's figures up to date after its jobs from position `first` on changed."""
    jobs, free_at = sequences.jobs[machine], sequences.free_at[machine]
    costs, clear_until = sequences.costs[machine], sequences.clear_until[machine]
    slopes, next_wait = sequences.slopes[machine], sequences.next_wait[machine]
    prefix, length = prefix_at(shop, sequences, machine, first), sequences.lengths[machine]
    for position in range(first, length):
        here, after = np.uint64(position), np.uint64(position + 1)
        setup = setup_before(shop, jobs[here], machine, prefix.family)
        busy = setup + shop.time_on[jobs[here], machine]
        prefix = _with_job(shop, prefix, machine, jobs[here])
        free_at[after], clear_until[after], _, costs[after] = prefix
        next_wait[here] = position if prefix.free_at > free_at[here] + busy else length

    slope, wait, per_tick = 0.0, length, shop.completion_cost + shop.flow_cost
    slopes[length], next_wait[length] = slope, wait
    for position in range(length - 1, -1, -1):
        here, job = np.uint64(position), jobs[np.uint64(position)]
        is_late = free_at[np.uint64(position + 1)] > shop.due_date[job]
        slope += shop.weight[job] * (per_tick + shop.tardiness_cost * is_late)
        if next_wait[here] == position:
            slope, wait = 0.0, position
        slopes[here], next_wait[here] = slope, wait


@inlined
def write_plan(sequences: Sequences, plan: Plan) -> None:
    """Write the sequences into `plan`, machine by machine."""
    turn = 0
    for machine in range(len(sequences.lengths)):
        for position in range(sequences.lengths[machine]):
            plan.jobs[turn], plan.machines[turn] = sequences.jobs[machine, position], machine
            turn += 1
