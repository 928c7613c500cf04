"""A lower bound from pricing the time before the window.

The k-th job from the end of a machine delays k completions, so a schedule's cost is a sum of
times by *multipliers*, plus the window's end for each job after it. Fix the *split*: how many jobs
go before and after the window. Then only the limit on the load before the window makes the problem
hard. With a price on that load in place of the limit, the longest job takes the least multiplier.
Ties, and so the best price, come at whole numbers.
"""

from typing import NamedTuple

import numpy as np

from baselines.clock import expired
from baselines.unavailability.shop import Shop
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel, lean_kernel

INFEASIBLE = 2**62


class Split(NamedTuple):
    bound: int
    before: int
    after: int
    price: int


@lean_kernel
def fill_multipliers(shop: Shop, before: int, after: int, multipliers: Ints) -> None:
    """The rising multipliers of the jobs that are not before the window."""
    elsewhere = len(shop.times) - before - after
    place, multiplier = 0, 1
    while after + elsewhere > 0:
        count = min(elsewhere, shop.machines - 1) + (after > 0)
        for index in range(place, place + count):
            multipliers[index] = multiplier
        after, elsewhere = max(after - 1, 0), max(elsewhere - (shop.machines - 1), 0)
        place, multiplier = place + count, multiplier + 1


@lean_kernel
def priced(shop: Shop, before: int, multipliers: Ints, price: int, places: Ints) -> tuple[int, int]:
    """The least Σ time · multiplier at this price, and the load before the window.

    Ties give the window the shorter job. `places` gets the jobs before it, longest first.
    """
    count = len(shop.times)
    cost = load = taken = 0
    for rank in range(count):
        job, rest = count - 1 - rank, rank - taken
        if taken < before and (rest == count - before or taken + 1 + price < multipliers[rest]):
            places[taken] = job
            taken += 1
            load += shop.times[job]
            cost += shop.times[job] * taken
        else:
            cost += shop.times[job] * multipliers[rest]
    return cost, load


@lean_kernel
def split_bound(shop: Shop, before: int, after: int, guess: int, work: Ints) -> Split:
    """The bound of one split, at the least price at which the load fits. `work` has two rows."""
    count = len(shop.times)
    if after < 0 or before + after > count or after * shop.window_end >= INFEASIBLE // 2:
        return Split(INFEASIBLE, before, after, 0)
    fill_multipliers(shop, before, after, work[0])
    too_low, enough, price, stride, bound = -1, count + 1, guess, 1, INFEASIBLE
    while enough - too_low > 1:
        cost, load = priced(shop, before, work[0], price, work[1])
        if load <= shop.window_start:
            enough = price
            bound = cost + after * shop.window_end - price * (shop.window_start - load)
            price = max(price - stride, (too_low + enough) // 2)
        else:
            too_low = price
            price = min(price + stride, (too_low + enough) // 2)
        stride *= 2
    return Split(bound, before, after, min(enough, count))


@lean_kernel
def best_split(shop: Shop, before: int, near: Split, work: Ints) -> Split:
    """The split of least bound with this many jobs before the window.

    The bound is the value of a linear program, so it is convex in the number after the window.
    """
    best = split_bound(shop, before, min(near.after, len(shop.times) - before), near.price, work)
    stride = 1
    while stride > 0:
        fewer = split_bound(shop, before, best.after - stride, best.price, work)
        if fewer.bound >= best.bound:
            fewer = split_bound(shop, before, best.after + stride, best.price, work)
        best, stride = (fewer, stride * 2) if fewer.bound < best.bound else (best, stride // 2)
    return best


def most_before(shop: Shop) -> int:
    return int(np.searchsorted(np.cumsum(shop.times), shop.window_start, side="right"))


@kernel
def _splits(shop: Shop, most: int, clock: Floats) -> Ints:
    work = np.empty((2, len(shop.times)), np.int64)
    rows = np.empty((most + 1, 4), np.int64)
    split = Split(0, 0, 0, 0)
    for before in range(most + 1):
        if expired(clock):
            return rows[:0]
        split = best_split(shop, before, split, work)
        rows[before, 0], rows[before, 1], rows[before, 2], rows[before, 3] = split
    return rows


def best_splits(shop: Shop, clock: Floats) -> list[Split]:
    """The best split for each number of jobs before the window, by bound; none if time runs out."""
    return sorted(Split(*row) for row in _splits(shop, most_before(shop), clock).tolist())


def cost_without_window(shop: Shop) -> int:
    return int(shop.times[::-1] @ (np.arange(len(shop.times)) // shop.machines + 1))


def least_cost(shop: Shop, clock: Floats) -> int:
    splits = best_splits(shop, clock) if len(shop.times) <= 2_000 else []
    return splits[0].bound if splits else cost_without_window(shop)
