"""PeriodicMaintenance-v0: the free machine's current batch gets a job, or is closed."""

from typing import Any

import numpy as np

from sched_env.engine.dynamics import Dynamics
from sched_env.engine.overtaking import count_overtaking, discount_overtaking, wspt_totals
from sched_env.engine.state import RETIRED, Row, job_record, machine_record, shop_record
from sched_env.engine.stepping import (
    View,
    blank,
    charge,
    first_free,
    is_shorter,
    mean_ready,
    retire,
    sort_jobs,
    squash,
    step_rows,
    take_job,
)
from sched_env.jit import lean_kernel
from sched_env.periodic_maintenance.generator import draw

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

    total_time = total_weight = heaviest = densest = densest_fitting = 0.0
    fitting = 0
    for place in range(shop.left):
        job = jobs[place]
        total_time += job.time
        total_weight += job.weight
        heaviest, densest = max(heaviest, job.weight), max(densest, job.density)
        fitting += job.time <= room
        densest_fitting = densest if job.time <= room else densest_fitting

    per_heaviest, per_densest = 1 / heaviest, 1 / densest
    for place in range(shop.left):
        job = jobs[place]
        features = view.jobs[job.id]
        features[0] = 1
        features[1] = job.time * per_uptime
        features[2] = job.weight * per_heaviest
        features[3] = job.density * per_densest
    _observe_fitting(row, view, fitting, total_weight, densest_fitting)
    _mask(row, fitting, prune)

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
def _observe_fitting(row: Row, view: View, fitting: int, weight: float, densest: float) -> None:
    """Look one job further for each job that fits.

    Idle time delays all pending weight, so overtaking / weight compares with it directly. Going
    from the longest job down, the room left grows and the set of fillers only gains members.
    """
    shop, jobs = row.shop, row.jobs
    asking = row.machines[shop.asking]
    room, per_uptime = asking.stop - asking.ready, 1 / shop.uptime
    per_weight, per_densest, per_left = 1 / weight, 1 / densest, 1 / shop.left
    notable_loss = 0.1 * shop.uptime
    fillers, best_filler, best_gain, second_gain = 0, -1, 0.0, 0.0
    for place in range(fitting - 1, -1, -1):
        job = jobs[place]
        room_after = room - job.time
        while fillers < fitting and jobs[fillers].time <= room_after:
            gain = jobs[fillers].time - jobs[fillers].overtaking * per_weight
            best_filler = fillers if gain > best_gain else best_filler
            second_gain = max(second_gain, min(gain, best_gain))
            best_gain = max(best_gain, gain)
            fillers += 1
        longest = fillers - 1 - (fillers - 1 == place)
        waste = room_after - (jobs[longest].time if longest >= 0 else 0)
        overtaking = job.overtaking * per_weight
        gain = second_gain if best_filler == place else best_gain

        features = view.jobs[job.id]
        features[4] = 1
        features[5] = job.density * per_densest
        features[6] = squash(overtaking, notable_loss)
        features[7] = room_after * per_uptime
        features[8] = (fillers - (place < fillers)) * per_left
        features[9] = waste * per_uptime
        features[10] = squash(overtaking + room_after, notable_loss)
        features[11] = squash(overtaking + room_after - gain, notable_loss)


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
)
