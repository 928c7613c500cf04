"""FlowShop-v0: a job takes the next position of the permutation.

The features come from `row.table`, which has a column a job, in the instance's order, and holds
times as shares of the longest and weights as shares of the heaviest.
"""

from typing import Any

import numpy as np

from sched_env.engine.dynamics import Dynamics, ordered_schedule
from sched_env.engine.lanes import (
    WIDTH,
    Lanes,
    larger,
    load,
    repeated,
    smaller,
    store,
    store_inside,
    store_rows,
)
from sched_env.engine.state import Row, job_record, machine_record, shop_record
from sched_env.engine.stepping import (
    View,
    blank,
    charge,
    mean_ready,
    place_job,
    squash,
    step_rows,
    zero,
)
from sched_env.flow_shop.dominance import dominant_machine
from sched_env.flow_shop.generator import draw
from sched_env.jit import lean_kernel

JOB_FEATURES = (
    "pending",
    "weight",
    "mean_time",
    "first_time",
    "roughness",
    "overtaking",
    "delay",
    "idle",
    "early_idle",
    "busy_idle",
    "follower_idle",
    "slow_follower_idle",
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

PENDING, WEIGHT, MEAN_TIME, ROUGHNESS, OVERTAKING, TIMES = range(6)
"""The rows of the table. TIMES is the first of one row a machine."""
UNKNOWN = -2
SLOWNESS = 1.4


@lean_kernel
def begin(row: Row) -> None:
    shop, table = row.shop, row.table
    jobs, machines = shop.num_jobs, shop.num_machines
    longest, heaviest, total_weight = 1, 0.0, 0.0
    for job in range(jobs):
        heaviest = max(heaviest, row.jobs[job].weight)
        total_weight += row.jobs[job].weight
        for machine in range(machines):
            longest = max(longest, row.times[job, machine])
    shop.longest, shop.weight_left = longest, total_weight / heaviest
    shop.reward_unit = total_weight * longest / shop.scale
    shop.heaviest, shop.dominant = heaviest, UNKNOWN

    zero(table)
    per_longest, per_heaviest, per_machine = 1 / longest, 1 / heaviest, np.float32(1 / machines)
    for job in range(jobs):
        table[PENDING, job], table[WEIGHT, job] = 1, row.jobs[job].weight * per_heaviest
    for index in range(machines):
        total = 0
        for job in range(jobs):
            total += row.times[job, index]
            table[TIMES + index, job] = row.times[job, index] * per_longest
        machine = row.machines[index]
        machine.ready, machine.load = 0, total
        machine.earliness = 4 * ((machines - index) * per_machine) ** 2 * per_machine
    for first in range(0, jobs, WIDTH):
        mean = square = repeated(0)
        for index in range(machines):
            time = load(table[TIMES + index], first)
            mean, square = mean + time * per_machine, square + time * time * per_machine
        store(table[MEAN_TIME], first, mean)
        store(table[ROUGHNESS], first, 4 * larger(square - mean * mean, 0))
    for first in range(0, jobs, WIDTH):
        overtaking = repeated(0)
        for other in range(jobs):
            overtaking += _overtaking(table, first, other)
        store(table[OVERTAKING], first, overtaking)


@lean_kernel
def _overtaking(table: np.ndarray, first: int, other: int) -> Lanes:
    """What these jobs lose by going before `other`, on one machine with their mean times."""
    delay = load(table[MEAN_TIME], first) * table[WEIGHT, other]
    return larger(delay - load(table[WEIGHT], first) * table[MEAN_TIME, other], 0)


@lean_kernel
def advance(row: Row, job: int) -> None:
    shop, table = row.shop, row.table
    end = 0
    for index in range(shop.num_machines):
        machine, time = row.machines[index], row.times[job, index]
        end = machine.ready = max(end, machine.ready) + time
        machine.load -= time
    charge(shop, row.jobs[job].weight * end)
    for first in range(0, shop.num_jobs, WIDTH):
        overtaking = load(table[OVERTAKING], first) - _overtaking(table, first, job)
        store(table[OVERTAKING], first, overtaking)
    shop.weight_left -= row.jobs[job].weight / shop.heaviest
    table[PENDING, job] = 0
    place_job(row, job)


@lean_kernel
def outlook(row: Row) -> float:
    """The cost to come if the pending jobs ran in WSPT order on one machine of mean times."""
    shop, table = row.shop, row.table
    time = own = overtaking = 0.0
    for job in range(shop.num_jobs):
        if table[PENDING, job]:
            time += table[MEAN_TIME, job]
            own += table[MEAN_TIME, job] * table[WEIGHT, job]
            overtaking += table[OVERTAKING, job]
    waiting = (shop.weight_left * time - own - overtaking) / 2
    cost = (
        shop.weight_left * mean_ready(row) + (own * shop.num_machines / 2 + waiting) * shop.longest
    )
    return cost * shop.heaviest / shop.scale


@lean_kernel
def observe(row: Row, view: View, prune: bool) -> None:
    shop = row.shop
    if shop.num_jobs < len(view.jobs) or shop.num_machines < len(view.machines):
        blank(view)  # Otherwise every number is about to be written.
    per_busyness = _observe_machines(row, view)
    for first in range(0, shop.num_jobs, WIDTH):
        _observe_jobs(row, view, first, per_busyness)
    pending = row.table[PENDING]
    for job in range(len(row.mask)):
        row.mask[job] = pending[job] > 0
    if prune:
        _mask_by_theorems(row)


@lean_kernel
def _observe_machines(row: Row, view: View) -> Any:
    shop, machines, one = row.shop, row.shop.num_machines, np.float32(1)
    count, left = np.float32(machines), np.float32(shop.left)
    per_longest = one / np.float32(shop.longest)
    per_load, start = per_longest / left, row.machines[0].ready
    total = peak = tilt = np.float32(0)
    for index in range(machines):
        machine = row.machines[index]
        load = machine.mean_time = min(np.float32(machine.load) * per_load, one)
        lag = machine.lag = np.float32(machine.ready - start) * per_longest
        total, peak = total + load, max(peak, load)
        tilt += load * np.float32(2 * index + 1 - machines)
        view.machines[index, 0] = one
        view.machines[index, 1] = squash(lag, count)
        view.machines[index, 2] = load
    view.state[0] = shop.left / shop.num_jobs
    view.state[1] = 8 / (7 + shop.left)
    view.state[2] = one / count
    view.state[3] = view.machines[machines - 1, 1]
    view.state[4] = min(max(shop.weight_left / shop.left, 0.0), 1.0)
    view.state[5] = squash(tilt, np.float32(0.02) * count * count)
    view.state[6] = squash(peak - total / count, np.float32(0.1))
    view.state[7] = squash(left, np.float32(4) * count)

    # The more work a machine has left, the more its time counts.
    total, per_peak = np.float32(1e-20), one / max(peak, np.float32(1e-20))
    for index in range(machines):
        share = row.machines[index].mean_time * per_peak
        share *= share
        share *= share
        row.machines[index].busyness = share * share
        total += share * share
    return one / total


@lean_kernel
def _observe_jobs(row: Row, view: View, first: int, per_busyness: Any) -> None:
    """Run each job next, then a job of mean times or a slower one, and sum the idle times."""
    shop, table = row.shop, row.table
    pending = load(table[PENDING], first)
    end = idle = early_idle = busy_idle = repeated(0)
    follower_end = follower_idle = slow_end = slow_idle = repeated(0)
    for index in range(shop.num_machines):
        machine, time = row.machines[index], load(table[TIMES + index], first)
        start = larger(end, machine.lag)
        gap, end = start - machine.lag, start + time
        follower_start, slow_start = larger(follower_end, end), larger(slow_end, end)
        follower_end = follower_start + machine.mean_time
        slow_end = slow_start + np.float32(SLOWNESS) * machine.mean_time
        idle += gap
        early_idle += gap * machine.earliness
        busy_idle += gap * machine.busyness
        follower_idle += follower_start - end
        slow_idle += (slow_start - end) * machine.earliness
        store_inside(view.times[index], first, time * pending)

    per_machine, per_weight = 1 / shop.num_machines, 1 / max(shop.weight_left, 1e-12)
    features = (
        pending,
        pending * load(table[WEIGHT], first),
        smaller(pending, load(table[MEAN_TIME], first)),
        smaller(pending, load(table[TIMES], first)),
        smaller(pending, load(table[ROUGHNESS], first)),
        smaller(pending, larger(load(table[OVERTAKING], first), 0) * (per_weight / 2)),
        smaller(pending, larger(end - row.machines[shop.num_machines - 1].lag, 0) * 0.25),
        smaller(pending, idle * (per_machine / 2)),
        smaller(pending, early_idle * 0.5),
        smaller(pending, busy_idle * (per_busyness / 2)),
        smaller(pending, follower_idle * (per_machine / 2)),
        smaller(pending, slow_idle * 0.25),
    )
    store_rows(view.jobs, None, first, features)


@lean_kernel
def _mask_by_theorems(row: Row) -> None:
    """Where a machine dominates, keep the jobs that come next in its WSPT order."""
    shop = row.shop
    if shop.dominant == UNKNOWN:
        shop.dominant = dominant_machine(row.times[: shop.num_jobs, : shop.num_machines])
    if shop.dominant == 0 or (shop.dominant > 0 and shop.left < shop.num_jobs):
        times, least = row.times[:, shop.dominant], np.inf
        for job in range(shop.num_jobs):
            if row.mask[job]:
                least = min(least, times[job] / row.jobs[job].weight)
        for job in range(shop.num_jobs):
            row.mask[job] &= times[job] / row.jobs[job].weight <= least


@lean_kernel
def step(call: Any) -> None:
    step_rows(draw, begin, advance, outlook, observe, call)


DYNAMICS = Dynamics(
    name="FlowShop-v0",
    step=step,
    shop=shop_record(longest="i8", heaviest="f8", weight_left="f8", dominant="i8"),
    job=job_record(weight="f8"),
    machine=machine_record(
        ready="i8", load="i8", lag="f4", mean_time="f4", busyness="f4", earliness="f4"
    ),
    job_features=JOB_FEATURES,
    state_features=STATE_FEATURES,
    machine_features=MACHINE_FEATURES,
    has_time_matrix=True,
    table_rows=TIMES,
    schedule=ordered_schedule,
)
