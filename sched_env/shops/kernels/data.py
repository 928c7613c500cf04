"""The fields of an episode that every shop has, and their way from and to an instance."""

from collections.abc import Mapping, Sequence

import numpy as np

from sched_env.shops.model import ticks
from sched_env.shops.model.objective import TERMS
from sched_env.shops.model.shop import Shop

Data = Mapping[str, np.ndarray]
"""An episode's fields by name, in the instance's unit of time."""

MACHINE_DATA = {
    "setup_time": "time[machines_or_one, families, families]",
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


def machine_data(shop: Shop) -> dict[str, np.ndarray]:
    """Return the values of `MACHINE_DATA`."""
    return {
        "setup_time": ticks.setups(shop) / shop.scale,
        "speed": np.array(list(map(shop.speed_of, range(shop.machines)))),
        "cycle": np.array(shop.cycle or 0),
        **window_data("repeating", ticks.repeating_stops(shop), shop.scale),
        **window_data("single", ticks.single_stops(shop), shop.scale),
        **{f"{term}_cost": np.array(cost) for term, cost in shop.coefficients.items()},
    }


def job_data(shop: Shop) -> dict[str, np.ndarray]:
    """Return the jobs' weights and dates, and their operations' families and first setups."""
    return {
        "weight": np.array(shop.weights or [1] * shop.num_jobs),
        "release_date": np.array(shop.release_dates or [0] * shop.num_jobs),
        "due_date": ticks.due_dates(shop) / shop.scale,
        "family": ticks.families(shop) * bool(shop.setup_times),
        "first_setup_time": ticks.first_setups(shop) / shop.scale,
    }


def job_fields(data: Data) -> dict[str, object]:
    """Return a generated shop's weights and dates. Those at their defaults are left out."""
    found: dict[str, object] = {"due_dates": data["due_date"]}
    if (data["weight"] != 1).any():
        found["weights"] = data["weight"]
    if data["release_date"].any():
        found["release_dates"] = data["release_date"]
    return found


def window_data(kind: str, windows: list[ticks.TickWindows], scale: int) -> dict[str, np.ndarray]:
    """Return the three fields that hold each machine's windows of this kind."""
    counts = np.array(list(map(len, windows)))
    edges = np.zeros((len(windows), max(counts), 2))
    for machine, listed in enumerate(windows):
        if listed:
            edges[machine, : len(listed)] = listed
    edges /= scale
    return {f"{kind}_count": counts, f"{kind}_from": edges[..., 0], f"{kind}_to": edges[..., 1]}


def machine_fields(data: Data) -> dict[str, object]:
    """Return a generated shop's machines, setups, calendar and objective as an instance's fields.

    Those at their defaults are left out. Generated machines all have the same setups.
    """
    costs = {term: float(data[f"{term}_cost"]) for term in TERMS if data[f"{term}_cost"]}
    found: dict[str, object] = {
        "machines": int(data["machines"]),
        "objective": next(iter(costs)) if list(costs.values()) == [1] else costs,
    }
    if (data["speed"] != 1).any():
        found["speeds"] = data["speed"]
    if data["setup_time"].any() or data["first_setup_time"].any():
        first = np.zeros(data["setup_time"].shape[1])
        first[data["family"]] = data["first_setup_time"][0]
        found |= {"families": data["family"], "setup_times": data["setup_time"][0]}
        found["first_setup_times"] = first
    if data["cycle"]:
        found |= {"cycle": float(data["cycle"]), "stops": windows_of("repeating", data)}
    elif data["single_count"].any():
        found["stops"] = windows_of("single", data)
    return found


def windows_of(kind: str, data: Data) -> Sequence[np.ndarray]:
    """Return each machine's pairs of from and to. This is the inverse of `window_data`."""
    edges = np.stack([data[f"{kind}_from"], data[f"{kind}_to"]], axis=-1)
    return [pairs[:count] for pairs, count in zip(edges, data[f"{kind}_count"], strict=True)]
