"""UnavailabilityAssign-v0: the next job in SPT order goes to the slot the action names.

Slot 0 is machine 0 before the window, slot k is machine k, and the last is machine 0 after it.
"""

from typing import Any

from sched_env.engine.dynamics import Dynamics
from sched_env.engine.queue import (
    SORTING_ROWS,
    TIME,
    id_at,
    line_up_by_time,
    queued,
    take_job,
    time_at,
)
from sched_env.engine.state import Row, job_record, machine_record, shop_record
from sched_env.engine.stepping import View, blank, charge, squash, step_rows
from sched_env.jit import lean_kernel
from sched_env.schedule import Operation
from sched_env.unavailability.generator import draw
from sched_env.unavailability.instance import Unavailability

JOB_FEATURES = ("pending", "next", "time")
STATE_FEATURES = ("share_left", "time", "mean_time", "room", "window_length", "one_over_machines")
SLOT_FEATURES = ("present", "before_window", "after_window", "fits", "delay", "room_after")


def slot_of(instance: Unavailability, operation: Operation) -> int:
    after_window = operation.machine == 0 and operation.start >= instance.window[1]
    return instance.machines if after_window else operation.machine


@lean_kernel
def begin(row: Row) -> None:
    shop = row.shop
    line_up_by_time(row)
    shop.longest = queued(row, shop.num_jobs - 1).time
    shop.reward_unit = shop.num_jobs * shop.longest / shop.num_machines / shop.scale
    for slot in range(shop.num_machines):
        row.machines[slot].ready = 0
    row.machines[shop.num_machines].ready = shop.window_end


@lean_kernel
def advance(row: Row, action: int) -> None:
    job, slot = queued(row, 0), row.machines[action]
    take_job(row, id_at(row, 0), TIME + 1)
    job.machine, job.start = action % row.shop.num_machines, slot.ready
    slot.ready += job.time
    charge(row.shop, float(slot.ready))


@lean_kernel
def outlook(row: Row) -> float:
    """The cost to come if the pending jobs shared the machines evenly."""
    shop, slots = row.shop, row.machines
    ready = float(slots[0].ready + slots[shop.num_machines].ready - shop.window_end)
    for slot in range(1, shop.num_machines):
        ready += slots[slot].ready
    total = 0.0
    for place in range(shop.left):
        total += ready / shop.num_machines + time_at(row, place)
        ready += time_at(row, place)
    return total / shop.scale


@lean_kernel
def observe(row: Row, view: View, prune: bool) -> None:
    blank(view)
    shop, slots, time = row.shop, row.machines, time_at(row, 0)
    per_longest, total_time = 1 / shop.longest, 0
    for place in range(shop.left):
        features = view.jobs[id_at(row, place)]
        total_time += time_at(row, place)
        features[0] = 1
        features[1] = place == 0
        features[2] = time_at(row, place) * per_longest

    first, room = 1, shop.window_start - slots[0].ready
    for slot in range(2, shop.num_machines + 1):
        first = slot if slots[slot].ready < slots[first].ready else first
    for slot in range(shop.num_machines + 1):
        fits = slot > 0 or time <= room
        view.machines[slot, 0] = 1
        view.machines[slot, 1] = slot == 0
        view.machines[slot, 2] = slot == shop.num_machines
        view.machines[slot, 3] = fits
        view.machines[slot, 4] = squash(slots[slot].ready - slots[first].ready, shop.longest)
        # A job that is not before the window is best off in the slot that is free first.
        row.mask[slot] = fits and (not prune or slot == 0 or slot == first)
    view.machines[0, 5] = squash(room - time, shop.longest)

    view.state[0] = shop.left / shop.num_jobs
    view.state[1] = time * per_longest
    view.state[2] = total_time * per_longest / shop.left
    view.state[3] = squash(room, shop.longest)
    view.state[4] = squash(shop.window_end - shop.window_start, shop.longest)
    view.state[5] = 1 / shop.num_machines


@lean_kernel
def step(call: Any) -> None:
    step_rows(draw, begin, advance, outlook, observe, call)


DYNAMICS = Dynamics(
    name="UnavailabilityAssign-v0",
    step=step,
    shop=shop_record(longest="i8", window_start="i8", window_end="i8"),
    job=job_record(time="i8", start="i8"),
    machine=machine_record(ready="i8"),
    job_features=JOB_FEATURES,
    state_features=STATE_FEATURES,
    machine_features=SLOT_FEATURES,
    table_rows=SORTING_ROWS,
    machine_key="slots",
    slots=lambda jobs, machines: machines + 1,
    slot_of=slot_of,
)
