"""PeriodicMaintenance-v0: the free machine's current batch gets a job, or is closed."""

from typing import Any

import numpy as np

from sched_env.engine.dynamics import Dynamics
from sched_env.engine.lanes import WIDTH, at_most, counting, larger, load, smaller, store_rows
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
from sched_env.periodic_maintenance.generator import draw
from sched_env.periodic_maintenance.overtaking import (
    count_overtaking,
    discount_overtaking,
    wspt_totals,
)

JOB_FEATURES = (
    "pending",
    "time",
    "weight",
    "density",
    "fits",
    "density_among_fitting",
    "overtaking",
    "room_after",
    "share_fitting_after",
    "waste_after_longest",
    "loss_alone",
    "loss_with_best_filler",
)
STATE_FEATURES = (
    "share_left",
    "few_left",
    "room",
    "batch_empty",
    "periods_left",
    "mean_time",
    "mean_weight",
    "downtime",
    "one_over_working",
    "share_fitting",
)
MACHINE_FEATURES = ("working", "asking", "room", "periods_ahead")

TIME, WEIGHT, OVERTAKING, FILLERS, LONGEST_FILLER, FILLER_GAIN = range(6)
"""The rows of the table, with a column for each pending job, shortest first."""


@lean_kernel
def begin(row: Row) -> None:
    shop = row.shop
    sort_jobs(row, is_shorter)
    count_overtaking(row)
    total_time = total_weight = 0.0
    for place in range(shop.num_jobs):
        job = row.jobs[place]
        job.density = job.weight / job.time
        total_time += job.time
        total_weight += job.weight
    shop.reward_unit = total_weight * (total_time / shop.num_jobs + shop.downtime) / shop.scale
    for machine in range(shop.num_machines):
        _open_batch(shop, row.machines[machine], 0)


@lean_kernel
def _open_batch(shop: Any, machine: Any, start: int) -> None:
    machine.ready, machine.stop, machine.last_density = start, start + shop.uptime, np.inf


@lean_kernel
def advance(row: Row, action: int) -> None:
    shop = row.shop
    machine = row.machines[shop.asking]
    if action < shop.num_jobs:
        job = take_job(row, action)
        job.machine, job.start = shop.asking, machine.ready
        machine.ready += job.time
        machine.last_density = job.density
        charge(shop, job.weight * machine.ready)
        discount_overtaking(row, job)
    elif machine.stop - machine.ready == shop.uptime:
        retire(row)
    else:
        _open_batch(shop, machine, machine.stop + shop.downtime)

    while shop.left > 0:
        shop.asking = first_free(row)
        machine = row.machines[shop.asking]
        if row.jobs[0].time <= machine.stop - machine.ready:
            break
        _open_batch(shop, machine, machine.stop + shop.downtime)


@lean_kernel
def outlook(row: Row) -> float:
    shop = row.shop
    weight, own, waiting = wspt_totals(row)
    stretch = 1 + shop.downtime / shop.uptime
    return (weight * mean_ready(row) + own + stretch * waiting / shop.working) / shop.scale


@lean_kernel
def observe(row: Row, view: View, prune: bool) -> None:
    blank(view)
    shop, jobs = row.shop, row.jobs
    asking = row.machines[shop.asking]
    room, per_uptime = asking.stop - asking.ready, 1 / shop.uptime

    table = row.table
    total_time = total_weight = heaviest = densest = densest_fitting = 0.0
    fitting = 0
    for place in range(shop.left):
        job = jobs[place]
        time, weight, density = job.time, job.weight, job.density
        table[TIME, place], table[WEIGHT, place], table[OVERTAKING, place] = (
            time,
            weight,
            job.overtaking,
        )
        total_time += time
        total_weight += weight
        heaviest, densest = max(heaviest, weight), max(densest, density)
        fitting += time <= room
        densest_fitting = densest if time <= room else densest_fitting
    _find_fillers(table, fitting, np.float32(room), np.float32(1 / total_weight))
    _mask(row, fitting, prune)

    per_heaviest, notable_loss = 1 / heaviest, 0.1 * shop.uptime
    for first in range(0, shop.left, WIDTH):
        times, weights = load(table[TIME], first), load(table[WEIGHT], first)
        densities, fits = weights / larger(times, 1), at_most(counting(first), fitting - 1)
        # Idle time delays all pending weight, so overtaking / weight compares with it directly.
        overtaking = fits * larger(load(table[OVERTAKING], first), 0) * (1 / total_weight)
        room_after = fits * (room - times)
        loss_alone = overtaking + room_after
        features = (
            at_most(0, times),
            smaller(times * per_uptime, 1),
            smaller(weights * per_heaviest, 1),
            smaller(densities * (1 / densest), 1),
            fits,
            smaller(densities * (1 / densest_fitting), fits),
            squash(overtaking, notable_loss),
            smaller(room_after * per_uptime, 1),
            fits * load(table[FILLERS], first) * (1 / shop.left),
            smaller(fits * (room_after - load(table[LONGEST_FILLER], first)) * per_uptime, 1),
            squash(loss_alone, notable_loss),
            squash(loss_alone - fits * load(table[FILLER_GAIN], first), notable_loss),
        )
        store_rows(view.jobs, pending_ids(row), first, features)

    view.state[0] = shop.left / shop.num_jobs
    view.state[1] = 4 / (3 + shop.left)
    view.state[2] = room * per_uptime
    view.state[3] = room == shop.uptime
    view.state[4] = squash(total_time * per_uptime / shop.working, 4.0)
    view.state[5] = total_time * per_uptime / shop.left
    view.state[6] = total_weight * per_heaviest / shop.left
    view.state[7] = squash(shop.downtime, shop.uptime)
    view.state[8] = 1 / shop.working
    view.state[9] = fitting / shop.left
    for index in range(shop.num_machines):
        machine = row.machines[index]
        if machine.ready != RETIRED:
            view.machines[index, 0] = 1
            view.machines[index, 1] = index == shop.asking
            view.machines[index, 2] = (machine.stop - machine.ready) * per_uptime
            view.machines[index, 3] = machine.stop > asking.stop


@lean_kernel
def _find_fillers(table: np.ndarray, fitting: int, room: Any, per_weight: Any) -> None:
    """For each job that fits, look at the other jobs that would still fit after it.

    From the longest job down, the room left grows and the set of fillers only gains members.
    """
    fillers, best_filler = 0, -1
    best_gain = second_gain = longest = second_longest = np.float32(0)
    for place in range(fitting - 1, -1, -1):
        room_after = room - table[TIME, place]
        while fillers < fitting and table[TIME, fillers] <= room_after:
            second_longest, longest = longest, table[TIME, fillers]
            gain = longest - table[OVERTAKING, fillers] * per_weight
            best_filler = fillers if gain > best_gain else best_filler
            second_gain = max(second_gain, min(gain, best_gain))
            best_gain = max(best_gain, gain)
            fillers += 1
        table[FILLERS, place] = fillers - (place < fillers)
        table[LONGEST_FILLER, place] = second_longest if place == fillers - 1 else longest
        table[FILLER_GAIN, place] = second_gain if place == best_filler else best_gain


@lean_kernel
def _mask(row: Row, fitting: int, prune: bool) -> None:
    shop, jobs = row.shop, row.jobs
    asking = row.machines[shop.asking]
    if prune:
        # Some optimum keeps each batch in WSPT order and closes none while a job still fits.
        found = False
        for place in range(fitting):
            if jobs[place].density <= asking.last_density * (1 + 1e-12):
                row.mask[jobs[place].id] = found = True
        if found:
            return
    else:
        row.mask[-1] = shop.working > 1 or asking.stop - asking.ready < shop.uptime
    for place in range(fitting):
        row.mask[jobs[place].id] = 1


@lean_kernel
def step(call: Any) -> None:
    step_rows(draw, begin, advance, outlook, observe, call)


DYNAMICS = Dynamics(
    name="PeriodicMaintenance-v0",
    step=step,
    shop=shop_record(uptime="i8", downtime="i8"),
    job=job_record(start="i8", time="i8", weight="f8", density="f8", overtaking="f8"),
    machine=machine_record(ready="i8", stop="i8", last_density="f8"),
    job_features=JOB_FEATURES,
    state_features=STATE_FEATURES,
    machine_features=MACHINE_FEATURES,
    can_pass=True,
    table_rows=6,
)
