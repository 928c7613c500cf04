"""PeriodicMaintenanceAssign-v0: the next job in WSPT order goes to the batch the action names.

Action period * machines + machine names a batch. An optimum has no more than ⌈jobs / machines⌉
periods, so that is how many there are, and an empty batch is always left.
"""

from typing import Any

from sched_env.engine.dynamics import Dynamics
from sched_env.engine.queue import TIME, id_at, line_up, queued, take_job, time_at
from sched_env.engine.state import Row, job_record, machine_record, shop_record
from sched_env.engine.stepping import View, blank, charge, squash, step_rows
from sched_env.jit import lean_kernel
from sched_env.periodic_maintenance.generator import draw
from sched_env.periodic_maintenance.instance import PeriodicMaintenance
from sched_env.schedule import Operation

JOB_FEATURES = ("pending", "next", "time", "weight")
STATE_FEATURES = ("share_left", "time", "weight", "mean_time", "downtime", "one_over_machines")
SLOT_FEATURES = ("present", "period", "room", "weight", "fits", "room_after", "delay", "empty")
WEIGHT = TIME + 1
"""The queue's row of weights, as shares of the heaviest."""


@lean_kernel
def count_slots(jobs: int, machines: int) -> int:
    return (jobs + machines - 1) // machines * machines


def slot_of(instance: PeriodicMaintenance, operation: Operation) -> int:
    start, uptime, downtime = instance.ticks([operation.start, instance.uptime, instance.downtime])
    return int(start // (uptime + downtime)) * instance.machines + operation.machine


@lean_kernel
def _time_per_weight(job: Any) -> float:
    return job.time / job.weight


@lean_kernel
def _goes_before(job: Any, other: Any) -> bool:
    lead = job.weight * other.time - other.weight * job.time
    return lead > 0 or (lead == 0 and job.time > other.time)


@lean_kernel
def begin(row: Row) -> None:
    shop = row.shop
    line_up(row, _time_per_weight, _goes_before)
    shop.slots = count_slots(shop.num_jobs, shop.num_machines)
    for index in range(shop.slots):
        slot = row.machines[index]
        slot.opens = index // shop.num_machines * (shop.uptime + shop.downtime)
        slot.load, slot.weight = 0, 0.0
    work = weight = shop.heaviest = 0.0
    stretch = (1 + shop.downtime / shop.uptime) / shop.num_machines
    for place in range(shop.num_jobs):
        job = queued(row, place)
        job.expected_end = work * stretch + job.time
        work += job.time
        weight += job.weight
        shop.heaviest = max(shop.heaviest, job.weight)
    for place in range(shop.num_jobs):
        job = queued(row, place)
        row.table[TIME, place], row.table[WEIGHT, place] = job.time, job.weight / shop.heaviest
    shop.reward_unit = weight * (work / shop.num_jobs + shop.downtime) / shop.scale


@lean_kernel
def advance(row: Row, action: int) -> None:
    job, slot = queued(row, 0), row.machines[action]
    take_job(row, id_at(row, 0), WEIGHT + 1)
    job.machine, job.start = action % row.shop.num_machines, slot.opens + slot.load
    slot.load += job.time
    slot.weight += job.weight
    charge(row.shop, job.weight * (job.start + job.time))


@lean_kernel
def outlook(row: Row) -> float:
    total = 0.0
    for place in range(row.shop.left):
        total += queued(row, place).weight * queued(row, place).expected_end
    return total / row.shop.scale


@lean_kernel
def observe(row: Row, view: View, prune: bool) -> None:
    blank(view)
    shop, time = row.shop, time_at(row, 0)
    per_uptime, total_time = 1 / shop.uptime, 0
    for place in range(shop.left):
        total_time += time_at(row, place)
        features = view.jobs[id_at(row, place)]
        features[0] = 1
        features[1] = place == 0
        features[2] = time_at(row, place) * per_uptime
        features[3] = row.table[WEIGHT, place]

    soonest, last_empty = 2**62, -1
    for index in range(shop.slots):
        slot = row.machines[index]
        if slot.load + time <= shop.uptime:
            soonest = min(soonest, slot.opens + slot.load)
    per_horizon = 1 / (row.machines[shop.slots - 1].opens + shop.uptime)
    for index in range(shop.slots):
        slot, features = row.machines[index], view.machines[index]
        room = shop.uptime - slot.load
        features[0] = 1
        features[1] = slot.opens * per_horizon
        features[2] = room * per_uptime
        features[3] = squash(slot.weight, shop.heaviest)
        features[7] = slot.load == 0
        if time <= room:
            features[4] = 1
            features[5] = (room - time) * per_uptime
            features[6] = squash(slot.opens + slot.load - soonest, shop.uptime)
            # The empty batches of one period are alike, so pruning keeps the first.
            row.mask[index] = not (prune and slot.load == 0 and slot.opens == last_empty)
        last_empty = slot.opens if slot.load == 0 else last_empty

    view.state[0] = shop.left / shop.num_jobs
    view.state[1] = time * per_uptime
    view.state[2] = row.table[WEIGHT, 0]
    view.state[3] = total_time * per_uptime / shop.left
    view.state[4] = squash(shop.downtime, shop.uptime)
    view.state[5] = 1 / shop.num_machines


@lean_kernel
def step(call: Any) -> None:
    step_rows(draw, begin, advance, outlook, observe, call)


DYNAMICS = Dynamics(
    name="PeriodicMaintenanceAssign-v0",
    step=step,
    shop=shop_record(slots="i8", uptime="i8", downtime="i8", heaviest="f8"),
    job=job_record(expected_end="f8", start="i8", time="i8", weight="f8"),
    machine=machine_record(opens="i8", load="i8", weight="f8"),
    job_features=JOB_FEATURES,
    state_features=STATE_FEATURES,
    machine_features=SLOT_FEATURES,
    table_rows=WEIGHT + 1,
    machine_key="slots",
    slots=count_slots.py_func,  # type: ignore[attr-defined]
    slot_of=slot_of,
)
