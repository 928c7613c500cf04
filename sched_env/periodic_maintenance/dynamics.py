"""PeriodicMaintenance-v0: the free machine's current batch gets a job, or is closed."""

from typing import Any

import numpy as np

from sched_env.engine.dynamics import Dynamics
from sched_env.engine.lanes import (
    WIDTH,
    at_most,
    counting,
    greatest,
    larger,
    load,
    repeated,
    smaller,
    store_rows,
    total,
)
from sched_env.engine.queue import (
    TIME,
    allow_first,
    count_up_to,
    id_at,
    line_up_by_time,
    pending_ids,
    queued,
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
from sched_env.periodic_maintenance.generator import draw
from sched_env.periodic_maintenance.lookahead import (
    FILLER_GAIN,
    FILLERS,
    LONGEST_FILLER,
    OVERTAKING,
    WEIGHT,
    count_overtaking,
    discount_overtaking,
    find_fillers,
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


@lean_kernel
def begin(row: Row) -> None:
    shop = row.shop
    line_up_by_time(row)
    total_time = total_weight = 0.0
    for place in range(shop.num_jobs):
        job = queued(row, place)
        row.table[WEIGHT, place] = job.weight
        total_time += job.time
        total_weight += job.weight
    count_overtaking(row)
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
        job = row.jobs[action]
        take_job(row, action, OVERTAKING + 1)
        job.machine, job.start = shop.asking, machine.ready
        machine.ready += job.time
        machine.last_density = job.weight / job.time
        charge(shop, job.weight * machine.ready)
        discount_overtaking(row, job)
    elif machine.stop - machine.ready == shop.uptime:
        retire(row)
    else:
        _open_batch(shop, machine, machine.stop + shop.downtime)

    while shop.left > 0:
        shop.asking = first_free(row)
        machine = row.machines[shop.asking]
        if time_at(row, 0) <= machine.stop - machine.ready:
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
    shop, table = row.shop, row.table
    asking = row.machines[shop.asking]
    room, per_uptime = asking.stop - asking.ready, 1 / shop.uptime
    fitting = count_up_to(row, room)
    total_time, total_weight, heaviest, densest, densest_fitting = _totals(row, fitting)
    find_fillers(table, fitting, room, 1 / total_weight)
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
    view.state[5] = min(total_time * per_uptime / shop.left, 1.0)
    view.state[6] = min(total_weight * per_heaviest / shop.left, 1.0)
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
def _totals(row: Row, fitting: int) -> tuple[Any, Any, Any, Any, Any]:
    """The pending time and weight, and the greatest weight, density and density that fits."""
    time = weight = heaviest = densest = densest_fitting = repeated(0)
    for first in range(0, row.shop.left, WIDTH):
        times, weights = load(row.table[TIME], first), load(row.table[WEIGHT], first)
        densities, fits = weights / larger(times, 1), at_most(counting(first), fitting - 1)
        time, weight, heaviest = time + times, weight + weights, larger(heaviest, weights)
        densest, densest_fitting = (
            larger(densest, densities),
            larger(densest_fitting, fits * densities),
        )
    return (
        total(time),
        total(weight),
        greatest(heaviest),
        greatest(densest),
        greatest(densest_fitting),
    )


@lean_kernel
def _mask(row: Row, fitting: int, prune: bool) -> None:
    shop = row.shop
    asking = row.machines[shop.asking]
    if prune:
        # Some optimum keeps each batch in WSPT order and closes none while a job still fits.
        found = False
        for place in range(fitting):
            job = queued(row, place)
            if job.weight / job.time <= asking.last_density * (1 + 1e-12):
                row.mask[id_at(row, place)] = found = True
        if found:
            return
    else:
        row.mask[-1] = shop.working > 1 or asking.stop - asking.ready < shop.uptime
    allow_first(row, fitting)


@lean_kernel
def step(call: Any) -> None:
    step_rows(draw, begin, advance, outlook, observe, call)


DYNAMICS = Dynamics(
    name="PeriodicMaintenance-v0",
    step=step,
    shop=shop_record(uptime="i8", downtime="i8"),
    job=job_record(start="i8", time="i8", weight="f8"),
    machine=machine_record(ready="i8", stop="i8", last_density="f8"),
    job_features=JOB_FEATURES,
    state_features=STATE_FEATURES,
    machine_features=MACHINE_FEATURES,
    can_pass=True,
    table_rows=FILLER_GAIN + 1,
)
