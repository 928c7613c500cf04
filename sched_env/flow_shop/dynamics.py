"""FlowShop-v0: a job takes the next position of the permutation."""

from typing import Any

import numpy as np

from sched_env.engine.dynamics import Dynamics
from sched_env.engine.overtaking import count_overtaking, discount_overtaking, wspt_totals
from sched_env.engine.state import Row, job_record, machine_record, shop_record
from sched_env.engine.stepping import View, charge, mean_ready, squash, step_rows, take_job
from sched_env.flow_shop.dominance import dominant_machine
from sched_env.flow_shop.generator import draw
from sched_env.jit import lean_kernel

JOB_FEATURES = (
    "pending",
    "weight",
    "mean_time",
    "first_time",
    "busy_time",
    "overtaking",
    "idle",
    "early_idle",
    "busy_idle",
    "delay",
    "spread",
    "follower_idle",
)
STATE_FEATURES = (
    "share_left",
    "few_left",
    "one_over_machines",
    "spread",
    "mean_weight",
    "load_tilt",
    "load_peak",
    "jobs_per_machine",
)
MACHINE_FEATURES = ("present", "ready", "load")

END, IDLE, EARLY_IDLE, BUSY_IDLE, BUSY_TIME, FOLLOWER_END, FOLLOWER_IDLE = range(7)
"""The rows of the scratch array, each with a column a job."""


@lean_kernel
def begin(row: Row) -> None:
    shop, times = row.shop, row.times[: row.shop.num_jobs, : row.shop.num_machines]
    for machine in range(shop.num_machines):
        row.machines[machine].ready = row.machines[machine].load = 0
    longest, heaviest, total_weight = 1, 0.0, 0.0
    for job_id in range(shop.num_jobs):
        job = row.jobs[job_id]
        job.time = 0
        for machine in range(shop.num_machines):
            job.time += times[job_id, machine]
            row.machines[machine].load += times[job_id, machine]
            longest = max(longest, times[job_id, machine])
        heaviest = max(heaviest, job.weight)
        total_weight += job.weight
    per_longest = 1 / longest
    for machine in range(shop.num_machines):
        for job_id in range(shop.num_jobs):
            row.scaled_times[machine, job_id] = times[job_id, machine] * per_longest
    count_overtaking(row)
    shop.longest, shop.heaviest, shop.weight_left = longest, heaviest, total_weight
    shop.dominant = dominant_machine(times)
    shop.reward_unit = total_weight * longest / shop.scale


@lean_kernel
def advance(row: Row, action: int) -> None:
    job = take_job(row, action)
    end = 0
    for index in range(row.shop.num_machines):
        machine, time = row.machines[index], row.times[action, index]
        end = machine.ready = max(end, machine.ready) + time
        machine.load -= time
    charge(row.shop, job.weight * end)
    discount_overtaking(row, job)
    row.shop.weight_left -= job.weight


@lean_kernel
def outlook(row: Row) -> float:
    shop = row.shop
    weight, own, waiting = wspt_totals(row)
    return (weight * mean_ready(row) + own / 2 + waiting / shop.num_machines) / shop.scale


@lean_kernel
def observe(row: Row, view: View, prune: bool) -> None:
    shop, scratch = row.shop, row.scratch
    machines = shop.num_machines
    _observe_machines(row, view)
    _try_each_job(row)

    one, half = np.float32(1), np.float32(0.5)
    per_heaviest, per_work = 1 / shop.heaviest, 1 / (shop.longest * machines)
    per_overtaking = per_work / max(shop.weight_left, 1e-12 * shop.heaviest)
    last_ready = np.float32(
        (row.machines[machines - 1].ready - row.machines[0].ready) / shop.longest
    )
    per_machine = np.float32(1 / machines)
    for place in range(shop.left):
        job = row.jobs[place]
        job_id = job.id
        first_time, end = row.scaled_times[0, job_id], scratch[END, job_id]
        features = view.jobs[job_id]
        features[0] = 1
        features[1] = job.weight * per_heaviest
        features[2] = job.time * per_work
        features[3] = first_time
        features[4] = min(scratch[BUSY_TIME, job_id], one)
        features[5] = squash(job.overtaking * per_overtaking, 0.5)
        features[6] = squash(scratch[IDLE, job_id], half)
        features[7] = squash(scratch[EARLY_IDLE, job_id], half)
        features[8] = squash(scratch[BUSY_IDLE, job_id], half)
        features[9] = squash(end - last_ready, one)
        features[10] = squash((end - first_time) * per_machine, one)
        features[11] = squash(scratch[FOLLOWER_IDLE, job_id], half)
        for machine in range(machines):
            view.times[job_id, machine] = row.scaled_times[machine, job_id]
        row.mask[job_id] = 1
    if prune and (shop.dominant == 0 or (shop.dominant > 0 and shop.left < shop.num_jobs)):
        _keep_wspt_jobs(row)


@lean_kernel
def _observe_machines(row: Row, view: View) -> None:
    shop, machines = row.shop, row.shop.num_machines
    per_longest, per_load = 1 / shop.longest, 1 / (shop.longest * shop.left)
    total = peak = tilt = 0.0
    for index in range(machines):
        machine = row.machines[index]
        machine.mean_time = load = machine.load * per_load
        machine.lag = (machine.ready - row.machines[0].ready) * per_longest
        total += load
        peak = max(peak, load)
        tilt += load * (2 * index + 1 - machines)
        view.machines[index, 0] = 1
        view.machines[index, 1] = squash(machine.lag, machines)
        view.machines[index, 2] = load
    view.state[0] = shop.left / shop.num_jobs
    view.state[1] = 8 / (7 + shop.left)
    view.state[2] = 1 / machines
    view.state[3] = view.machines[machines - 1, 1]
    view.state[4] = min(max(shop.weight_left / (shop.heaviest * shop.left), 0.0), 1.0)
    view.state[5] = squash(tilt, 0.02 * machines * machines)
    view.state[6] = squash(peak - total / machines, 0.1)
    view.state[7] = squash(shop.left, 4.0 * machines)

    # The more work a machine has left, the more its time counts.
    total, per_peak = 0.0, 1 / max(peak, 1e-30)
    for index in range(machines):
        machine = row.machines[index]
        machine.busyness = min(machine.mean_time * per_peak, 1.0) ** 8 + 1e-9
        total += machine.busyness
    for index in range(machines):
        row.machines[index].busyness /= total


@lean_kernel
def _try_each_job(row: Row) -> None:
    """Run every job next, and a job of mean times after it, summing the idle time they cause."""
    shop, scratch = row.shop, row.scratch
    machines = shop.num_machines
    for total in range(len(scratch)):
        for job in range(shop.num_jobs):
            scratch[total, job] = 0
    share = np.float32(1 / machines)
    for index in range(machines):
        machine, times = row.machines[index], row.scaled_times[index]
        lag, busyness, mean_time = machine.lag, machine.busyness, machine.mean_time
        early = np.float32(4 * (machines - index) ** 2 / machines**3)
        for job in range(shop.num_jobs):
            start = max(scratch[END, job], lag)
            scratch[END, job] = start + times[job]
            scratch[IDLE, job] += (start - lag) * share
            scratch[EARLY_IDLE, job] += (start - lag) * early
            scratch[BUSY_IDLE, job] += (start - lag) * busyness
        for job in range(shop.num_jobs):
            start = max(scratch[FOLLOWER_END, job], scratch[END, job])
            scratch[FOLLOWER_END, job] = start + mean_time
            scratch[FOLLOWER_IDLE, job] += (start - scratch[END, job]) * share
            scratch[BUSY_TIME, job] += times[job] * busyness


@lean_kernel
def _keep_wspt_jobs(row: Row) -> None:
    jobs, times = row.jobs, row.times[:, row.shop.dominant]
    least = np.inf
    for place in range(row.shop.left):
        least = min(least, times[jobs[place].id] / jobs[place].weight)
    for place in range(row.shop.left):
        row.mask[jobs[place].id] = times[jobs[place].id] / jobs[place].weight <= least


@lean_kernel
def step(call: Any) -> None:
    step_rows(draw, begin, advance, outlook, observe, call)


DYNAMICS = Dynamics(
    name="FlowShop-v0",
    step=step,
    shop=shop_record(longest="i8", heaviest="f8", weight_left="f8", dominant="i8"),
    job=job_record(time="i8", weight="f8", overtaking="f8"),
    machine=machine_record(ready="i8", load="i8", lag="f4", mean_time="f4", busyness="f4"),
    job_features=JOB_FEATURES,
    state_features=STATE_FEATURES,
    machine_features=MACHINE_FEATURES,
    has_time_matrix=True,
    scratch_rows=7,
    schedule=lambda instance, row: instance.schedule(row.placed()["id"].astype(np.int64)),
)
