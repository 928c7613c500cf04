"""A tree over a row of numbers that finds the first one large enough in logarithmic time."""

import numpy as np

from sched_env.core.instance import Ints
from sched_env.engine.jit import inlined, kernel


@kernel
def new_trees(count: int, length: int, value: int) -> Ints:
    """Return `count` trees, each over at least `length` copies of `value`."""
    leaves = 1
    while leaves < length:
        leaves *= 2
    return np.full((count, 2 * leaves), value)


@inlined
def value_at(tree: Ints, index: int) -> int:
    return tree[len(tree) // 2 + index]


@inlined
def put(tree: Ints, index: int, value: int) -> None:
    node = len(tree) // 2 + index
    tree[node] = value
    while node > 1:
        node //= 2
        tree[node] = max(tree[2 * node], tree[2 * node + 1])


@inlined
def first_at_least(tree: Ints, value: int) -> int:
    """Return the first index that holds `value` or more, or -1."""
    if tree[1] < value:
        return -1
    node = 1
    while node < len(tree) // 2:
        node = 2 * node + (tree[2 * node] < value)
    return node - len(tree) // 2
