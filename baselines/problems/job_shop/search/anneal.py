"""Simulated annealing over plans, for any objective, setups and calendars."""

import math

import numpy as np

from baselines.problems.job_shop.plans import (
    Floor,
    Plan,
    ShopArrays,
    clear,
    copy_plan,
    cost_of,
    in_order_of_time,
    put,
    run_of,
)
from baselines.problems.shared.annealing import Effort, exponential, share_spent
from sched_env.core.instance import Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.rng import below, uniform
from sched_env.shops.model.routes import NO_MACHINE

_FIRST_HEAT, _LAST_HEAT = 0.3, 0.05
"""The temperatures, as shares of the cost of delaying one job by a mean time."""
_NEW_MACHINE, _WHOLE_JOB = 0.3, 0.2
"""The chances of these two kinds of move."""


def anneal(shop: ShopArrays, plan: Plan, effort: Effort, goal: float) -> Plan:
    """Return the best plan that is met. The search ends early at a cost of `goal`."""
    best, current, trial = (in_order_of_time(shop, plan) for _ in range(3))
    per_tick = shop.weight.mean() * (shop.completion_cost + shop.flow_cost + shop.tardiness_cost)
    per_tick += shop.makespan_cost / math.sqrt(shop.num_jobs) + shop.setup_cost
    unit = per_tick * max(float(shop.shortest_times.mean()), 1.0)
    unit += shop.scale * shop.late_jobs_cost * shop.weight.mean()
    heats = _FIRST_HEAT * unit, _LAST_HEAT / _FIRST_HEAT
    plans, starts = (best, current, trial), np.zeros_like(plan.order)
    _anneal(shop, Floor.empty(shop), plans, starts, effort, heats, cost_of(shop, plan), goal)
    return best


@lean_kernel
def _anneal(
    shop: ShopArrays,
    floor: Floor,
    plans: tuple[Plan, Plan, Plan],
    starts: Ints,
    effort: Effort,
    heats: tuple[float, float],
    cost: float,
    goal: float,
) -> None:
    (best, current, trial), (first_heat, cooling), record, moves = plans, heats, cost, 0
    while record > goal:
        share = share_spent(effort, moves)
        if share >= 1:
            return
        moves += 1
        _change(shop, trial, effort.stream)
        ceiling = cost + exponential(effort.stream, first_heat * cooling**share)
        new_cost = _cost_up_to(shop, floor, trial, starts, ceiling)
        if new_cost > ceiling:
            copy_plan(current, trial)
            continue
        _sort_by_start(trial.order, starts)
        copy_plan(trial, current)
        cost = new_cost
        if cost < record:
            record = cost
            copy_plan(trial, best)


@inlined
def _change(shop: ShopArrays, plan: Plan, stream: np.ndarray) -> None:
    """Give an operation another machine, or take it or its whole job earlier or later."""
    place, kind = below(stream, len(plan.order)), uniform(stream)
    operation, step = plan.order[place], 2 * below(stream, 2) - 1
    if kind < _WHOLE_JOB:
        reach = len(plan.order) ** uniform(stream)
        _shift_job(shop, plan.order, shop.job[operation], step * int(1 + reach / 2))
        return
    passes = 1 + int(exponential(stream, 1.5))
    count = shop.alternative_count[operation]
    if kind > 1 - _NEW_MACHINE and count > 1:
        other = (plan.alternative[operation] + 1 + below(stream, count - 1)) % count
        if shop.machine[operation, other] != NO_MACHINE:
            plan.alternative[operation], passes = other, passes - 1
    machine, target = shop.machine[operation, plan.alternative[operation]], place
    while passes and 0 <= target + step < len(plan.order):
        target += step
        met = plan.order[target]
        passes -= shop.machine[met, plan.alternative[met]] == machine
    _drag(shop, plan.order, place, target)


@inlined
def _drag(shop: ShopArrays, order: Ints, source: int, target: int) -> None:
    """Take the operation at `source` to `target`. It pushes the steps of its job ahead of it."""
    step, first, count = 1 if target > source else -1, order[source], 0
    for place in range(source, target + step, step):
        if shop.job[order[place]] == shop.job[first]:
            count += 1
        else:
            order[place - step * count] = order[place]
    for pushed in range(count):
        order[target - step * pushed] = first + step * (count - 1 - pushed)


@inlined
def _shift_job(shop: ShopArrays, order: Ints, job: int, distance: int) -> None:
    """Move each of the job's operations by so many places, as far as there is room."""
    step, size = 1 if distance > 0 else -1, len(order)
    for place in range(size - 1 if step > 0 else 0, -1 if step > 0 else size, -step):
        if shop.job[order[place]] == job:
            for own in range(place, min(max(place + distance, 0), size - 1), step):
                if shop.job[order[own + step]] == job:
                    break
                order[own], order[own + step] = order[own + step], order[own]


@inlined
def _cost_up_to(shop: ShopArrays, floor: Floor, plan: Plan, starts: Ints, ceiling: float) -> float:
    """Return the plan's cost, or any value above the ceiling if the cost is above it."""
    clear(shop, floor)
    total, makespan = 0.0, 0
    for operation in plan.order:
        run = run_of(shop, floor, operation, plan.alternative[operation])
        total += put(shop, floor, operation, plan.alternative[operation], run)
        starts[operation], makespan = run.start, max(makespan, run.end)
        if total > ceiling:
            break
    return total + shop.makespan_cost * makespan


@inlined
def _sort_by_start(order: Ints, starts: Ints) -> None:
    """Sort by insertion, since one move leaves the order nearly sorted."""
    for place in range(1, len(order)):
        operation, free = order[place], place
        while free and starts[order[free - 1]] > starts[operation]:
            order[free], free = order[free - 1], free - 1
        order[free] = operation
