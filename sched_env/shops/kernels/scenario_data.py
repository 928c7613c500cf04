"""The fields of an episode that every scenario has, and their way from and to an instance."""

import numpy as np

from sched_env.shops.kernels.data import Data, window_data, windows_of
from sched_env.shops.model import ticks
from sched_env.shops.model.scenario import Scenario

SCENARIO_DATA = {
    "arrival_order": "int[jobs]",
    "breakdown_count": "int[machines]",
    "breakdown_from": "time[machines, breakdowns]",
    "breakdown_to": "time[machines, breakdowns]",
}


def with_scenario_data(scenario: Scenario, data: Data) -> dict[str, np.ndarray]:
    """Return the data of the scenario's estimates, with the values of `SCENARIO_DATA` added."""
    order = np.argsort(data["release_date"], kind="stable")
    found = dict(data, arrival_order=order)
    if scenario.families is None and scenario.setup_times:
        # A job's place in the list could tell of jobs to come, so its family is its turn to arrive.
        found["family"] = order.argsort()[data["family"]]
        found["setup_time"] = data["setup_time"][:, order[:, None], order]
    merged = ticks.merged(scenario, scenario.breakdowns)
    breakdowns = [[(start, end) for start, end in own if start < end] for own in merged]
    return found | window_data("breakdown", breakdowns, scenario.scale)


def breakdown_fields(data: Data) -> dict[str, object]:
    """Return a generated scenario's breakdowns, if it has any."""
    return {"breakdowns": windows_of("breakdown", data)} if data["breakdown_count"].any() else {}
