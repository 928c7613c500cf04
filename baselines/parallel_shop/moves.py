"""The one kind of move: two blocks of jobs change places. One may be empty."""

from typing import NamedTuple

import numpy as np

from baselines.parallel_shop.plans import ShopArrays
from baselines.parallel_shop.sequences import Sequences
from sched_env.core.instance import Ints
from sched_env.engine.jit import inlined
from sched_env.engine.rng import below, uniform
from sched_env.problems.parallel_shop.timing import setup_before

_MOST_IN_A_BLOCK = 24


class Block(NamedTuple):
    """The positions from `first` up to `last`, which is not among them."""

    machine: int
    first: int
    last: int


class Change(NamedTuple):
    """On `machine`, `count` jobs take the place of those from `first` up to `last`."""

    machine: int
    first: int
    last: int
    size: int


@inlined
def propose(
    shop: ShopArrays, sequences: Sequences, used: Ints, stream: np.ndarray
) -> tuple[Block, Block]:
    """A block, and another near it in time. On one machine the earlier is first; they may overlap."""
    lengths, position, machine = sequences.lengths, below(stream, shop.num_jobs), 0
    while position >= lengths[machine]:
        position, machine = position - lengths[machine], machine + 1
    other, kind = (
        _target(shop, sequences.jobs[machine, position], machine, used, stream),
        uniform(stream),
    )
    near = (
        position
        if other == machine
        else _position_at(sequences, other, sequences.free_at[machine, position])
    )
    if kind < 0.01 and other != machine:
        return Block(machine, position, lengths[machine]), Block(other, near, lengths[other])

    draw = 2 * uniform(stream) - 1  # Most moves are short, and a few cross the whole sequence.
    reach = (2 + min(lengths[other], 200)) * draw * draw * (abs(draw) if other != machine else 1)
    distance = int(reach + (1 if other == machine else 0.5))
    near = min(max(near + (distance if draw > 0 else -distance), 0), lengths[other])
    one = _block(shop, sequences, machine, position, stream)
    two = Block(other, near, near)
    if kind < 0.55 and near < lengths[other]:
        two = _block(shop, sequences, other, near, stream)
    return (two, one) if other == machine and two.first <= one.first else (one, two)


@inlined
def _target(shop: ShopArrays, job: int, machine: int, used: Ints, stream: np.ndarray) -> int:
    """Its own machine, or the quicker of two that are drawn."""
    if len(used) == 1 or uniform(stream) < 0.25:
        return machine
    one, two = used[below(stream, len(used))], used[below(stream, len(used))]
    time, other_time = shop.time_on[job, one], shop.time_on[job, two]
    return two if time == 0 or (0 < other_time < 0.6 * time) else one


@inlined
def _position_at(sequences: Sequences, machine: int, time: int) -> int:
    position, span = 0, sequences.lengths[machine] + 1
    while span > 1:
        position += span // 2 * (sequences.free_at[machine, position + span // 2] <= time)
        span -= span // 2
    return position


@inlined
def _block(
    shop: ShopArrays, sequences: Sequences, machine: int, first: int, stream: np.ndarray
) -> Block:
    """Mostly one job. Longer blocks keep cheap setups, or the jobs between two stops, together."""
    draw, length, last = uniform(stream), sequences.lengths[machine], first + 1
    if draw < 0.25:
        longest = _MOST_IN_A_BLOCK if len(shop.setup_time) > 1 else 3
        last = min(first + 2 + int((4 * draw) ** 3 * (longest - 1)), length)
    elif draw < 0.35 and (len(shop.setup_time) > 1 or shop.repeating_count[machine]):
        while (
            first > 0
            and last - first < _MOST_IN_A_BLOCK
            and _follows_on(shop, sequences, machine, first)
        ):
            first -= 1
        while (
            last < length
            and last - first < _MOST_IN_A_BLOCK
            and _follows_on(shop, sequences, machine, last)
        ):
            last += 1
    return Block(machine, first, last)


@inlined
def _follows_on(shop: ShopArrays, sequences: Sequences, machine: int, position: int) -> bool:
    """Whether the job follows the one before it with no setup and no stop."""
    job, earlier = sequences.jobs[machine, position], sequences.jobs[machine, position - 1]
    is_clear = sequences.free_at[machine, position + 1] <= sequences.clear_until[machine, position]
    return is_clear and setup_before(shop, job, shop.family[earlier]) == 0


@inlined
def changes_of(
    sequences: Sequences, one: Block, two: Block, new_jobs: np.ndarray
) -> tuple[Change, Change]:
    """Writes the new jobs of each change into a row of `new_jobs`. On one machine, both are the same."""
    size = _gather(sequences, two, new_jobs[0], 0)
    if one.machine == two.machine:
        size = _gather(sequences, Block(one.machine, one.last, two.first), new_jobs[0], size)
        change = Change(
            one.machine, one.first, two.last, _gather(sequences, one, new_jobs[0], size)
        )
        return change, change
    other_size = _gather(sequences, one, new_jobs[1], 0)
    return Change(one.machine, one.first, one.last, size), Change(
        two.machine, two.first, two.last, other_size
    )


@inlined
def _gather(sequences: Sequences, block: Block, target: np.ndarray, size: int) -> int:
    for offset in range(block.last - block.first):
        target[np.uint64(size + offset)] = sequences.jobs[
            block.machine, np.uint64(block.first + offset)
        ]
    return size + block.last - block.first


@inlined
def make(sequences: Sequences, change: Change, new_jobs: np.ndarray) -> None:
    """`new_jobs` has room for a whole sequence."""
    machine = change.machine
    size = _gather(
        sequences, Block(machine, change.last, sequences.lengths[machine]), new_jobs, change.size
    )
    for offset in range(size):
        sequences.jobs[machine, np.uint64(change.first + offset)] = new_jobs[offset]
    sequences.lengths[machine] = change.first + size
