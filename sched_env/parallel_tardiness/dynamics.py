"""ParallelTardiness-v0: the free machine gets a job, or retires."""

from typing import Any

import numpy as np

from sched_env.engine.dynamics import Dynamics
from sched_env.engine.lanes import WIDTH, at_most, clipped, counting, larger, load, store_rows
from sched_env.engine.state import RETIRED, Row, job_record, machine_record, shop_record
from sched_env.engine.stepping import (
    View,
    blank,
    first_free,
    mean_ready,
    pending_ids,
    retire,
    sort_jobs,
    squash,
    step_rows,
    take_job,
    zero,
)
from sched_env.jit import lean_kernel
from sched_env.parallel_tardiness.generator import draw

JOB_FEATURES = (
    "pending",
    "time",
    "slack",
    "late",
    "due_rank",
    "modified_due_gap",
    "edd_slack",
    "slack_ahead",
    "slack_next_round",
    "share_left_when_due",
    "due",
    "ends_before_next",
)
STATE_FEATURES = (
    "share_left",
    "few_left",
    "opens_machine",
    "opening_gain",
    "edd_tardiness",
    "fluid_tardiness",
    "machine_cost",
    "lead",
    "share_late",
    "mean_time",
    "one_over_working",
    "rounds_left",
    "machines_wanted",
)
MACHINE_FEATURES = ("working", "asking", "used", "ready")

TIME, DUE, EDD_SLACK, SLACK_AHEAD, READY = range(5)
"""The rows of the table. The first four have a column for each pending job, in EDD order."""


@lean_kernel
def _is_due_sooner(job: Any, other: Any) -> bool:
    return job.due < other.due


@lean_kernel
def begin(row: Row) -> None:
    shop = row.shop
    sort_jobs(row, _is_due_sooner)
    shop.tardiness = shop.used = shop.longest = 0
    for place in range(shop.num_jobs):
        shop.longest = max(shop.longest, row.jobs[place].time)
    for machine in range(shop.num_machines):
        row.machines[machine].ready = row.machines[machine].last_time = 0
    shop.likely_machines, least = shop.num_machines, np.inf
    for count in range(shop.num_machines, 0, -1):
        cost = (
            shop.alpha * _fluid_tardiness(row, 0.0, count) / shop.scale + (1 - shop.alpha) * count
        )
        if cost > least:
            break
        shop.likely_machines, least = count, cost
    delay = shop.longest * max(shop.num_jobs / shop.num_machines, 1.0) / shop.scale
    shop.reward_unit = shop.alpha * delay / 2 + 1 - shop.alpha


@lean_kernel
def advance(row: Row, action: int) -> None:
    shop = row.shop
    machine = row.machines[shop.asking]
    if action < shop.num_jobs:
        job = take_job(row, action)
        job.machine, job.start = shop.asking, machine.ready
        shop.used += machine.ready == 0
        machine.ready += job.time
        machine.last_time, machine.last_due = job.time, job.due
        shop.tardiness += max(machine.ready - job.due, 0)
        shop.objective = shop.alpha * (shop.tardiness / shop.scale) + (1 - shop.alpha) * shop.used
    else:
        retire(row)
    shop.asking = first_free(row)


@lean_kernel
def outlook(row: Row) -> float:
    shop = row.shop
    tardiness = _fluid_tardiness(row, mean_ready(row), shop.working)
    return shop.alpha * tardiness / shop.scale + (1 - shop.alpha) * (shop.working - shop.used)


@lean_kernel
def _fluid_tardiness(row: Row, start: float, machines: int) -> float:
    """The pending jobs' tardiness in EDD order, if the work before each were shared evenly."""
    tardiness, share = 0.0, 1 / machines
    for place in range(row.shop.left):
        job = row.jobs[place]
        tardiness += max(start + job.time * (1 + share) / 2 - job.due, 0.0)
        start += job.time * share
    return tardiness


@lean_kernel
def _edd_tardiness(row: Row, fresh: int) -> Any:
    """The pending jobs' tardiness in EDD order, on the machines in use and `fresh` more."""
    table, ready = row.table, row.table[READY, : _in_use(row)[0] + fresh]
    if len(ready) == 0:
        return 1e30
    zero(ready)
    for index in range(row.shop.num_machines):
        if 0 < row.machines[index].ready < RETIRED:
            _replace_first(ready, np.float32(row.machines[index].ready))
    tardiness = np.float32(0)
    for place in range(row.shop.left):
        end = ready[0] + table[TIME, place]
        _replace_first(ready, end)
        tardiness += max(end - table[DUE, place], np.float32(0))
    return tardiness * 1.0


@lean_kernel
def _replace_first(rising: np.ndarray, value: Any) -> None:
    """Keeps the array sorted. Having no branch, it beats a heap for dozens of machines."""
    for index in range(1, len(rising)):
        rising[index - 1], value = min(value, rising[index]), max(value, rising[index])
    rising[len(rising) - 1] = value


@lean_kernel
def _in_use(row: Row) -> tuple[int, float]:
    """How many working machines have a job, and the sum of their ready times."""
    count, total = 0, 0.0
    for index in range(row.shop.num_machines):
        if 0 < row.machines[index].ready < RETIRED:
            count += 1
            total += row.machines[index].ready
    return count, total


@lean_kernel
def observe(row: Row, view: View, prune: bool) -> None:
    blank(view)
    shop, jobs = row.shop, row.jobs
    now, longest = row.machines[shop.asking].ready, float(shop.longest)
    in_use, total_ready = _in_use(row)
    share = 1 / (in_use if now > 0 else min(max(in_use + 1, shop.likely_machines), shop.working))

    table, start, slack_ahead = row.table, total_ready * share - now, 4 * longest
    total_time, late, least_modified_due = 0, 0, RETIRED
    for place in range(shop.left):
        time, due = jobs[place].time, jobs[place].due - now
        edd_slack = due - time - start
        row.mask[jobs[place].id] = 1
        table[TIME, place], table[DUE, place] = time, due
        table[EDD_SLACK, place], table[SLACK_AHEAD, place] = edd_slack, slack_ahead
        start += time * share
        slack_ahead = min(slack_ahead, edd_slack)
        total_time += time
        late += time >= due
        least_modified_due = min(least_modified_due, max(due, time))

    lead = RETIRED
    for index in range(shop.num_machines):
        ready = row.machines[index].ready
        if ready != RETIRED:
            view.machines[index, 0] = 1
            view.machines[index, 1] = index == shop.asking
            view.machines[index, 2] = ready > 0
            view.machines[index, 3] = squash(ready - now, longest)
            lead = lead if index == shop.asking else min(lead, ready - now)

    per_longest = 1 / longest
    for first in range(0, shop.left, WIDTH):
        times, dues = load(table[TIME], first), load(table[DUE], first)
        slack = dues - times
        features = (
            at_most(0, times),
            clipped(times * per_longest),
            squash(slack, longest),
            at_most(slack, 0),
            1 / (1 + counting(first) * share),
            squash(larger(dues, times) - least_modified_due, 0.25 * longest),
            squash(load(table[EDD_SLACK], first), longest),
            squash(load(table[SLACK_AHEAD], first) - times * share, longest),
            clipped((slack - min(lead, shop.longest)) * (2 * per_longest)),
            clipped(1 - slack * (1 / start)),
            clipped(dues * (0.25 * per_longest)),
            at_most(times, lead),
        )
        store_rows(view.jobs, pending_ids(row), first, features)
    row.mask[-1] = shop.working > 1 and (now == 0 or not prune)
    if prune and now > 0:
        _mask_by_lemma(row)

    view.state[0] = shop.left / shop.num_jobs
    view.state[1] = 4 / (3 + shop.left)
    if now == 0:
        _observe_opening(row, view, in_use, total_ready)
    view.state[6] = (1 - shop.alpha) / (1 - shop.alpha + shop.alpha * longest / shop.scale)
    view.state[7] = squash(lead, 0.25 * longest)
    view.state[8] = late / shop.left
    view.state[9] = total_time * per_longest / shop.left
    view.state[10] = 1 / shop.working
    view.state[11] = squash(shop.left * share, 4.0)


@lean_kernel
def _observe_opening(row: Row, view: View, in_use: int, total_ready: float) -> None:
    """What the asking machine would save in tardiness, beside what it costs to use it."""
    shop = row.shop
    per_tick, cost = shop.alpha / shop.scale, max(1 - shop.alpha, 1e-9)
    without = _edd_tardiness(row, 0)
    fluid = _fluid_tardiness(row, total_ready / in_use, in_use) if in_use else without
    view.state[2] = 1
    view.state[12] = squash(shop.likely_machines - in_use, 2.0)
    view.state[3] = squash((without - _edd_tardiness(row, 1)) * per_tick, 2 * cost)
    view.state[4] = squash(without * per_tick, 2 * cost)
    view.state[5] = squash(fluid * per_tick, 2 * cost)


@lean_kernel
def _mask_by_lemma(row: Row) -> None:
    """Lemma 1: no job directly follows one that is no shorter and has no less slack."""
    machine, jobs = row.machines[row.shop.asking], row.jobs
    last_slack = machine.last_due - machine.last_time
    found = False
    for place in range(row.shop.left):
        time, slack = jobs[place].time, jobs[place].due - jobs[place].time
        alike = time == machine.last_time and slack == last_slack
        allowed = alike or time > machine.last_time or slack > last_slack
        row.mask[jobs[place].id] = allowed
        found |= allowed
    if not found:
        for place in range(row.shop.left):
            row.mask[jobs[place].id] = 1


@lean_kernel
def step(call: Any) -> None:
    step_rows(draw, begin, advance, outlook, observe, call)


DYNAMICS = Dynamics(
    name="ParallelTardiness-v0",
    step=step,
    shop=shop_record(alpha="f8", tardiness="i8", used="i8", longest="i8", likely_machines="i8"),
    job=job_record(start="i8", time="i8", due="i8"),
    machine=machine_record(ready="i8", last_time="i8", last_due="i8"),
    job_features=JOB_FEATURES,
    state_features=STATE_FEATURES,
    machine_features=MACHINE_FEATURES,
    can_pass=True,
    table_rows=5,
)
