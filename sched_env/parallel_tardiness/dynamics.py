"""ParallelTardiness-v0: the free machine gets a job, or retires."""

from typing import Any

import numpy as np

from sched_env.engine.dynamics import Dynamics
from sched_env.engine.forecasts import NEVER
from sched_env.engine.lanes import (
    WIDTH,
    at_most,
    clipped,
    counting,
    either,
    first_lane,
    larger,
    least,
    least_before,
    load,
    repeated,
    smaller,
    store_rows,
    total,
    total_before,
)
from sched_env.engine.queue import TIME, allow_first, id_at, line_up, pending_ids, queued, take_job
from sched_env.engine.state import RETIRED, Row, job_record, machine_record, shop_record
from sched_env.engine.stepping import View, blank, first_free, mean_ready, retire, squash, step_rows
from sched_env.jit import lean_kernel
from sched_env.parallel_tardiness.generator import draw
from sched_env.parallel_tardiness.lookahead import (
    DUE,
    OVERTAKING,
    READY,
    SHORTER_WORK,
    count_shorter,
    fluid_tardiness,
    job_forecast,
    note_ready,
    opening_forecast,
)

JOB_FEATURES = (
    "pending",
    "time",
    "slack",
    "urgency",
    "modified_due_gap",
    "list_slack",
    "slack_ahead",
    "spt_slack",
    "overtaking",
    "end_after_next",
    "end_after_last",
    "forecast",
)
STATE_FEATURES = (
    "share_left",
    "few_left",
    "machine_cost",
    "one_over_working",
    "rounds_left",
    "mean_time",
    "share_late",
    "least_slack",
    "least_list_slack",
    "list_overrun",
    "least_forecast",
    "lead",
    "mean_lead",
    "last_lead",
    "opens_machine",
    "machines_wanted",
    "fluid_tardiness",
    "list_tardiness",
    "opening_gain",
)
MACHINE_FEATURES = ("working", "asking", "used", "ready")


@lean_kernel
def _list_key(job: Any) -> int:
    """On several machines a long job must start well before a short one of the same due date."""
    return 10 * job.due - 7 * job.time


@lean_kernel
def _is_listed_before(job: Any, other: Any) -> bool:
    return _list_key(job) < _list_key(other)


@lean_kernel
def begin(row: Row) -> None:
    shop, table = row.shop, row.table
    line_up(row, _list_key, _is_listed_before)
    shop.tardiness = shop.used = shop.longest = 0
    for place in range(shop.num_jobs):
        job = queued(row, place)
        table[TIME, place], table[DUE, place] = job.time, job.due
        shop.longest = max(shop.longest, job.time)
    for place in range(shop.num_jobs):
        count_shorter(row, table[TIME, place], 1)
    for machine in range(shop.num_machines):
        row.machines[machine].ready = row.machines[machine].last_time = 0
    shop.likely_machines, lowest = shop.num_machines, np.inf
    for count in range(shop.num_machines, 0, -1):
        cost = shop.alpha * fluid_tardiness(row, 0.0, count) / shop.scale + (1 - shop.alpha) * count
        if cost > lowest:
            break
        shop.likely_machines, lowest = count, cost
    delay = shop.longest * max(shop.num_jobs / shop.num_machines, 1.0) / shop.scale
    shop.reward_unit = shop.alpha * delay / 2 + 1 - shop.alpha


@lean_kernel
def advance(row: Row, action: int) -> None:
    shop = row.shop
    machine = row.machines[shop.asking]
    if action < shop.num_jobs:
        job = row.jobs[action]
        take_job(row, action, OVERTAKING + 1)
        count_shorter(row, np.float32(job.time), -1)
        job.machine, job.start = shop.asking, machine.ready
        shop.used += machine.ready == 0
        machine.ready += job.time
        machine.last_time, machine.last_due = job.time, job.due
        shop.tardiness += max(machine.ready - job.due, 0)
        shop.objective = shop.alpha * (shop.tardiness / shop.scale) + (1 - shop.alpha) * shop.used
    else:
        retire(row)
    note_ready(row, machine.ready)
    shop.asking = first_free(row)


@lean_kernel
def outlook(row: Row) -> float:
    shop = row.shop
    tardiness = fluid_tardiness(row, mean_ready(row), shop.working)
    return shop.alpha * tardiness / shop.scale + (1 - shop.alpha) * (shop.working - shop.used)


@lean_kernel
def observe(row: Row, view: View, prune: bool) -> None:
    blank(view)
    shop, now = row.shop, row.machines[row.shop.asking].ready
    in_use, total_ready = _observe_machines(row, view)
    machines = in_use if now > 0 else min(max(in_use + 1, shop.likely_machines), shop.working)
    _observe_jobs(row, view, machines, total_ready / machines - now)
    if now == 0:
        _observe_opening(row, view, in_use, total_ready)
    view.state[0] = shop.left / shop.num_jobs
    view.state[1] = 4 / (3 + shop.left)
    view.state[2] = (1 - shop.alpha) / (1 - shop.alpha + shop.alpha * shop.longest / shop.scale)
    view.state[3] = 1 / shop.working
    view.state[4] = squash(shop.left, 4 * machines)

    row.mask[-1] = shop.working > 1 and (now == 0 or not prune)
    if prune and now > 0:
        _mask_by_lemma(row)
    else:
        allow_first(row, shop.left)


@lean_kernel
def _observe_machines(row: Row, view: View) -> tuple[int, float]:
    """Returns how many working machines have a job, and the sum of their ready times."""
    shop, in_use, total_ready = row.shop, 0, 0.0
    now, longest = row.table[READY, 0], np.float32(shop.longest)
    for index in range(shop.num_machines):
        ready = row.machines[index].ready
        if ready != RETIRED:
            view.machines[index, 0] = 1
            view.machines[index, 1] = index == shop.asking
            view.machines[index, 2] = ready > 0
            view.machines[index, 3] = squash(np.float32(ready) - now, longest)
            in_use, total_ready = in_use + (ready > 0), total_ready + ready
    return in_use, total_ready


@lean_kernel
def _observe_jobs(row: Row, view: View, machines: int, mean_lead: float) -> None:
    shop, table, share = row.shop, row.table, 1 / machines
    now, longest = table[READY, 0], np.float32(shop.longest)
    lead = table[READY, 1] - now if shop.working > 1 else longest
    last_lead = table[READY, shop.working - 1] - now
    total_time, late, least_due, least_slack = _totals(row)
    excess, least_forecast = job_forecast(row, machines)
    forecast = 1 - squash(excess, longest / 5)

    per_longest, list_start, tightest, overrun = 1 / longest, mean_lead, 4 * longest, repeated(0)
    for first in range(0, shop.left, WIDTH):
        times = load(table[TIME], first)
        slack = load(table[DUE], first) - now - times
        spare, on_time = larger(slack, 0), either(times, at_most(0, slack), 0)
        spt_start = load(table[SHORTER_WORK], first) * share + mean_lead
        # Late jobs can wait, so only those on time stand in each other's way.
        list_slack = slack - list_start - total_before(on_time * times) * share
        limits = either(on_time, list_slack, NEVER)
        features = (
            repeated(1),
            clipped(times * per_longest),
            squash(slack, longest),
            larger(1 - spare * (2 * per_longest), 0),
            squash(spare + times - least_due, longest / 4),
            on_time * squash(list_slack, longest / 2),
            squash(least_before(limits, tightest) - times * share, longest / 2),
            clipped((spare - spt_start) * (0.5 * per_longest)),
            squash(load(table[OVERTAKING], first) * share, longest / 2),
            clipped((times - lead) * (2 * per_longest)),
            clipped((times - last_lead) * (2 * per_longest)),
            forecast,
        )
        store_rows(view.jobs, pending_ids(row), first, features)
        list_start += total(on_time * times) * share
        tightest, overrun = min(tightest, least(limits)), overrun + larger(0 - limits, 0)
        forecast = repeated(0)

    view.state[5] = min(total_time * per_longest / shop.left, 1.0)
    view.state[6] = late / shop.left
    view.state[7] = min(least_slack * per_longest, 1.0)
    view.state[8] = squash(tightest, 0.3 * longest)
    view.state[9] = squash(total(overrun), longest)
    view.state[10] = squash(least_forecast, longest)
    view.state[11] = min(lead * per_longest, 1.0)
    view.state[12] = min(mean_lead * per_longest, 1.0)
    view.state[13] = min(last_lead * per_longest, 1.0)


@lean_kernel
def _totals(row: Row) -> tuple[Any, Any, Any, Any]:
    """The pending time, the late jobs, the least modified due date and the least slack left."""
    time = late = repeated(0)
    least_due, least_slack = repeated(NEVER), repeated(4 * row.shop.longest)
    for first in range(0, row.shop.left, WIDTH):
        times = load(row.table[TIME], first)
        dues = load(row.table[DUE], first) - row.table[READY, 0]
        on_time = either(times, at_most(times, dues), 0)
        time, late = time + times, late + at_most(1, times) - on_time
        least_due = smaller(least_due, either(times, larger(dues, times), NEVER))
        least_slack = smaller(least_slack, either(on_time, dues - times, NEVER))
    return total(time), total(late), least(least_due), least(least_slack)


@lean_kernel
def _observe_opening(row: Row, view: View, in_use: int, total_ready: float) -> None:
    """What more machines would save in tardiness, beside what it costs to use them."""
    shop = row.shop
    worth = shop.alpha / shop.scale / max(1 - shop.alpha, 1e-9)  # Of a tick, in machines.
    view.state[14] = 1
    view.state[15] = squash(shop.likely_machines - in_use, 2.0)
    if in_use == 0:
        view.state[16] = view.state[17] = view.state[18] = 1
        return
    costs = opening_forecast(row, in_use) * worth + counting(0)
    without = least(first_lane(costs))
    view.state[16] = squash(fluid_tardiness(row, total_ready / in_use, in_use) * worth, 2.0)
    view.state[17] = squash(without, 2.0)
    view.state[18] = squash(without - least(either(counting(0), costs, NEVER)), 1.0)


@lean_kernel
def _mask_by_lemma(row: Row) -> None:
    """Lemma 1: no job directly follows one that is no shorter and has no less slack."""
    machine = row.machines[row.shop.asking]
    last_slack = machine.last_due - machine.last_time
    found = False
    for place in range(row.shop.left):
        job = queued(row, place)
        time, slack = job.time, job.due - job.time
        alike = time == machine.last_time and slack == last_slack
        allowed = alike or time > machine.last_time or slack > last_slack
        row.mask[id_at(row, place)] = allowed
        found |= allowed
    if not found:
        allow_first(row, row.shop.left)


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
    has_forecasts=True,
    table_rows=READY + 1,
)
