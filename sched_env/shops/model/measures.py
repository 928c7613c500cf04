"""What a shop's schedule achieves on every term, whether or not its objective has that term."""

import math
from typing import NamedTuple

import numpy as np

from sched_env.core.instance import Floats, Ints
from sched_env.core.problem import Episode
from sched_env.core.schedule import Schedule
from sched_env.shops.model import ticks
from sched_env.shops.model.objective import TERMS
from sched_env.shops.model.routes import RoutedShop
from sched_env.shops.model.shop import Shop

MEASURES = (*TERMS, "max_flow", "max_tardiness")
MEANS = ("mean_flow", "mean_tardiness", "late_share")
"""These are per job and unweighted. Evaluations record them beside the `MEASURES`."""


class _Jobs(NamedTuple):
    """The fields of an episode that the measures need. Times are ticks."""

    scale: float
    weight: Floats
    release_date: Ints
    due_date: Ints
    family: Ints
    first_setup_time: Ints
    setup_time: Ints
    num_machines_or_one: int
    first_scored: int
    after_scored: int


def measures_of_schedule(schedule: Schedule) -> dict[str, float]:
    """Return the measures and means of a complete schedule. A problem that is no shop has none."""
    shop = schedule.instance
    if not isinstance(shop, Shop):
        return {}
    zeros = np.zeros(shop.num_jobs, np.int64)
    jobs = _Jobs(
        shop.scale,
        np.array(shop.weights or zeros + 1, float),
        shop.ticks(shop.release_dates or zeros),
        ticks.due_dates(shop),
        ticks.families(shop) * bool(shop.setup_times),
        ticks.first_setups(shop),
        ticks.setups(shop),
        shop.num_setup_tables,
        shop.scored.start,
        shop.scored.stop,
    )
    numbers, machines, _, ends, *_ = map(np.array, zip(*schedule.operations, strict=True))
    last = None
    if isinstance(shop, RoutedShop):
        numbers = np.array(list(map(shop.number_of, schedule.operations)))
        last = np.array(shop.first_operations[1:]) - 1
    return _measures(jobs, numbers, machines, shop.ticks(ends), shop.due_dates is not None, last)


def measures_of_episode(episode: Episode, has_due_dates: bool) -> dict[str, float]:
    """Return the measures and means of an episode that has ended."""
    count, last = episode["num_jobs"], None
    values = {"first_scored": 0, "after_scored": count}
    names = set(episode.dtype.names or ())
    values |= {name: episode[name] for name in _Jobs._fields if name in names}
    has_routes = "route_length" in names
    placed = episode["placements"][: episode["num_operations"] if has_routes else count]
    jobs, numbers = _Jobs(**values), placed["job"]
    if has_routes:  # Each job's operations were placed in the order of its route.
        numbers = np.argsort(np.argsort(numbers, kind="stable"))
        last = np.cumsum(episode["route_length"][:count]) - 1
    return _measures(jobs, numbers, placed["machine"], placed["end"], has_due_dates, last)


def _measures(
    jobs: _Jobs,
    numbers: Ints,
    machines: Ints,
    ends: Ints,
    has_due_dates: bool,
    last_operations: Ints | None = None,
) -> dict[str, float]:
    """Return the measures, given the number, the machine and the end of each operation."""
    order = np.lexsort((ends, machines))
    numbers, machines, ends = numbers[order], machines[order], ends[order]
    is_first = np.append(True, machines[1:] != machines[:-1])
    families = jobs.family[numbers]
    tables = np.minimum(machines, jobs.num_machines_or_one - 1)
    changes = jobs.setup_time[tables, np.append(0, families[:-1]), families]
    setups = np.where(is_first, jobs.first_setup_time[tables, numbers], changes)

    makespan, scale = int(ends.max()), float(jobs.scale)
    scored, by_number = slice(jobs.first_scored, jobs.after_scored), ends[np.argsort(numbers)]
    ends = (by_number if last_operations is None else by_number[last_operations])[scored]
    weights, flow = jobs.weight[scored], ends - jobs.release_date[scored]
    tardiness = np.maximum(ends - jobs.due_date[scored], 0) * has_due_dates
    return {
        "completion": math.fsum((weights * ends).tolist()) / scale,
        "flow": math.fsum((weights * flow).tolist()) / scale,
        "tardiness": math.fsum((weights * tardiness).tolist()) / scale,
        "late_jobs": math.fsum(weights[tardiness > 0].tolist()),
        "makespan": makespan / scale,
        "setup": int(setups.sum()) / scale,
        "machines": float(np.count_nonzero(is_first)),
        "max_flow": int(flow.max()) / scale,
        "max_tardiness": int(tardiness.max()) / scale,
        "mean_flow": int(flow.sum()) / len(ends) / scale,
        "mean_tardiness": float(tardiness.sum(dtype=float)) / len(ends) / scale,
        "late_share": int(np.count_nonzero(tardiness)) / len(ends),
    }
