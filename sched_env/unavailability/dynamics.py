"""Unavailability-v0: the free machine gets a job, before or after the window, or passes."""

from typing import Any

from sched_env.engine.dynamics import Dynamics
from sched_env.engine.lanes import WIDTH, at_most, clipped, counting, load, repeated, store_rows
from sched_env.engine.state import RETIRED, Row, job_record, machine_record, shop_record
from sched_env.engine.stepping import (
    View,
    blank,
    charge,
    first_free,
    is_shorter,
    mean_ready,
    pending_ids,
    retire,
    sort_jobs,
    squash,
    step_rows,
    take_job,
)
from sched_env.jit import lean_kernel
from sched_env.unavailability.generator import draw

JOB_FEATURES = (
    "pending",
    "time",
    "shortness_rank",
    "excess",
    "fits_before_window",
    "room_after",
    "forecast",
    "forecast_waste",
    "forecast_shortfall",
    "forecast_jobs",
    "forecast_overtaking",
    "forecast_lasting_waste",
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

FORECAST_JOBS = 4
"""How many of the shortest jobs get a forecast of the idle time before the window."""


@lean_kernel
def begin(row: Row) -> None:
    shop = row.shop
    sort_jobs(row, is_shorter)
    shop.longest = row.jobs[shop.num_jobs - 1].time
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
        job = take_job(row, action)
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
    if shop.window_ahead and row.machines[0].ready + row.jobs[0].time > shop.window_start:
        _wait_out_window(row)
    shop.asking = first_free(row)


@lean_kernel
def outlook(row: Row) -> float:
    shop = row.shop
    total, ready = 0.0, mean_ready(row)
    for place in range(shop.left):
        time = row.jobs[place].time
        total += ready + time
        if shop.window_ahead and ready + time > shop.window_start:
            total += min(shop.window_end - shop.window_start, time * shop.left) / shop.working
        ready += time / shop.working
    return total / shop.scale


@lean_kernel
def observe(row: Row, view: View, prune: bool) -> None:
    blank(view)
    shop, jobs = row.shop, row.jobs
    now, longest = row.machines[shop.asking].ready, float(shop.longest)
    before_window = shop.asking == 0 and shop.window_ahead
    room = shop.window_start - row.machines[0].ready if shop.window_ahead else 0

    total_time, per_longest, shortest = 0, 1 / longest, jobs[0].time
    for place in range(shop.left):
        row.table[0, place] = jobs[place].time
        total_time += jobs[place].time
    for first in range(0, shop.left, WIDTH):
        times, zeros = load(row.table[0], first), repeated(0)
        fits = at_most(times, room)
        features = (
            at_most(0, times),
            clipped(times * per_longest),
            1 / counting(first + 1),
            squash(times - shortest, 0.1 * longest),
            fits,
            fits * squash(room - times, 0.25 * longest),
        )
        no_forecast = (zeros, zeros, zeros, zeros, zeros, zeros)
        store_rows(view.jobs, pending_ids(row), first, features + no_forecast)
    if shop.window_ahead:
        for place in range(min(shop.left, FORECAST_JOBS)):
            if not before_window or jobs[place].time <= room:
                _forecast(row, place, view.jobs[jobs[place].id])
    _mask(row, room if before_window else RETIRED, prune)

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
    view.state[7] = total_time * per_longest / shop.left
    view.state[8] = 1 / shop.working


@lean_kernel
def _forecast(row: Row, chosen: int, features: Any) -> None:
    """How machine 0 would reach the window if this job went now and SPT order followed."""
    shop, jobs, machines = row.shop, row.jobs, row.machines
    for index in range(shop.num_machines):
        machines[index].forecast = machines[index].ready
    machines[shop.asking].forecast += jobs[chosen].time
    count, shortfall, free_gain = int(shop.asking == 0), 0, 0
    for place in range(shop.left):
        if place == chosen:
            continue
        shortfall = machines[0].forecast + jobs[place].time - shop.window_start
        if shortfall > 0:
            break
        first = 0
        for index in range(1, shop.num_machines):
            first = index if machines[index].forecast < machines[first].forecast else first
        machines[first].forecast += jobs[place].time
        count += first == 0
        free_gain += (first == 0) * (
            jobs[min(place + shop.working, shop.left) - 1].time - jobs[place].time
        )
    # Jobs of one round can change places for free; only overtaking a later round costs.
    overtaking = 0
    for place in range(shop.working - 1, chosen):
        overtaking += jobs[chosen].time - jobs[place].time
    notable = 0.1 * shop.longest
    features[6] = 1
    features[7] = squash(shop.window_start - machines[0].forecast, notable)
    features[8] = squash(max(shortfall, 0), notable)
    features[9] = squash(count, 3.0)
    features[10] = squash(overtaking, notable)
    features[11] = squash(shop.window_start - machines[0].forecast - free_gain, notable)


@lean_kernel
def _mask(row: Row, room: int, prune: bool) -> None:
    shop, jobs = row.shop, row.jobs
    before_window = room != RETIRED
    if prune:
        # Some optimum never passes, and is in SPT order both before the window and elsewhere.
        least = shop.last_before if before_window else shop.last_elsewhere
        most = room if shop.window_ahead else jobs[0].time
        found = False
        for place in range(shop.left):
            if least <= jobs[place].time <= most:
                row.mask[jobs[place].id] = found = True
        if found:
            return
    else:
        row.mask[-1] = before_window or shop.working > 1
    for place in range(shop.left):
        row.mask[jobs[place].id] = jobs[place].time <= room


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
    machine=machine_record(ready="i8", forecast="i8"),
    job_features=JOB_FEATURES,
    state_features=STATE_FEATURES,
    machine_features=MACHINE_FEATURES,
    can_pass=True,
    table_rows=1,
)
