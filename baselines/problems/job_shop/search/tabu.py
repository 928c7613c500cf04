"""Tabu search for the plain makespan.

A move takes an operation of one longest path elsewhere. Within a block of that path on one machine,
it goes to or from an end of the block (Zhang, Li, Guan and Rao, Computers & Operations Research 34,
2007). It may also go to another machine (Mastrolilli and Gambardella, Journal of Scheduling 3,
2000). A move is priced by the longest path through the operations that it shifts.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.job_shop.plans import Plan, ShopArrays
from baselines.problems.job_shop.search.graph import (
    NONE,
    Graph,
    at,
    job_tail,
    may_reach,
    move,
    ready_at,
    update_paths,
)
from baselines.problems.shared.arrays import record
from baselines.running.clock import time_used
from baselines.running.run import Run
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.parallel import NEVER
from sched_env.engine.rng import below
from sched_env.shops.model.routes import NO_MACHINE

_SHORTEST_TENURE, _TENURE_RANGE = 6, 8
_FARTHEST = 60
"""Within a block, an operation passes at most so many others."""
_TABLE_BITS = 14
_ALLOWED, _FORBIDDEN = range(2)
_CHOICE = record(
    price=np.int64, ties=np.int64, node=np.int64, alternative=np.int64, before=np.int64
)


class _Search(NamedTuple):
    stream: np.ndarray
    path: Ints
    tabu_until: Ints
    """A hash table of the pairs that may not be restored before some turn."""
    choices: np.ndarray
    """The best move that is allowed, and a random one that is forbidden."""


def improve(shop: ShopArrays, plan: Plan, run: Run, patience: int, goal: float) -> tuple[Plan, int]:
    """Return the best plan that is met, and its makespan.

    The search ends after `patience` moves with no gain, or at a makespan of `goal`.
    """
    graph = Graph.of(shop, plan)
    table, choices = np.zeros(2**_TABLE_BITS, np.int64), np.zeros(2, _CHOICE)
    search = _Search(run.stream, np.zeros_like(graph.order), table, choices)
    best = Plan(plan.order.copy(), plan.alternative.copy())
    return best, _search(shop, graph, search, best, patience, goal, run.clock)


@lean_kernel
def _search(
    shop: ShopArrays,
    graph: Graph,
    search: _Search,
    best: Plan,
    patience: int,
    goal: float,
    clock: Floats,
) -> int:
    update_paths(graph, 0, len(graph.order) - 1)
    record, turn, last_turn = NEVER, 0, patience
    while True:
        turn += 1
        length = _trace_longest_path(shop, graph, search)
        makespan = graph.end[search.path[length - 1]]
        if makespan < record:
            record, last_turn = makespan, turn + patience
            for index in range(len(best.order)):
                best.order[index] = graph.order[index] - 1
                best.alternative[index] = graph.alternative[index + 1]
        if turn >= last_turn or record <= goal or time_used(clock) >= 1:
            return record
        _price_moves(shop, graph, search, length, turn, record)
        choice = search.choices[_ALLOWED if search.choices[_ALLOWED].ties else _FORBIDDEN]
        if not choice.ties:
            return record
        _forbid_return(graph, search, choice.node, choice.alternative, choice.before, turn)
        move(shop, graph, choice.node, choice.alternative, choice.before)


@inlined
def _trace_longest_path(shop: ShopArrays, graph: Graph, search: _Search) -> int:
    """Write a random one of the longest paths into `search.path`, and return its length."""
    node, longest, ties = NONE, -1, 0
    for job in range(shop.num_jobs):
        first = shop.first_operation[job] + 1
        own = at(graph.release, first) + at(graph.tail, first)
        if own > longest:
            node, longest, ties = first, own, 1
        elif own == longest:
            ties += 1
            node = node if below(search.stream, ties) else first
    length = 0
    while node != NONE:
        search.path[length], length = node, length + 1
        in_job, on_machine = at(graph.job_after, node), at(graph.machine_after, node)
        lead = at(graph.tail, in_job) - at(graph.tail, on_machine)
        node = in_job if lead > 0 or (lead == 0 and below(search.stream, 2)) else on_machine
    return length


@inlined
def _price_moves(
    shop: ShopArrays, graph: Graph, search: _Search, length: int, turn: int, record: int
) -> None:
    for kind in (_ALLOWED, _FORBIDDEN):
        search.choices[kind].price, search.choices[kind].ties = NEVER, 0
    path, first = search.path, 0
    for last in range(length):
        if shop.alternative_count[path[last] - 1] > 1:
            _price_other_machines(shop, graph, search, path[last], turn, record)
        if last + 1 < length and path[last + 1] == at(graph.machine_after, path[last]):
            continue
        # A new first operation gains nothing at the path's start, nor a new last one at its end.
        tries_head = first > 0 or graph.release[path[0]] > 0
        if tries_head:
            for other in range(first + 1, min(last, first + _FARTHEST) + 1):
                _price_shift(graph, search, other, first, turn, record)
                if other > first + 1:
                    _price_shift(graph, search, first, other, turn, record)
        if last + 1 < length:
            for other in range(max(first + tries_head, last - _FARTHEST), last):
                _price_shift(graph, search, other, last, turn, record)
                if other < last - 1:
                    _price_shift(graph, search, last, other, turn, record)
        first = last + 1


@inlined
def _price_shift(
    graph: Graph, search: _Search, source: int, target: int, turn: int, record: int
) -> None:
    """Price taking the path's node at `source` just past the one at `target`."""
    path, is_later = search.path, source < target
    node, passed = at(path, source), at(path, target)
    if is_later and may_reach(graph, at(graph.job_after, node), passed):
        return
    if not is_later and may_reach(graph, passed, at(graph.job_before, node)):
        return
    low, high = min(source, target), max(source, target)
    end = at(graph.end, at(graph.machine_before, at(path, low)))
    price, is_tabu = 0, False
    for index in range(low, high + 1):  # These are the shifted nodes, in their new order.
        own = node if index == target else at(path, index + 1 if is_later else index - 1)
        end = max(end, ready_at(graph, own)) + at(graph.time, own)
        price = max(price, end + job_tail(graph, own))
        pair = _pair(own, node) if is_later else _pair(node, own)
        is_tabu |= own != node and at(search.tabu_until, pair) > turn
    price = max(price, end + at(graph.tail, at(graph.machine_after, at(path, high))))
    before = passed if is_later else at(graph.machine_before, passed)
    _consider(search, is_tabu and price >= record, price, node, graph.alternative[node], before)


@inlined
def _price_other_machines(
    shop: ShopArrays, graph: Graph, search: _Search, node: int, turn: int, record: int
) -> None:
    ready, rest = ready_at(graph, node), job_tail(graph, node)
    for alternative in range(shop.alternative_count[node - 1]):
        machine, time = shop.machine[node - 1, alternative], shop.time[node - 1, alternative]
        if machine == NO_MACHINE or machine == graph.machine[node]:
            continue
        is_tabu = at(search.tabu_until, _pair(node, -1 - alternative)) > turn
        before, after = NONE, graph.first_on[machine]
        while not may_reach(graph, graph.job_after[node], before):
            is_next_as_good = after != NONE and at(graph.end, after) <= ready
            if not is_next_as_good and not may_reach(graph, after, graph.job_before[node]):
                price = max(ready, at(graph.end, before)) + time + max(rest, at(graph.tail, after))
                _consider(search, is_tabu and price >= record, price, node, alternative, before)
                if at(graph.tail, after) <= rest:
                    break
            if after == NONE:
                break
            before, after = after, at(graph.machine_after, after)


@inlined
def _consider(
    search: _Search, is_forbidden: bool, price: int, node: int, alternative: int, before: int
) -> None:
    """Keep the move if it is the best of its kind. Each of several equals has the same chance."""
    choice, price = search.choices[int(is_forbidden)], 0 if is_forbidden else price
    if price <= choice.price:
        choice.ties = 1 if price < choice.price else choice.ties + 1
        if choice.ties == 1 or below(search.stream, choice.ties) == 0:
            choice.price, choice.node = price, node
            choice.alternative, choice.before = alternative, before


@inlined
def _forbid_return(
    graph: Graph, search: _Search, node: int, alternative: int, before: int, turn: int
) -> None:
    """Forbid the node's old machine, or else its old order with each node that it passes."""
    until = turn + _SHORTEST_TENURE + below(search.stream, _TENURE_RANGE)
    if alternative != graph.alternative[node]:
        search.tabu_until[_pair(node, -1 - graph.alternative[node])] = until
    elif graph.place[before] > graph.place[node]:
        while before != node:
            search.tabu_until[_pair(node, before)] = until
            before = graph.machine_before[before]
    else:
        other = graph.machine_before[node]
        while other != before:
            search.tabu_until[_pair(other, node)] = until
            other = graph.machine_before[other]


@inlined
def _pair(first: int, second: int) -> int:
    """Return the place of a pair in the hash table. A clash only forbids one move too many."""
    return (first * 7_919 + second) & (2**_TABLE_BITS - 1)
