"""The one kind of move: two blocks of jobs change places. One may be empty."""

from typing import NamedTuple

import numpy as np

from baselines.problems.parallel_shop.plans import ShopArrays
from baselines.problems.parallel_shop.search.sequences import Block, Sequences, family_before
from baselines.problems.shared.rows import last_at_most
from sched_env.core.instance import Ints
from sched_env.engine.jit import inlined
from sched_env.engine.observing import copy_into
from sched_env.engine.parallel import NEVER
from sched_env.engine.rng import below, uniform
from sched_env.shops.kernels.placing import setup_before

_MOST_IN_A_BLOCK = 24
_FARTHEST = 200
_GUIDED_SHARE = 0.85
"""Where jobs have their own setups, this share of the moves within a machine is guided."""
_CUTS_TRIED = 6
_ACROSS_SHARE, _ANY_MACHINE_SHARE, _EXCHANGE_SHARE, _TAILS_SHARE = 0.7, 0.2, 0.55, 0.01
"""The shares of the moves for which each of these fields of `Kind` is true."""
_QUICK = 1.5
"""A machine is quick for a job up to this factor on its shortest time, plus a mean time."""

Move = tuple[Block, Block]
"""On one machine, the earlier block is the first."""


class Targets(NamedTuple):
    """The machines that each job may move to."""

    machines: Ints
    """The quickest come first."""
    num_able: Ints
    num_quick: Ints


class Kind(NamedTuple):
    """What several moves in a row share, so that the processor can foresee their branches."""

    is_across: bool
    to_any_machine: bool
    is_exchange: bool
    of_tails: bool
    is_guided: bool
    """If so, the blocks are neighbours on one machine, and are chosen for cheap setups."""
    size: int
    other_size: int
    """These are the sizes of the blocks. 0 means a run of jobs with no setup or stop between."""


def targets_of(shop: ShopArrays, used: Ints) -> Targets:
    """Return each job's machines among those in `used`."""
    times = np.where(shop.time_on[:, used] > 0, shop.time_on[:, used], np.inf)
    shortest, able = times.min(axis=1, keepdims=True), np.isfinite(times).sum(axis=1)
    quick = (times <= _QUICK * shortest + shortest.mean()).sum(axis=1)
    return Targets(used[times.argsort(axis=1)], able, np.minimum(np.maximum(quick, 2), able))


@inlined
def has_own_setups(shop: ShopArrays) -> bool:
    """Return whether there are so many families that few jobs can follow one of their own."""
    return 2 * shop.num_families > shop.num_jobs


@inlined
def draw_kind(shop: ShopArrays, machines: int, stream: np.ndarray) -> Kind:
    """Draw the kind of the next few moves."""
    is_across, draw = machines > 1 and uniform(stream) < _ACROSS_SHARE, uniform(stream)
    size, other_size = _draw_size(shop, stream), _draw_size(shop, stream)
    to_any_machine = uniform(stream) < _ANY_MACHINE_SHARE
    is_guided = has_own_setups(shop) and not is_across and uniform(stream) < _GUIDED_SHARE
    is_exchange, of_tails = draw < _EXCHANGE_SHARE, draw < _TAILS_SHARE
    return Kind(is_across, to_any_machine, is_exchange, of_tails, is_guided, size, other_size)


@inlined
def _draw_size(shop: ShopArrays, stream: np.ndarray) -> int:
    """Draw a block's size, which is mostly 1.

    Longer blocks keep cheap setups or batches together.
    """
    draw, has_setups = uniform(stream), shop.num_families > 1
    if draw > 0.92 and (has_setups or shop.cycle):
        return 0
    share, longest = (0.5, _MOST_IN_A_BLOCK) if has_setups else (0.2, 3)
    return 2 + int((draw / share) ** 3 * (longest - 1)) if draw < share else 1


@inlined
def propose(
    shop: ShopArrays, sequences: Sequences, targets: Targets, kind: Kind, stream: np.ndarray
) -> Move:
    """Draw a block, and another near it in time. If they overlap, the move must be skipped."""
    lengths, position, machine, passed = sequences.lengths, below(stream, shop.num_jobs), 0, 0
    for each in range(len(lengths) - 1):
        is_later = (machine == each) & (position >= passed + lengths[each])
        machine, passed = machine + is_later, passed + is_later * lengths[each]
    position -= passed
    if kind.is_guided and position + 1 < lengths[machine]:
        return _with_cheap_setups(shop, sequences, machine, position, stream)
    other, near, draw = machine, position, 2 * uniform(stream) - 1
    if kind.is_across:
        job = sequences.jobs[machine, position]
        count = targets.num_able[job] if kind.to_any_machine else targets.num_quick[job]
        other = targets.machines[job, below(stream, max(count - 1, 1))]
        other = targets.machines[job, count - 1] if other == machine else other
        time = sequences.free_at[machine, position]
        near = last_at_most(sequences.free_at[other], lengths[other] + 1, time)
        if kind.of_tails and other != machine:
            return Block(machine, position, lengths[machine]), Block(other, near, lengths[other])

    reach = (2 + min(lengths[other], _FARTHEST)) * draw * draw  # Most moves are short.
    distance = int(reach * abs(draw) + 0.5 if kind.is_across else reach + 1)
    near = min(max(near + (distance if draw > 0 else -distance), 0), lengths[other])
    one, two = _block(shop, sequences, machine, position, kind.size), Block(other, near, near)
    if other == machine and near > position:
        near = min(near + one.last - one.first - 1, lengths[other])
        two = Block(other, near, near)
    if kind.is_exchange and near < lengths[other]:
        two = _block(shop, sequences, other, near, kind.other_size)
    return (two, one) if other == machine and two.first <= one.first else (one, two)


@inlined
def _with_cheap_setups(
    shop: ShopArrays, sequences: Sequences, machine: int, first: int, stream: np.ndarray
) -> Move:
    """Return two neighbouring blocks from `first` on. Each ends at the best of a few random cuts.

    Their exchange changes three setups. With random cuts, one of them is nearly always too long.
    """
    length = sequences.lengths[machine]
    middle, least = first + 1, NEVER
    reach = 1 + below(stream, min(length - first - 1, _FARTHEST))
    for _ in range(min(_CUTS_TRIED, reach)):
        cut = first + 1 + below(stream, reach)
        added = _added_setup(shop, sequences, machine, cut, first)
        middle, least = cut if added < least else middle, min(added, least)
    last, least = middle + 1, NEVER
    reach = 1 + below(stream, min(length - middle, _FARTHEST))
    for _ in range(min(_CUTS_TRIED, reach)):
        cut = middle + 1 + below(stream, reach)
        added = _added_setup(shop, sequences, machine, first, cut)
        added += _added_setup(shop, sequences, machine, cut, middle) if cut < length else 0
        last, least = cut if added < least else last, min(added, least)
    return Block(machine, first, middle), Block(machine, middle, last)


@inlined
def _added_setup(
    shop: ShopArrays, sequences: Sequences, machine: int, position: int, new_position: int
) -> int:
    """Return how much the setup of the job at `position` grows if it moves to `new_position`."""
    job = sequences.jobs[np.uint64(machine), np.uint64(position)]
    old = family_before(shop, sequences, machine, position)
    new = family_before(shop, sequences, machine, new_position)
    return setup_before(shop, job, machine, new) - setup_before(shop, job, machine, old)


@inlined
def _block(shop: ShopArrays, sequences: Sequences, machine: int, first: int, size: int) -> Block:
    length = sequences.lengths[machine]
    if size:
        return Block(machine, first, min(first + size, length))
    last = first + 1
    while 0 < first > last - _MOST_IN_A_BLOCK and _follows_on(shop, sequences, machine, first):
        first -= 1
    farthest = min(length, first + _MOST_IN_A_BLOCK)
    while last < farthest and _follows_on(shop, sequences, machine, last):
        last += 1
    return Block(machine, first, last)


@inlined
def _follows_on(shop: ShopArrays, sequences: Sequences, machine: int, position: int) -> bool:
    """Return whether the job follows the one before it with no setup and no stop."""
    job, earlier = sequences.jobs[machine, position], sequences.jobs[machine, position - 1]
    is_clear = sequences.free_at[machine, position + 1] <= sequences.clear_until[machine, position]
    return is_clear and setup_before(shop, job, machine, shop.family[earlier]) == 0


@inlined
def sides_of(move: Move) -> int:
    """Return how many machines the move changes."""
    return 1 + (move[0].machine != move[1].machine)


@inlined
def new_block(sequences: Sequences, move: Move, side: int, turn: int) -> Block:
    """Return one of the four blocks that a side's machine runs from its first change on.

    Some of them are empty.
    """
    own, other = move if side == 0 else (move[1], move[0])
    is_within = own.machine == other.machine
    if turn == 0:
        return other
    if turn == 3:
        rest = other.last if is_within else own.last
        return Block(own.machine, rest, sequences.lengths[own.machine])
    if not is_within:
        return Block(own.machine, 0, 0)
    return Block(own.machine, own.last, other.first) if turn == 1 else own


@inlined
def make(sequences: Sequences, move: Move) -> None:
    """Change the order of the jobs. The caller must then call `retime`."""
    size = other_size = 0
    for side in range(sides_of(move) - 1, -1, -1):
        other_size, size = size, 0
        for turn in range(4):
            machine, first, last = new_block(sequences, move, side, turn)
            copy_into(sequences.drafts[side, size:], sequences.jobs[machine, first:last])
            size += last - first
    for side in range(sides_of(move)):
        machine, first, _ = move[side]
        count = other_size if side else size
        copy_into(sequences.jobs[machine, first:], sequences.drafts[side, :count])
        sequences.lengths[machine] = first + count
