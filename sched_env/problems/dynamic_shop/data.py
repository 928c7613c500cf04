"""A scenario's way into and out of an episode."""

import numpy as np
from numpy.typing import ArrayLike

from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.problems.parallel_shop.data import (
    SHOP_DATA,
    listed_times,
    shop_data,
    shop_fields,
    shortest_times,
)
from sched_env.shops.kernels.data import window_data, windows_of
from sched_env.shops.model import ticks

DATA = SHOP_DATA | {
    "arrival_order": "int[jobs]",
    "actual_time": "time[jobs]",
    "actual_time_on": "time[jobs, machines]",
    "breakdown_count": "int[machines]",
    "breakdown_from": "time[machines, breakdowns]",
    "breakdown_to": "time[machines, breakdowns]",
}


def to_data(scenario: DynamicShop) -> dict[str, np.ndarray]:
    data, actual = shop_data(scenario), scenario.actual_times or scenario.processing_times
    order = np.argsort(data["release_date"], kind="stable")
    if scenario.families is None and scenario.setup_times:
        # A job's place in the list could tell of jobs to come, so its family is its turn to arrive.
        data["family"] = order.argsort()
        data["setup_time"] = data["setup_time"][:, order[:, None], order]
    breakdowns = [
        [w for w in each if w[0] < w[1]] for each in ticks.merged(scenario, scenario.breakdowns)
    ]
    return data | {
        "arrival_order": order,
        "actual_time": shortest_times(scenario, actual),
        "actual_time_on": ticks.times_on(scenario, actual) / scenario.scale,
        **window_data("breakdown", breakdowns, scenario.scale),
    }


def from_data(**values: ArrayLike) -> DynamicShop:
    data = {name: np.asarray(value) for name, value in values.items()}
    found = shop_fields(data)
    actual = listed_times(data["actual_time"], data["actual_time_on"], data["speed"])
    if actual != found["processing_times"]:
        found["actual_times"] = actual
    if data["breakdown_count"].any():
        found["breakdowns"] = windows_of("breakdown", data)
    return DynamicShop.from_fields(found)
