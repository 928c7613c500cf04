"""`oracle`: all prefixes of each length, less those that bound (11) or dominance rules out.

Of two prefixes with the same jobs, one dominates if it still costs no more after paying, for all
pending weight, the most by which it is later on any machine.
"""

import contextlib
from typing import NamedTuple

import numpy as np

from baselines.problems.flow_shop import paper
from baselines.problems.flow_shop.bound import MachineOrders, least_cost, machine_orders
from baselines.problems.flow_shop.orders import FlowShopData, cost_of, extend
from baselines.problems.flow_shop.search import search
from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.bounds import cost_step, proves, rounded_up
from baselines.running.clock import expired
from baselines.running.run import Run, Solution, TooLarge
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, kernel
from sched_env.engine.observing import copy_into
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
    free_times: np.ndarray
    costs: Floats
    parents: np.ndarray
    last_jobs: np.ndarray


def oracle(instance: FlowShop, run: Run) -> Solution:
    if paper.has_dominant_machine(instance):
        return paper.by_dominant_machine(instance, run)
    data = arrays_of(instance, FlowShopData)
    jobs = instance.num_jobs
    best = search(data, run, min(jobs**3, 10_000) if jobs <= _MOST_JOBS else run.iterations)
    return _solution(instance, data, *_close(data, best, _MOST_PREFIXES, run))


def anytime(instance: FlowShop, run: Run) -> Solution:
    """Run `search`. A small instance first gets the oracle's steps, with little work allowed."""
    if paper.has_dominant_machine(instance):
        return paper.by_dominant_machine(instance, run)
    data, jobs = arrays_of(instance, FlowShopData), instance.num_jobs
    if jobs > _QUICK_JOBS:
        return _solution(instance, data, search(data, run, run.iterations), least_cost(data))
    best = search(data, run, min(5 * jobs, run.iterations or 5 * jobs))
    best, bound, _ = _close(data, best, _QUICK_PREFIXES, run)
    if bound < cost_of(data, best):
        best = min(best, search(data, run, run.iterations), key=lambda each: cost_of(data, each))
    return _solution(instance, data, best, bound)


def _solution(
    instance: FlowShop, data: FlowShopData, best: Ints, bound: float, nodes: int | None = None
) -> Solution:
    step = cost_step(data.weight)
    rounded, proved = rounded_up(bound, step), proves(bound, cost_of(data, best), step)
    return Solution(instance.schedule(best), rounded / instance.scale, proved, nodes)


def _close(data: FlowShopData, best: Ints, most_prefixes: int, run: Run) -> tuple[Ints, float, int]:
    """Return an order no worse than `best`, a bound, and the number of prefixes kept."""
    jobs, machines = data.processing_time.shape
    cost, bound, nodes = cost_of(data, best), least_cost(data), 0
    kind = np.int32 if data.processing_time.sum() < 2**31 else np.int64
    layer = _empty_layer(np.zeros(1, np.int64), 1, machines, kind)
    layer.edges[1], orders = 1, machine_orders(data)
    trace: list[tuple[np.ndarray, np.ndarray]] = []
    with contextlib.suppress(TooLarge):
        while bound < cost and jobs <= _MOST_JOBS:
            if nodes > most_prefixes or len(layer.sets) * (jobs - len(trace)) > _MOST_SETS:
                raise TooLarge
            layer, least = _next_layer(data, orders, layer, cost, most_prefixes - nodes, run.clock)
            trace.append((layer.parents.copy(), layer.last_jobs.copy()))
            bound, nodes = max(bound, min(least, cost)), nodes + len(layer.costs)
            if len(trace) == jobs and least < cost:
                best = _order_of(trace, int(layer.costs.argmin()))
                bound = cost = least
    return best, bound, nodes


def _empty_layer(sets: Ints, room: int, machines: int, kind: type | np.dtype) -> _Layer:
    edges, free_times = np.zeros(len(sets) + 1, np.int64), np.zeros((room, machines), kind)
    parents, last_jobs = np.empty(room, "i4"), np.empty(room, "i1")
    return _Layer(sets, edges, free_times, np.zeros(room), parents, last_jobs)


def _next_layer(
    data: FlowShopData, orders: MachineOrders, layer: _Layer, cost: float, most: int, clock: Floats
) -> tuple[_Layer, float]:
    jobs, machines = data.processing_time.shape
    sets = np.concatenate([layer.sets[layer.sets >> j & 1 == 0] | 1 << j for j in range(jobs)])
    sets.sort()
    room = min(len(layer.costs) * jobs, most, _LAYER_BYTES // (layer.free_times[0].nbytes + 13))
    sets = sets[np.diff(sets, prepend=-1) != 0]
    new = _empty_layer(sets, room + 1, machines, layer.free_times.dtype)
    least = _fill_layer(data, orders, layer, new, cost, clock)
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
    data: FlowShopData,
    orders: MachineOrders,
    layer: _Layer,
    new: _Layer,
    limit: float,
    clock: Floats,
) -> float:
    """Fill in the new prefixes. Return their least bound, or -1 if room or time runs out."""
    jobs, machines = data.processing_time.shape
    rest_costs, shortest = np.empty(machines), np.empty(machines, np.int64)
    sources = np.zeros(jobs, np.int64)  # Where each job's parent set was last found.
    least, count = np.inf, 0
    for index in range(len(new.sets)):
        placed, first = new.sets[index], count
        weight = _describe_rest(data, orders, placed, rest_costs, shortest)
        for job in range(jobs):
            if placed >> job & 1 == 0:
                continue
            earlier = placed ^ 1 << job
            while sources[job] + 1 < len(layer.sets) and layer.sets[sources[job]] < earlier:
                sources[job] += 1
            if layer.sets[sources[job]] != earlier:
                continue
            for parent in range(layer.edges[sources[job]], layer.edges[sources[job] + 1]):
                if count == len(new.costs) or expired(clock):
                    return -1.0
                free_at = new.free_times[count]
                cost = layer.costs[parent] + extend(data, job, layer.free_times[parent], free_at)
                to_come, arrival = 0.0, 0
                for machine in range(machines):
                    free_at[machine] = max(free_at[machine], arrival)
                    arrival = free_at[machine] + shortest[machine]
                    to_come = max(to_come, free_at[machine] * weight + rest_costs[machine])
                if cost + to_come < limit:
                    new.costs[count], new.parents[count], new.last_jobs[count] = cost, parent, job
                    count = _admit(new, first, count, weight)
                    least = min(least, cost + to_come)
        new.edges[index + 1] = count
    return least


@inlined
def _describe_rest(
    data: FlowShopData, orders: MachineOrders, placed: int, costs: Floats, shortest: Ints
) -> float:
    """Write the parts of bound (11) that depend only on the pending jobs. Return their weight."""
    weight = 0.0
    for machine in range(len(costs)):
        end, cost, least, weight = 0, 0.0, 2**62, 0.0
        for job in orders.jobs[machine]:
            if placed >> job & 1 == 0:
                end += data.processing_time[job, machine]
                cost += data.weight[job] * (end + orders.tails[machine, job])
                least = min(least, data.processing_time[job, machine])
                weight = weight + data.weight[job]
        costs[machine], shortest[machine] = cost, least if weight > 0 else 0
    return weight


@inlined
def _dominates(layer: _Layer, one: int, other: int, weight: float) -> bool:
    saving = layer.costs[other] - layer.costs[one]
    if saving < 0:
        return False
    for machine in range(layer.free_times.shape[1] - 1, 0, -1):
        if (layer.free_times[one, machine] - layer.free_times[other, machine]) * weight > saving:
            return False
    return True


@inlined
def _admit(layer: _Layer, first: int, newest: int, weight: float) -> int:
    """Weigh the newest prefix against those from `first` on, and return their new end."""
    for other in range(first, newest):
        if _dominates(layer, other, newest, weight):
            return newest
    kept = first
    for other in range(first, newest + 1):
        if other == newest or not _dominates(layer, newest, other, weight):
            if kept < other:
                copy_into(layer.free_times[kept], layer.free_times[other])
                layer.costs[kept], layer.parents[kept] = layer.costs[other], layer.parents[other]
                layer.last_jobs[kept] = layer.last_jobs[other]
            kept += 1
    return kept
