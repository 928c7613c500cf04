"""A lower bound for the job shop, and branch and bound for small shops.

The search builds each schedule once, in the order of its starts.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.job_shop.plans import Floor, Plan, ShopArrays, is_last, put, run_of
from baselines.problems.shared.arrays import record
from baselines.running.clock import time_used
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.parallel import NEVER
from sched_env.shops.kernels.costs import job_cost
from sched_env.shops.kernels.placing import has_setups
from sched_env.shops.kernels.timing import earliest_run
from sched_env.shops.model.routes import NO_MACHINE

_LEVEL = record(
    **dict.fromkeys(("action", "start", "end", "makespan", "soonest"), np.int64),
    **dict.fromkeys(("ready_at", "free_at", "set_up_for", "machine"), np.int64),
    cost=np.float64,
)
"""One placed operation, with what it has replaced. `soonest` is the earliest end of the next."""


class _Node(NamedTuple):
    """A partial schedule, and room to work out its bound."""

    floor: Floor
    next_step: Ints
    shortest: Ints
    work_from: Ints
    first_start: Ints
    """For each machine, the earliest start of the operations that only it can take."""
    load: Ints
    least_tail: Ints

    @classmethod
    def root(cls, shop: ShopArrays) -> "_Node":
        shortest, by_machine = shop.shortest_times, np.zeros((3, shop.num_machines), np.int64)
        steps = np.zeros_like(shop.route_length)
        return cls(Floor.empty(shop), steps, shortest, shop.work_from(shortest), *by_machine)


def quick_bound(shop: ShopArrays) -> float:
    """Return a cost that no plan beats, times `scale`."""
    return _bound(shop, _Node.root(shop), 0, 0) + shop.machines_cost * shop.scale


@lean_kernel
def _bound(shop: ShopArrays, node: _Node, now: int, makespan: int) -> float:
    """Return the least cost to come and of the makespan, if nothing more starts before `now`.

    Each job has the machines to itself, and each machine must do the work that only it can.
    """
    for machine in range(shop.num_machines):
        node.first_start[machine], node.load[machine], node.least_tail[machine] = NEVER, 0, NEVER
    total, work = 0.0, 0
    for job in range(shop.num_jobs):
        first, time = shop.first_operation[job], max(node.floor.ready_at[job], now)
        for operation in range(first + node.next_step[job], first + shop.route_length[job]):
            time = _earliest_end(shop, node, operation, time)
            makespan, work = max(makespan, time), work + node.shortest[operation]
            total += job_cost(shop, job, time) if is_last(shop, operation) else 0.0
    for machine in range(shop.num_machines):
        work += node.floor.free_at[machine]
        if node.load[machine]:
            start, load = node.first_start[machine], node.load[machine]
            end = earliest_run(shop, machine, start, load)[1] if shop.resumable else start + load
            makespan = max(makespan, end + node.least_tail[machine])
    return total + shop.makespan_cost * max(makespan, -(-work // shop.num_machines))


@inlined
def _earliest_end(shop: ShopArrays, node: _Node, operation: int, ready_at: int) -> int:
    """Return the operation's earliest end with no setup. Count it if it has only one machine."""
    soonest = NEVER
    for alternative in range(shop.alternative_count[operation]):
        machine, time = shop.machine[operation, alternative], shop.time[operation, alternative]
        if machine != NO_MACHINE:
            earliest = max(ready_at, node.floor.free_at[machine])
            soonest = min(soonest, earliest_run(shop, machine, earliest, time)[1])
            if shop.alternative_count[operation] == 1:
                node.first_start[machine] = min(node.first_start[machine], earliest)
                node.load[machine] += time
                tail = node.work_from[operation] - time
                node.least_tail[machine] = min(node.least_tail[machine], tail)
    return soonest


def exhaust(
    shop: ShopArrays, plan: Plan, ceiling: float, gap: float, clock: Floats, most_nodes: int
) -> tuple[Plan, bool]:
    """Return the best plan that costs less than `ceiling`, or `plan` if there is none.

    Each new plan lowers the ceiling to `gap` below its cost. The second value says whether the
    search has reached its end.
    """
    best, levels = Plan(*map(np.copy, plan)), np.zeros(shop.num_operations + 1, _LEVEL)
    limits = ceiling, gap, most_nodes
    return best, _exhaust(shop, _Node.root(shop), levels, best, limits, clock)


@lean_kernel
def _exhaust(
    shop: ShopArrays,
    node: _Node,
    levels: np.ndarray,
    best: Plan,
    limits: tuple[float, float, int],
    clock: Floats,
) -> bool:
    (ceiling, gap, nodes_left), width = limits, shop.machine.shape[1]
    may_prune = shop.machines_cost == 0 and not has_setups(shop, shop.num_operations)
    depth, action = 0, 0
    levels[0].soonest = _soonest_end(shop, node) if may_prune else NEVER
    while depth or action < shop.num_jobs * width:
        if action == shop.num_jobs * width:
            action = _undo(node, levels[depth], width) + 1
            depth -= 1
        elif not _take(shop, node, action, levels[depth], levels[depth + 1]):
            action += 1
        elif nodes_left == 0 or time_used(clock) >= 1:
            return False
        else:
            depth, nodes_left = depth + 1, nodes_left - 1
            level, action = levels[depth], shop.num_jobs * width
            bound = level.cost + _bound(shop, node, level.start, level.makespan)
            if bound < ceiling and depth == shop.num_operations:
                ceiling = bound - gap
                _write_plan(shop, node, levels, best)
            elif bound < ceiling:
                level.soonest, action = _soonest_end(shop, node) if may_prune else NEVER, 0
    return True


@inlined
def _next_operation(shop: ShopArrays, node: _Node, job: int, alternative: int) -> int:
    """Return the job's next operation, or -1 if that has no such alternative."""
    operation = shop.first_operation[job] + node.next_step[job]
    is_pending = node.next_step[job] < shop.route_length[job]
    return operation if is_pending and shop.machine[operation, alternative] != NO_MACHINE else -1


@inlined
def _soonest_end(shop: ShopArrays, node: _Node) -> int:
    soonest = NEVER
    for job in range(shop.num_jobs):
        for alternative in range(shop.machine.shape[1]):
            operation = _next_operation(shop, node, job, alternative)
            if operation >= 0:
                soonest = min(soonest, run_of(shop, node.floor, operation, alternative).end)
    return soonest


@inlined
def _take(shop: ShopArrays, node: _Node, action: int, last: np.record, new: np.record) -> bool:
    """Take the action, unless it is out of order or `prune_dominated` would clear it."""
    floor, (job, alternative) = node.floor, divmod(action, shop.machine.shape[1])
    operation = _next_operation(shop, node, job, alternative)
    if operation < 0:
        return False
    run, machine = run_of(shop, floor, operation, alternative), shop.machine[operation, alternative]
    # Of two that start together, the lower machine is first, unless the other takes no time.
    is_twin = last.end > last.start == run.start < run.end and machine < last.machine
    if run.start < last.start or is_twin or (run.start >= last.soonest and run.end > last.soonest):
        return False
    new.action, new.machine, new.start, new.end = action, machine, run.start, run.end
    new.ready_at, new.free_at = floor.ready_at[job], floor.free_at[machine]
    new.set_up_for, new.makespan = floor.set_up_for[machine], max(last.makespan, run.end)
    new.cost = last.cost + put(shop, floor, operation, alternative, run)
    node.next_step[job] += 1
    return True


@inlined
def _undo(node: _Node, level: np.record, width: int) -> int:
    job, floor = level.action // width, node.floor
    floor.ready_at[job], floor.free_at[level.machine] = level.ready_at, level.free_at
    floor.set_up_for[level.machine] = level.set_up_for
    node.next_step[job] -= 1
    return level.action


@inlined
def _write_plan(shop: ShopArrays, node: _Node, levels: np.ndarray, plan: Plan) -> None:
    """Write the complete schedule from its end, by counting each job's steps down."""
    for depth in range(shop.num_operations, 0, -1):
        job, alternative = divmod(levels[depth].action, shop.machine.shape[1])
        node.next_step[job] -= 1
        operation = plan.order[depth - 1] = shop.first_operation[job] + node.next_step[job]
        plan.alternative[operation] = alternative
    for job in range(shop.num_jobs):
        node.next_step[job] = shop.route_length[job]
