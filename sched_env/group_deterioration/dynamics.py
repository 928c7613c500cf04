"""GroupDeterioration-v0: a job takes the next position, and groups stay whole.

A job multiplies the time by 1 + rate, and so every later cost by (1 + rate)^exponent. The
logarithm of that factor is its *growth*. Features are logarithms or shares, so they stay finite.
"""

import math
from typing import Any

import numpy as np

from sched_env.engine.dynamics import Dynamics, ordered_schedule
from sched_env.engine.lanes import (
    WIDTH,
    Lanes,
    at_most,
    either,
    greatest,
    larger,
    load,
    repeated,
    store_rows,
)
from sched_env.engine.queue import id_at, line_up, pending_ids, queued, take_job
from sched_env.engine.state import Row, job_record, machine_record, shop_record
from sched_env.engine.stepping import View, blank, charge, squash, step_rows
from sched_env.group_deterioration.generator import draw, size
from sched_env.jit import lean_kernel

JOB_FEATURES = (
    "pending",
    "log_weight",
    "log_growth",
    "delay",
    "density_gap",
    "in_open_group",
    "group",
    "setup_delay",
    "log_group_delay",
    "log_group_weight",
    "log_discounted_group_weight",
    "share_of_group_weight",
)
STATE_FEATURES = ("share_left", "few_left", "group_open", "waiting", "mean_growth", "growth_left")
GROUP_FEATURES = ("pending", "open", "share_of_jobs_left")

GROUP, LOG_WEIGHT, LOG_GROWTH, DELAY, BEST_DENSITY = range(1, 6)
SETUP_DELAY, LOG_GROUP_DELAY, LOG_GROUP_WEIGHT, LOG_DISCOUNTED_WEIGHT, SHARE, ROWS = range(6, 12)
"""The rows of the queue, which has the densest job first. Groups count from 1 there."""
NO_GROUP = -1
TINY = 1e-30


@lean_kernel
def _log_feature(ratio: float) -> float:
    return _clip(np.log(np.float32(ratio + TINY)) / 8)


@lean_kernel
def _clip(value: float) -> float:
    return max(min(value, 1.0), -1.0)


@lean_kernel
def _lightness(job: Any) -> float:
    return job.log_growth - job.log_weight


@lean_kernel
def _is_denser(job: Any, other: Any) -> bool:
    return _lightness(job) < _lightness(other)


@lean_kernel
def begin(row: Row) -> None:
    shop, jobs = row.shop, row.jobs
    heaviest = job_growth = 0.0
    for place in range(shop.num_jobs):
        job = jobs[place]
        job.growth = shop.exponent * math.log1p(job.rate)
        heaviest = max(heaviest, job.weight)
        job_growth += job.growth
    shop.mean_growth = job_growth / shop.num_jobs + TINY
    for place in range(shop.num_jobs):
        job = jobs[place]
        job.log_weight = _log_feature(job.weight / heaviest)
        job.log_growth = _log_feature(job.growth / shop.mean_growth)
    line_up(row, _lightness, _is_denser)
    _describe_groups(row, heaviest)
    shop.now, shop.open_group = shop.start_time, NO_GROUP
    shop.reward_unit = outlook(row)


@lean_kernel
def _describe_groups(row: Row, heaviest: float) -> None:
    shop, groups, table = row.shop, row.machines, row.table
    for index in range(shop.num_machines):
        groups[index].left = 0
    shop.growth_left = shop.weight_left = 0.0
    for place in range(shop.num_jobs):
        job = queued(row, place)
        group = groups[job.group]
        if group.left == 0:
            group.growth = group.setup_growth = shop.exponent * math.log1p(job.setup_rate)
            group.weight = group.discounted_weight = 0.0
            group.best_density = -_lightness(job)
        group.left += 1
        group.growth += job.growth
        group.weight += job.weight
        delay = job.rate / (1 + job.rate) if shop.exponent == 1 else -math.expm1(-job.growth)
        # Seen from the group's end, a weight counts less by the growth that comes after it.
        table[DELAY, place], kept = delay, 1 - delay
        own = job.weight * kept if shop.waiting else job.weight
        group.discounted_weight = group.discounted_weight * kept + own
    for index in range(shop.num_machines):
        group = groups[index]
        if group.left > 0:
            shop.growth_left += group.growth
            shop.weight_left += group.weight
            group.setup_delay = -math.expm1(-group.setup_growth)
            group.log_delay = _log_feature(
                math.expm1(-group.growth) / math.expm1(-shop.mean_growth)
            )
            group.log_weight = _log_feature(group.weight / heaviest)
            group.log_discounted_weight = _log_feature(group.discounted_weight / heaviest)
    for place in range(shop.num_jobs):
        job = queued(row, place)
        group, column = groups[job.group], table[:, place]
        column[GROUP], column[BEST_DENSITY] = job.group + 1, group.best_density
        column[LOG_WEIGHT], column[LOG_GROWTH] = job.log_weight, job.log_growth
        column[SETUP_DELAY], column[SHARE] = group.setup_delay, job.weight / group.weight
        column[LOG_GROUP_DELAY], column[LOG_GROUP_WEIGHT] = group.log_delay, group.log_weight
        column[LOG_DISCOUNTED_WEIGHT] = group.log_discounted_weight


@lean_kernel
def advance(row: Row, action: int) -> None:
    shop, job = row.shop, row.jobs[action]
    take_job(row, action, ROWS)
    group = row.machines[job.group]
    if shop.open_group == NO_GROUP:
        shop.now *= 1 + job.setup_rate
        shop.growth_left -= group.setup_growth
    start = shop.now
    shop.now *= 1 + job.rate
    time = start if shop.waiting else shop.now
    charge(shop, job.weight * (time if shop.exponent == 1 else time**shop.exponent))
    shop.growth_left -= job.growth
    shop.weight_left -= job.weight
    group.left -= 1
    shop.open_group = job.group if group.left > 0 else NO_GROUP


@lean_kernel
def outlook(row: Row) -> float:
    """The cost to come if the weight left were spread evenly over the growth left."""
    shop = row.shop
    growth = max(shop.growth_left, TINY)
    return shop.weight_left * shop.now**shop.exponent * (math.expm1(growth) / growth)


@lean_kernel
def observe(row: Row, view: View, prune: bool) -> None:
    blank(view)
    shop, table, per_left = row.shop, row.table, 1 / row.shop.left
    best_open = repeated(-2)
    for first in range(0, shop.left, WIDTH):
        best_open = larger(
            best_open, either(_in_open_group(row, first), _densities(row, first), -2)
        )
    best_open = greatest(best_open)
    for first in range(0, shop.left, WIDTH):
        is_open = _in_open_group(row, first)
        best = either(is_open, best_open, load(table[BEST_DENSITY], first))
        features = (
            repeated(1),
            load(table[LOG_WEIGHT], first),
            load(table[LOG_GROWTH], first),
            load(table[DELAY], first),
            squash(best - _densities(row, first), 0.02),
            is_open,
            (load(table[GROUP], first) - 1) * (1 / shop.num_machines),
            load(table[SETUP_DELAY], first),
            load(table[LOG_GROUP_DELAY], first),
            load(table[LOG_GROUP_WEIGHT], first),
            load(table[LOG_DISCOUNTED_WEIGHT], first),
            load(table[SHARE], first),
        )
        store_rows(view.jobs, pending_ids(row), first, features)
    for place in range(shop.left):
        is_open = table[GROUP, place] == np.float32(shop.open_group + 1)
        row.mask[id_at(row, place)] = is_open | (shop.open_group == NO_GROUP)
    if prune:
        _mask_by_lemma(row)

    for index in range(shop.num_machines):
        view.machines[index, 0] = row.machines[index].left > 0
        view.machines[index, 1] = index == shop.open_group
        view.machines[index, 2] = row.machines[index].left * per_left
    view.state[0] = shop.left / shop.num_jobs
    view.state[1] = 4 / (3 + shop.left)
    view.state[2] = shop.open_group != NO_GROUP
    view.state[3] = shop.waiting
    view.state[4] = squash(shop.mean_growth, 0.2)
    view.state[5] = squash(shop.growth_left, 4.0)


@lean_kernel
def _densities(row: Row, first: int) -> Lanes:
    return load(row.table[LOG_WEIGHT], first) - load(row.table[LOG_GROWTH], first)


@lean_kernel
def _in_open_group(row: Row, first: int) -> Lanes:
    return at_most(abs(load(row.table[GROUP], first) - (row.shop.open_group + 1)), 0)


@lean_kernel
def _job_index(job: Any, waiting: bool) -> float:
    return (math.expm1(job.growth) if waiting else -math.expm1(-job.growth)) / job.weight


@lean_kernel
def _mask_by_lemma(row: Row) -> None:
    """Within a group, only a job of the least index may go next."""
    shop, groups = row.shop, row.machines
    for index in range(shop.num_machines):
        groups[index].least_index = np.inf
    for place in range(shop.left):
        job = queued(row, place)
        group = groups[job.group]
        group.least_index = min(group.least_index, _job_index(job, shop.waiting))
    for place in range(shop.left):
        job = queued(row, place)
        if _job_index(job, shop.waiting) > groups[job.group].least_index:
            row.mask[id_at(row, place)] = 0


@lean_kernel
def step(call: Any) -> None:
    step_rows(draw, begin, advance, outlook, observe, call)


DYNAMICS = Dynamics(
    name="GroupDeterioration-v0",
    step=step,
    shop=shop_record(
        start_time="f8",
        exponent="f8",
        now="f8",
        mean_growth="f8",
        growth_left="f8",
        weight_left="f8",
        open_group="i8",
        waiting="?",
    ),
    job=job_record(
        rate="f8",
        setup_rate="f8",
        weight="f8",
        growth="f8",
        group="u4",
        log_weight="f4",
        log_growth="f4",
    ),
    machine=machine_record(
        left="i8",
        setup_rate="f8",
        setup_growth="f8",
        growth="f8",
        weight="f8",
        discounted_weight="f8",
        least_index="f8",
        best_density="f4",
        setup_delay="f4",
        log_delay="f4",
        log_weight="f4",
        log_discounted_weight="f4",
    ),
    job_features=JOB_FEATURES,
    state_features=STATE_FEATURES,
    machine_features=GROUP_FEATURES,
    machine_key="groups",
    size=size,
    table_rows=ROWS,
    schedule=ordered_schedule,
)
