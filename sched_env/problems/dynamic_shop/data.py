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
from sched_env.shops.kernels.scenario_data import (
    SCENARIO_DATA,
    breakdown_fields,
    with_scenario_data,
)
from sched_env.shops.model import ticks

DATA = SHOP_DATA | SCENARIO_DATA
DATA |= {"actual_time": "time[jobs]", "actual_time_on": "time[jobs, machines]"}


def to_data(scenario: DynamicShop) -> dict[str, np.ndarray]:
    actual = scenario.actual_times or scenario.processing_times
    return with_scenario_data(scenario, shop_data(scenario)) | {
        "actual_time": shortest_times(scenario, actual),
        "actual_time_on": ticks.times_on(scenario, actual) / scenario.scale,
    }


def from_data(**values: ArrayLike) -> DynamicShop:
    data = {name: np.asarray(value) for name, value in values.items()}
    found = shop_fields(data) | breakdown_fields(data)
    actual = listed_times(data["actual_time"], data["actual_time_on"], data["speed"])
    if actual != found["processing_times"]:
        found["actual_times"] = actual
    return DynamicShop.from_fields(found)
