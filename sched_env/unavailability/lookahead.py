"""Forecasts for the shortest jobs, one a lane: what happens if it goes now and SPT follows."""

from typing import Any

import numpy as np

from sched_env.engine.forecasts import NEVER, replace_first
from sched_env.engine.lanes import (
    WIDTH,
    Lanes,
    at_most,
    counting,
    either,
    least,
    load,
    repeated,
    smaller,
    store,
)
from sched_env.engine.queue import TIME
from sched_env.engine.state import Row
from sched_env.engine.stepping import squash
from sched_env.jit import lean_kernel

FORECAST_FEATURES = (
    "forecast",
    "filled_forecast",
    "forecast_waste",
    "filled_waste",
    "forecast_shortfall",
    "forecast_jobs",
)
_NEAR_ROUNDS = 4
"""With more jobs than this to go before the window, no filler is tried."""


@lean_kernel
def _horizon(row: Row) -> tuple[int, int]:
    """How many jobs to follow one by one, and how many whole rounds come after them."""
    shop, jobs = row.shop, 0
    work = np.float32(shop.window_end - row.machines[shop.asking].ready) * np.float32(shop.working)
    while jobs < shop.left and work > 0:
        work -= row.table[TIME, jobs]
        jobs += 1
    later_rounds = max(shop.left - max(jobs + shop.working, WIDTH), 0) // shop.working
    return shop.left - later_rounds * shop.working, later_rounds


@lean_kernel
def forecast(row: Row, allowed: int) -> Any:
    """The features of the first jobs in the queue, of which `allowed` may go now."""
    jobs, later_rounds = _horizon(row)
    nowhere, notable = repeated(-1), 0.1 * row.shop.longest
    cost, waste, shortfall, count, last, filler, filler_time = _follow(
        row, jobs, later_rounds, nowhere, nowhere, nowhere
    )
    filled_cost, filled_waste = cost, waste
    if least(count) <= _NEAR_ROUNDS:
        filled_cost, filled_waste = _follow(row, jobs, later_rounds, last, filler, filler_time)[:2]
    known = at_most(counting(0), allowed - 1)
    best = least(either(known, smaller(cost, filled_cost), NEVER))
    return (
        either(known, 1 - squash(cost - best, notable), 0),
        either(known, 1 - squash(smaller(cost, filled_cost) - best, notable), 0),
        known * squash(waste, notable),
        known * squash(filled_waste, notable),
        known * squash(shortfall, notable),
        known * squash(count, 3.0),
    )


@lean_kernel
def _follow(
    row: Row, jobs: int, later_rounds: int, turn: Lanes, filler: Lanes, filler_time: Lanes
) -> Any:
    """Play each lane's job and then the others, shortest first, but the `filler`-th at `turn`.

    Returns the cost up to a constant; the idle time before the window; by how much the next job
    misses it; how many jobs go before it; and the turn, the place and the time of the longest job
    that could stand in for the last of those.
    """
    shop, times = row.shop, row.table[TIME]
    now, others = row.machines[shop.asking].ready, shop.num_machines - 1
    opens, closes = np.float32(shop.window_start - now), np.float32(shop.window_end - now)
    own = load(times, 0)
    for index in range(others):
        store(row.forecasts, index * WIDTH, repeated(-1))
    other = repeated(-1)
    for index in range(1, shop.num_machines):
        other = replace_first(
            row, others, own if index == shop.asking else repeated(row.machines[index].ready - now)
        )
    ready = own if shop.asking == 0 else repeated(row.machines[0].ready - now)

    cost, limit, before, time = own, repeated(opens), ready, own
    count, last, longest = repeated(shop.asking == 0), repeated(-1), repeated(-1)
    shortfall = room = longest_time = repeated(0)
    for place in range(jobs - 1):
        previous, time = time, either(at_most(counting(0), place), times[place + 1], times[place])
        taken = either(
            at_most(turn, place) * at_most(place, filler),
            either(turn - place, previous, filler_time),
            time,
        )
        fits = at_most(ready + taken, limit)
        shortfall = either(fits, shortfall, ready + taken - limit)
        ready, limit = either(fits, ready, closes), either(fits, limit, NEVER)
        here = at_most(ready, other)
        end = smaller(ready, other) + taken
        early = here * at_most(limit, opens)
        room, last = either(early, opens - ready, room), either(early, place, last)
        before, count = either(early, end, before), count + early
        could_fill = at_most(time, room)
        longest = either(could_fill, place, longest)
        longest_time = either(could_fill, time, longest_time)
        ready = either(here, end, ready)
        other = replace_first(row, others, either(here, other, end))
        cost += end
    # Later jobs go round the machines in turn, so each round waits out the idle time once.
    cost += either(shortfall, opens - before, 0) * later_rounds
    return cost, opens - before, shortfall, count, last, longest, longest_time
