"""Unavailability-v0: the free machine gets a job, before or after the window, or passes."""

from typing import Any

from sched_env.engine.dynamics import Dynamics
from sched_env.engine.lanes import (
    WIDTH,
    at_most,
    clipped,
    counting,
    load,
    repeated,
    store_rows,
    total,
)
from sched_env.engine.queue import (
    SORTING_ROWS,
    TIME,
    allow_first,
    count_up_to,
    id_at,
    line_up_by_time,
    pending_ids,
    take_job,
    time_at,
)
from sched_env.engine.state import RETIRED, Row, job_record, machine_record, shop_record
from sched_env.engine.stepping import (
    View,
    blank,
    charge,
    first_free,
    mean_ready,
    retire,
    squash,
    step_rows,
)
from sched_env.jit import lean_kernel
from sched_env.unavailability.generator import draw
from sched_env.unavailability.lookahead import FORECAST_FEATURES, forecast

JOB_FEATURES = (
    "pending",
    "time",
    "shortness_rank",
    "excess",
    "fits_before_window",
    "room_after",
    *FORECAST_FEATURES,
)
STATE_FEATURES = (
    "share_left",
    "few_left",
    "window_ahead",
    "asking_before_window",
    "room",
    "window_length",
    "lead",
    "mean_time",
    "one_over_working",
)
MACHINE_FEATURES = ("working", "asking", "ready")


@lean_kernel
def begin(row: Row) -> None:
    shop = row.shop
    line_up_by_time(row)
    shop.longest = time_at(row, shop.num_jobs - 1)
    shop.reward_unit = shop.num_jobs * shop.longest / shop.num_machines / shop.scale
    shop.window_ahead, shop.last_before, shop.last_elsewhere = True, 0, 0
    for machine in range(shop.num_machines):
        row.machines[machine].ready = 0
    _find_asking(row)


@lean_kernel
def advance(row: Row, action: int) -> None:
    shop = row.shop
    machine = row.machines[shop.asking]
    before_window = shop.asking == 0 and shop.window_ahead
    if action < shop.num_jobs:
        job = row.jobs[action]
        take_job(row, action, TIME + 1)
        job.machine, job.start = shop.asking, machine.ready
        machine.ready += job.time
        charge(shop, float(machine.ready))
        if before_window:
            shop.last_before = job.time
        else:
            shop.last_elsewhere = job.time
    elif before_window:
        _wait_out_window(row)
    else:
        retire(row)
    _find_asking(row)


@lean_kernel
def _wait_out_window(row: Row) -> None:
    row.machines[0].ready, row.shop.window_ahead = row.shop.window_end, False


@lean_kernel
def _find_asking(row: Row) -> None:
    shop = row.shop
    if shop.window_ahead and row.machines[0].ready + time_at(row, 0) > shop.window_start:
        _wait_out_window(row)
    shop.asking = first_free(row)


@lean_kernel
def outlook(row: Row) -> float:
    shop = row.shop
    cost, ready = 0.0, mean_ready(row)
    for place in range(shop.left):
        time = row.table[TIME, place]
        cost += ready + time
        if shop.window_ahead and ready + time > shop.window_start:
            cost += min(shop.window_end - shop.window_start, time * shop.left) / shop.working
        ready += time / shop.working
    return cost / shop.scale


@lean_kernel
def observe(row: Row, view: View, prune: bool) -> None:
    blank(view)
    shop = row.shop
    now, longest = row.machines[shop.asking].ready, float(shop.longest)
    before_window = shop.asking == 0 and shop.window_ahead
    room = shop.window_start - row.machines[0].ready if shop.window_ahead else 0

    allowed = count_up_to(row, room) if before_window else shop.left
    _mask(row, allowed, before_window, prune)

    total_time, per_longest, shortest = repeated(0), 1 / longest, row.table[TIME, 0]
    zeros = repeated(0)
    nothing = (zeros, zeros, zeros, zeros, zeros, zeros)
    ahead = forecast(row, allowed) if shop.window_ahead else nothing
    for first in range(0, shop.left, WIDTH):
        times = load(row.table[TIME], first)
        fits, total_time = at_most(times, room), total_time + times
        features = (
            at_most(0, times),
            clipped(times * per_longest),
            1 / counting(first + 1),
            squash(times - shortest, 0.1 * longest),
            fits,
            fits * squash(room - times, 0.25 * longest),
        )
        store_rows(view.jobs, pending_ids(row), first, features + ahead)
        ahead = nothing

    lead = RETIRED
    for index in range(shop.num_machines):
        ready = row.machines[index].ready
        if ready != RETIRED:
            view.machines[index, 0] = 1
            view.machines[index, 1] = index == shop.asking
            view.machines[index, 2] = squash(ready - now, longest)
            lead = lead if index == shop.asking else min(lead, ready - now)
    view.state[0] = shop.left / shop.num_jobs
    view.state[1] = 4 / (3 + shop.left)
    view.state[2] = shop.window_ahead
    view.state[3] = before_window
    view.state[4] = squash(room, longest)
    view.state[5] = squash(shop.window_end - shop.window_start, longest)
    view.state[6] = squash(lead, 0.1 * longest)
    view.state[7] = min(total(total_time) * per_longest / shop.left, 1.0)
    view.state[8] = 1 / shop.working


@lean_kernel
def _mask(row: Row, allowed: int, before_window: bool, prune: bool) -> None:
    shop = row.shop
    if prune:
        # Some optimum never passes, and is in SPT order both before the window and elsewhere.
        least = shop.last_before if before_window else shop.last_elsewhere
        most = RETIRED if shop.window_ahead else time_at(row, 0)
        found = False
        for place in range(allowed):
            if least <= time_at(row, place) <= most:
                row.mask[id_at(row, place)] = found = True
        if found:
            return
    else:
        row.mask[-1] = before_window or shop.working > 1
    allow_first(row, allowed)


@lean_kernel
def step(call: Any) -> None:
    step_rows(draw, begin, advance, outlook, observe, call)


DYNAMICS = Dynamics(
    name="Unavailability-v0",
    step=step,
    shop=shop_record(
        window_start="i8",
        window_end="i8",
        longest="i8",
        last_before="i8",
        last_elsewhere="i8",
        window_ahead="?",
    ),
    job=job_record(time="i8", start="i8"),
    machine=machine_record(ready="i8"),
    job_features=JOB_FEATURES,
    state_features=STATE_FEATURES,
    machine_features=MACHINE_FEATURES,
    can_pass=True,
    has_forecasts=True,
    table_rows=SORTING_ROWS,
)
