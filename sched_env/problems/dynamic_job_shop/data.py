"""A scenario's way into and out of an episode."""

import numpy as np
from numpy.typing import ArrayLike

from sched_env.problems.dynamic_job_shop.instance import DynamicJobShop
from sched_env.problems.job_shop.data import ROUTE_DATA, route_data, route_fields
from sched_env.shops.kernels.scenario_data import (
    SCENARIO_DATA,
    breakdown_fields,
    with_scenario_data,
)
from sched_env.shops.model.routes import NO_MACHINE

DATA = ROUTE_DATA | SCENARIO_DATA
DATA |= {
    "actual_time": "time[operations, alternatives]",
    "first_scored": "int",
    "after_scored": "int",
}


def to_data(scenario: DynamicJobShop) -> dict[str, np.ndarray]:
    """Return the data. The alternatives on machines that never work are left out."""
    data = with_scenario_data(scenario, route_data(scenario))
    data["actual_time"] = scenario.actual_ticks / scenario.scale
    is_missing = data["machine"] == NO_MACHINE
    possible_first = np.argsort(is_missing, axis=1, kind="stable")
    for name in ("machine", "time", "actual_time"):
        data[name] = np.take_along_axis(data[name], possible_first, axis=1)
    return data | {
        "alternative_count": (~is_missing).sum(axis=1),
        "first_scored": np.array(scenario.scored.start),
        "after_scored": np.array(scenario.scored.stop),
    }


def from_data(**values: ArrayLike) -> DynamicJobShop:
    data = {name: np.asarray(value) for name, value in values.items()}
    found = route_fields(data) | breakdown_fields(data)
    if (data["actual_time"] != data["time"]).any():
        rows = zip(data["actual_time"].tolist(), data["alternative_count"].tolist(), strict=True)
        steps = [times[:count] for times, count in rows]
        routes = zip(data["first_operation"], data["route_length"], strict=True)
        found["actual_times"] = [steps[first : first + length] for first, length in routes]
    if (scored := [data["first_scored"], data["after_scored"]]) != [0, len(data["weight"])]:
        found["scored_jobs"] = list(map(int, scored))
    return DynamicJobShop.from_fields(found)
