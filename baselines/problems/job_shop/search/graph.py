"""A plan as a graph, in which each operation follows one in its job and one on its machine.

This serves the plain makespan, which is the graph's longest path. All arrays have one more entry
than there are operations. That entry stands for no operation, and its index is `NONE`.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.job_shop.plans import Plan, ShopArrays
from sched_env.core.instance import Flags, Ints
from sched_env.engine.jit import inlined

NONE = 0
"""The node of an operation is its number plus 1."""


class Graph(NamedTuple):
    job_before: Ints
    job_after: Ints
    machine_before: Ints
    machine_after: Ints
    first_on: Ints
    """The first node of each machine."""
    alternative: Ints
    machine: Ints
    time: Ints
    release: Ints
    end: Ints
    """The earliest end."""
    tail: Ints
    """The longest path from the node's start to the end of the schedule."""
    order: Ints
    """The nodes in an order that all arcs follow."""
    place: Ints
    """Each node's place in that order."""
    is_moved: Flags
    moved: Ints

    @classmethod
    def of(cls, shop: ShopArrays, plan: Plan) -> "Graph":
        """Return the plan's graph. `update_paths` must fill its ends and tails."""
        operations = np.arange(shop.num_operations)
        machine = np.append(0, shop.machine[operations, plan.alternative])
        time = np.append(0, shop.time[operations, plan.alternative])
        order = plan.order + 1
        by_machine = order[np.argsort(machine[order], kind="stable")]
        machine_before, machine_after = _links(by_machine, machine)
        first_on, firsts = np.full(shop.num_machines, NONE), machine_before[by_machine] == NONE
        first_on[machine[by_machine[firsts]]] = by_machine[firsts]
        return cls(
            *_links(operations + 1, np.append(0, shop.job)),
            *(machine_before, machine_after, first_on),
            *(np.append(0, plan.alternative), machine, time),
            np.append(0, shop.release_date[shop.job]),
            *(np.zeros_like(time), np.zeros_like(time), order, np.append(-1, np.argsort(order))),
            *(np.zeros(len(time), bool), np.zeros_like(time)),
        )


def _links(nodes: Ints, group: Ints) -> tuple[Ints, Ints]:
    """Return each node's neighbours in its group, if the groups lie one after another."""
    before, after = np.full_like(group, NONE), np.full_like(group, NONE)
    is_linked = group[nodes[1:]] == group[nodes[:-1]]
    earlier, later = nodes[:-1][is_linked], nodes[1:][is_linked]
    before[later], after[earlier] = earlier, later
    return before, after


@inlined
def at(values: Ints, index: int) -> int:
    """Index without a sign, which spares the test for counting from the end."""
    return values[np.uint64(index)]


@inlined
def ready_at(graph: Graph, node: int) -> int:
    """Return when the node's job lets it start."""
    return max(at(graph.end, at(graph.job_before, node)), at(graph.release, node))


@inlined
def job_tail(graph: Graph, node: int) -> int:
    return at(graph.tail, at(graph.job_after, node))


@inlined
def update_paths(graph: Graph, first: int, last: int) -> None:
    """Work out the ends from the place `first` on, and the tails up to the place `last`."""
    for place in range(first, len(graph.order)):
        node = at(graph.order, place)
        start = max(ready_at(graph, node), at(graph.end, at(graph.machine_before, node)))
        graph.end[np.uint64(node)] = start + at(graph.time, node)
    for place in range(last, -1, -1):
        node = at(graph.order, place)
        rest = max(job_tail(graph, node), at(graph.tail, at(graph.machine_after, node)))
        graph.tail[np.uint64(node)] = rest + at(graph.time, node)


@inlined
def may_reach(graph: Graph, source: int, target: int) -> bool:
    """Return False only if no path leads from one node to the other."""
    if source == NONE or target == NONE:
        return False
    return source == target or (
        at(graph.tail, source) - at(graph.time, source) >= at(graph.tail, target)
        and at(graph.end, source) <= at(graph.end, target) - at(graph.time, target)
        and at(graph.place, source) < at(graph.place, target)
    )


@inlined
def move(shop: ShopArrays, graph: Graph, node: int, alternative: int, before: int) -> None:
    """Put the node on the alternative's machine, just after `before`. That must make no cycle."""
    _link(graph, graph.machine[node], graph.machine_before[node], graph.machine_after[node])
    machine = graph.machine[node] = shop.machine[node - 1, alternative]
    graph.alternative[node], graph.time[node] = alternative, shop.time[node - 1, alternative]
    after = graph.first_on[machine] if before == NONE else graph.machine_after[before]
    _link(graph, machine, before, node)
    _link(graph, machine, node, after)

    first = last = graph.place[node]
    if graph.place[before] > last:
        last = graph.place[before]
        _reorder(graph, first, last, 1, graph.job_before, graph.machine_before)
    elif after != NONE and graph.place[after] < first:
        first = graph.place[after]
        _reorder(graph, last, first, -1, graph.job_after, graph.machine_after)
    update_paths(graph, first, last)


@inlined
def _link(graph: Graph, machine: int, before: int, after: int) -> None:
    if before == NONE:
        graph.first_on[machine] = after
    else:
        graph.machine_after[before] = after
    if after != NONE:
        graph.machine_before[after] = before


@inlined
def _reorder(
    graph: Graph, start: int, stop: int, step: int, by_job: Ints, by_machine: Ints
) -> None:
    """Take the node at the place `start` past the place `stop`, with all that depend on it."""
    count, free = 0, start
    for place in range(start, stop + step, step):
        node = at(graph.order, place)
        if place == start or graph.is_moved[by_job[node]] or graph.is_moved[by_machine[node]]:
            graph.is_moved[node], graph.moved[count] = True, node
            count += 1
        else:
            graph.order[free], graph.place[node] = node, free
            free += step
    for index in range(count):
        node = graph.moved[index]
        graph.order[free], graph.place[node], graph.is_moved[node] = node, free, False
        free += step
