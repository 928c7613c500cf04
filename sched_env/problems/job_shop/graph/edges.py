"""The three kinds of edge. Each function returns a row of sources and a row of targets."""

import numpy as np

from sched_env.core.instance import Ints
from sched_env.problems.job_shop.graph.nodes import Nodes


def along_routes(nodes: Nodes) -> Ints:
    later = nodes.number[nodes.step > 0]
    return np.stack([later - 1, later])


def along_machines(nodes: Nodes) -> Ints:
    """Return the edges from each placed operation to what comes, or may come, just after it."""
    targets, alternatives = nodes.is_possible.nonzero()
    last = nodes.of_machines("last_operation")[targets, alternatives]
    before = np.where(nodes.is_placed[targets], nodes.of_operation("placed_after")[targets], last)
    sources = nodes.first_of_episode[targets] + before.astype(np.int64)
    return np.stack([sources, targets])[:, before >= 0]


def disjunctive(nodes: Nodes) -> Ints:
    """Return the edges between all unplaced operations that share a machine."""
    is_open = nodes.is_possible & ~nodes.is_placed[:, None]
    order = np.argsort(nodes.machines[is_open], kind="stable")
    members, machines = is_open.nonzero()[0][order], nodes.machines[is_open][order]
    first = machines.searchsorted(machines)
    sizes = machines.searchsorted(machines, "right") - first
    within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    edges = np.stack([np.repeat(members, sizes), members[np.repeat(first, sizes) + within]])
    edges = edges[:, edges[0] != edges[1]]
    if nodes.width == 1:
        return edges
    count = max(len(nodes.number), 1)  # Two operations may share several machines.
    return np.stack(np.divmod(np.unique(edges[0] * count + edges[1]), count))
