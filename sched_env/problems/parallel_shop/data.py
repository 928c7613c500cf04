"""A shop's way into and out of an episode."""

from typing import Any

import numpy as np

from sched_env.problems.parallel_shop.instance import ParallelShop
from sched_env.shops.model import ticks
from sched_env.shops.model.objective import TERMS
from sched_env.shops.model.shop import Shop

SHOP_DATA = {
    "processing_time": "time[jobs]",  # As listed; of a row, the shortest.
    "weight": "float[jobs]",
    "release_date": "time[jobs]",
    "due_date": "time[jobs]",
    "family": "int[jobs]",
    "first_setup_time": "time[jobs]",
    "time_on": "time[jobs, machines]",  # At the machine's speed, or 0 if it cannot take the job.
    "setup_time": "time[families, families]",
    "speed": "float[machines]",
    "cycle": "time",
    "repeating_count": "int[machines]",  # The stops within each cycle, in order.
    "repeating_from": "time[machines, repeating_stops]",
    "repeating_to": "time[machines, repeating_stops]",
    "single_count": "int[machines]",  # The stops that come once, in order.
    "single_from": "time[machines, single_stops]",
    "single_to": "time[machines, single_stops]",
    **{f"{term}_cost": "float" for term in TERMS},
}
DATA = SHOP_DATA | {"resumable": "bool"}


def shop_data(shop: Shop) -> dict[str, Any]:
    zeros, listed = np.zeros(shop.num_jobs), ticks.listed_times(shop, shop.processing_times)
    return {
        "processing_time": np.where(listed > 0, listed, np.inf).min(axis=1) / shop.scale,
        "weight": shop.weights or zeros + 1,
        "release_date": shop.release_dates or zeros,
        "due_date": shop.due_dates or zeros,
        "family": ticks.family_of_jobs(shop) if shop.setup_times else zeros,
        "first_setup_time": ticks.first_setups(shop) / shop.scale,
        "time_on": ticks.times_on(shop, shop.processing_times) / shop.scale,
        "setup_time": shop.setup_times or [[0]],
        "speed": shop.speeds or [1] * shop.machines,
        "cycle": shop.cycle or 0,
        **window_data("repeating", ticks.repeating_stops(shop), shop.scale),
        **window_data("single", ticks.single_stops(shop), shop.scale),
        **{f"{term}_cost": coefficient for term, coefficient in shop.coefficients.items()},
    }


def window_data(kind: str, windows: list[ticks.TickWindows], scale: int) -> dict[str, Any]:
    counts = list(map(len, windows))
    edges = np.zeros((len(windows), max(counts), 2))
    for machine, listed in enumerate(windows):
        if listed:
            edges[machine, : len(listed)] = listed
    edges /= scale
    return {f"{kind}_count": counts, f"{kind}_from": edges[..., 0], f"{kind}_to": edges[..., 1]}


def to_data(instance: ParallelShop) -> dict[str, Any]:
    return shop_data(instance) | {"resumable": instance.resumable}


def shop_fields(data: dict[str, Any]) -> dict[str, Any]:
    """The fields of a generated shop. Those at their defaults are left out."""
    costs = {term: data[f"{term}_cost"] for term in TERMS if data[f"{term}_cost"]}
    optional = {
        "speeds": (data["speed"], 1),
        "weights": (data["weight"], 1),
        "release_dates": (data["release_date"], 0),
    }
    found = {name: each for name, (each, usual) in optional.items() if set(each) != {usual}}
    if np.any(data["setup_time"]) or any(data["first_setup_time"]):
        first = dict(zip(data["family"], data["first_setup_time"], strict=True))
        found["first_setup_times"] = [first.get(f, 0) for f in range(len(data["setup_time"]))]
        found |= {"families": data["family"], "setup_times": data["setup_time"]}
    if data["cycle"]:
        found |= {"cycle": data["cycle"], "stops": windows_of("repeating", data)}
    elif any(data["single_count"]):
        found["stops"] = windows_of("single", data)
    return found | {
        "machines": data["machines"],
        "objective": next(iter(costs)) if list(costs.values()) == [1] else costs,
        "processing_times": listed_times(data["processing_time"], data["time_on"], data),
        "due_dates": data["due_date"],
    }


def listed_times(times: list[float], times_on: list[list[float]], data: dict[str, Any]) -> Any:
    if set(data["speed"]) != {1}:
        times_on = [[on and time for on in row] for time, row in zip(times, times_on, strict=True)]
    if all(len(set(row)) == 1 for row in times_on):
        return times
    return [[time or None for time in row] for row in times_on]


def windows_of(kind: str, data: dict[str, Any]) -> list[list[tuple[float, float]]]:
    by_machine = zip(*(data[f"{kind}_{part}"] for part in ("count", "from", "to")), strict=True)
    return [list(zip(starts, ends, strict=True))[:count] for count, starts, ends in by_machine]


def from_data(**data: Any) -> ParallelShop:
    return ParallelShop(**shop_fields(data), resumable=data["resumable"])
