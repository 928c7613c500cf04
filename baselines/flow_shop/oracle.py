"""`oracle`: all prefixes of each length, less those that bound (11) or dominance rules out.

Of two prefixes with the same jobs, one dominates if it still costs no more after paying, for all
pending weight, the most by which it is later on any machine.
"""

import contextlib
from typing import NamedTuple

import numpy as np

from baselines.bounds import cost_step, proves, rounded_up
from baselines.clock import expired
from baselines.flow_shop import paper
from baselines.flow_shop.bound import MachineOrders, least_cost, machine_orders
from baselines.flow_shop.search import search
from baselines.flow_shop.shop import Shop, copy_into, cost_of, extend, shop_of
from baselines.run import Run, Solution, TooLarge
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel, lean_kernel
from sched_env.problems.flow_shop.instance import FlowShop

_MOST_JOBS = 62
_LAYER_BYTES = 500_000_000
_MOST_PREFIXES = 50_000_000
_MOST_SETS = 15_000_000
_QUICK_JOBS = 20
_QUICK_PREFIXES = 20_000


class _Layer(NamedTuple):
    """The prefixes with the bit mask sets[k] are those from edges[k] to edges[k + 1]."""

    sets: Ints
    edges: Ints
    fronts: np.ndarray
    costs: Floats
    parents: np.ndarray
    last_jobs: np.ndarray


def oracle(instance: FlowShop, run: Run) -> Solution:
    if paper.has_dominant_machine(instance):
        return paper.by_dominant_machine(instance, run)
    shop = shop_of(instance)
    jobs = instance.num_jobs
    best = search(shop, run, min(jobs**3, 10_000) if jobs <= _MOST_JOBS else run.iterations)
    return _solution(instance, shop, *_close(shop, best, _MOST_PREFIXES, run))


def anytime(instance: FlowShop, run: Run) -> Solution:
    """`search`. A small instance first gets the oracle's steps, with little work allowed."""
    if paper.has_dominant_machine(instance):
        return paper.by_dominant_machine(instance, run)
    shop, jobs = shop_of(instance), instance.num_jobs
    if jobs > _QUICK_JOBS:
        return _solution(instance, shop, search(shop, run, run.iterations), least_cost(shop))
    best = search(shop, run, min(5 * jobs, run.iterations or 5 * jobs))
    best, bound, _ = _close(shop, best, _QUICK_PREFIXES, run)
    if bound < cost_of(shop, best):
        best = min(best, search(shop, run, run.iterations), key=lambda each: cost_of(shop, each))
    return _solution(instance, shop, best, bound)


def _solution(
    instance: FlowShop, shop: Shop, best: Ints, bound: float, nodes: int | None = None
) -> Solution:
    step = cost_step(shop.weights)
    floor, proved = rounded_up(bound, step), proves(bound, cost_of(shop, best), step)
    return Solution(instance.schedule(best), floor / instance.scale, proved, nodes)


def _close(shop: Shop, best: Ints, most_prefixes: int, run: Run) -> tuple[Ints, float, int]:
    """An order no worse than `best`, a bound, and the number of prefixes kept."""
    jobs, machines = shop.times.shape
    cost, bound, nodes = cost_of(shop, best), least_cost(shop), 0
    kind = np.int32 if shop.times.sum() < 2**31 else np.int64
    layer = _empty_layer(np.zeros(1, np.int64), 1, machines, kind)
    layer.edges[1], orders = 1, machine_orders(shop)
    trace: list[tuple[np.ndarray, np.ndarray]] = []
    with contextlib.suppress(TooLarge):
        while bound < cost and jobs <= _MOST_JOBS:
            if nodes > most_prefixes or len(layer.sets) * (jobs - len(trace)) > _MOST_SETS:
                raise TooLarge
            layer, least = _next_layer(shop, orders, layer, cost, most_prefixes - nodes, run.clock)
            trace.append((layer.parents.copy(), layer.last_jobs.copy()))
            bound, nodes = max(bound, min(least, cost)), nodes + len(layer.costs)
            if len(trace) == jobs and least < cost:
                best = _order_of(trace, int(layer.costs.argmin()))
                bound = cost = least
    return best, bound, nodes


def _empty_layer(sets: Ints, room: int, machines: int, kind: type | np.dtype) -> _Layer:
    edges, fronts = np.zeros(len(sets) + 1, np.int64), np.zeros((room, machines), kind)
    return _Layer(sets, edges, fronts, np.zeros(room), np.empty(room, "i4"), np.empty(room, "i1"))


def _next_layer(
    shop: Shop, orders: MachineOrders, layer: _Layer, cost: float, most: int, clock: Floats
) -> tuple[_Layer, float]:
    jobs, machines = shop.times.shape
    sets = np.concatenate(
        [layer.sets[layer.sets >> job & 1 == 0] | 1 << job for job in range(jobs)]
    )
    sets.sort()
    room = min(len(layer.costs) * jobs, most, _LAYER_BYTES // (layer.fronts[0].nbytes + 13))
    new = _empty_layer(sets[np.diff(sets, prepend=-1) != 0], room + 1, machines, layer.fronts.dtype)
    least = _fill_layer(shop, orders, layer, new, cost, clock)
    if least < 0:
        raise TooLarge
    used, count = np.diff(new.edges) > 0, new.edges[-1]
    edges = np.append(new.edges[:-1][used], count)
    return _Layer(new.sets[used], edges, *(array[:count] for array in new[2:])), least


def _order_of(trace: list[tuple[np.ndarray, np.ndarray]], index: int) -> Ints:
    order = []
    for parents, last_jobs in reversed(trace):
        order.append(last_jobs[index])
        index = parents[index]
    return np.array(order[::-1], np.int64)


@kernel
def _fill_layer(
    shop: Shop, orders: MachineOrders, layer: _Layer, new: _Layer, limit: float, clock: Floats
) -> float:
    """Returns the least bound among the new prefixes, or -1 if room or time runs out."""
    jobs, machines = shop.times.shape
    rest_costs, shortest = np.empty(machines), np.empty(machines, np.int64)
    sources = np.zeros(jobs, np.int64)  # Where each job's parent set was last found.
    least, count = np.inf, 0
    for index in range(len(new.sets)):
        placed, first = new.sets[index], count
        weight = _describe_rest(shop, orders, placed, rest_costs, shortest)
        for job in range(jobs):
            if placed >> job & 1 == 0:
                continue
            while (
                sources[job] + 1 < len(layer.sets) and layer.sets[sources[job]] < placed ^ 1 << job
            ):
                sources[job] += 1
            if layer.sets[sources[job]] != placed ^ 1 << job:
                continue
            for parent in range(layer.edges[sources[job]], layer.edges[sources[job] + 1]):
                if count == len(new.costs) or expired(clock):
                    return -1.0
                front = new.fronts[count]
                cost = layer.costs[parent] + extend(shop, job, layer.fronts[parent], front)
                to_come, arrival = 0.0, 0
                for machine in range(machines):
                    front[machine] = max(front[machine], arrival)
                    arrival = front[machine] + shortest[machine]
                    to_come = max(to_come, front[machine] * weight + rest_costs[machine])
                if cost + to_come < limit:
                    new.costs[count], new.parents[count], new.last_jobs[count] = cost, parent, job
                    count = _admit(new, first, count, weight)
                    least = min(least, cost + to_come)
        new.edges[index + 1] = count
    return least


@lean_kernel
def _describe_rest(
    shop: Shop, orders: MachineOrders, placed: int, costs: Floats, shortest: Ints
) -> float:
    """The parts of bound (11) that depend on the pending jobs alone. Returns their weight."""
    weight = 0.0
    for machine in range(len(costs)):
        end, cost, least, weight = 0, 0.0, 2**62, 0.0
        for job in orders.jobs[machine]:
            if placed >> job & 1 == 0:
                end += shop.times[job, machine]
                cost += shop.weights[job] * (end + orders.tails[machine, job])
                least, weight = min(least, shop.times[job, machine]), weight + shop.weights[job]
        costs[machine], shortest[machine] = cost, least if weight > 0 else 0
    return weight


@lean_kernel
def _dominates(layer: _Layer, one: int, other: int, weight: float) -> bool:
    saving = layer.costs[other] - layer.costs[one]
    if saving < 0:
        return False
    for machine in range(layer.fronts.shape[1] - 1, 0, -1):
        if (layer.fronts[one, machine] - layer.fronts[other, machine]) * weight > saving:
            return False
    return True


@lean_kernel
def _admit(layer: _Layer, first: int, newest: int, weight: float) -> int:
    """Weigh the newest prefix against those from `first` on, and return their new end."""
    for other in range(first, newest):
        if _dominates(layer, other, newest, weight):
            return newest
    kept = first
    for other in range(first, newest + 1):
        if other == newest or not _dominates(layer, newest, other, weight):
            if kept < other:
                copy_into(layer.fronts[kept], layer.fronts[other])
                layer.costs[kept], layer.parents[kept] = layer.costs[other], layer.parents[other]
                layer.last_jobs[kept] = layer.last_jobs[other]
            kept += 1
    return kept
