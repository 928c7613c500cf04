"""A static instance as a scenario, with noise and breakdowns."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.problems.dynamic_job_shop.instance import DynamicJobShop
from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.problems.parallel_shop.conversion import to_parallel_shop
from sched_env.shops.model import ticks
from sched_env.shops.model.routes import RoutedShop
from sched_env.shops.model.scenario import Scenario
from sched_env.shops.model.shop import Shop
from sched_env.shops.model.values import MAX_WINDOWS


def to_dynamic_shop(
    instance: Instance,
    *,
    noise: float = 0,
    mtbf: float | None = None,
    mttr: float | None = None,
    seed: int = 0,
) -> Scenario:
    """Return a scenario of a static shop, in which its times are estimates and machines break.

    Work pauses over every stop, also where the instance wants it to fit between two: a job whose
    time is unknown cannot be sure to fit. So a schedule may cost less here than it did there.

    Args:
        instance: A `job_shop`, which becomes a `dynamic_job_shop`. Or else a `parallel_shop`, or an
            instance that `to_parallel_shop` takes, which becomes a `dynamic_shop`.
        noise: The coefficient of variation of the actual times, which are lognormal about the
            instance's. An operation is off by the same factor on every machine.
        mtbf: The mean time between a machine's breakdowns, which is exponential. By default none
            breaks.
        mttr: The mean time to repair, likewise. Give both or neither.
        seed: A whole number from 0. Each gives another scenario.
    """
    if isinstance(instance, Scenario):
        raise SchedEnvError(
            f"this is a {instance.problem} scenario already: give a static instance"
        )
    if (mtbf is None) != (mttr is None):
        raise SchedEnvError("breakdowns need both mtbf and mttr")
    shop = instance if isinstance(instance, RoutedShop) else to_parallel_shop(instance)
    seed = fields.random_seed(seed)
    kind = DynamicJobShop if shop.has_routes else DynamicShop
    names = {each.name for each in dataclasses.fields(kind) if each.init}
    values = {name: value for name, value in vars(shop).items() if name in names}
    values["name"] = shop.name and f"{shop.name}-s{seed}"
    random = np.random.default_rng(seed)
    for_times, *for_machines = random.spawn(1 + shop.machines)
    if noise := fields.real("noise", noise, 0, 5):
        values["actual_times"] = _actual_times(shop, noise, for_times)
    scenario = kind.from_fields(values)
    if mtbf is None:
        return scenario
    means = np.array([fields.real("mtbf", mtbf, 0.001, 1e9), fields.real("mttr", mttr, 0, 1e9)])
    if means[1] == 0:
        return scenario
    count = _breakdown_count(scenario, *means)
    windows = [
        (_to_ticks(each.exponential(means, (count, 2)), shop).cumsum() / shop.scale).reshape(-1, 2)
        for each in for_machines
    ]
    return dataclasses.replace(scenario, breakdowns=[each.tolist() for each in windows])


def _to_ticks(times: np.ndarray, shop: Shop) -> np.ndarray:
    return np.maximum(np.rint(times * shop.scale), 1)


def _actual_times(shop: Shop, noise: float, random: np.random.Generator) -> Sequence[object]:
    variance = math.log1p(noise**2)
    factors = random.lognormal(-variance / 2, math.sqrt(variance), shop.num_operations)
    if isinstance(shop, RoutedShop):
        times = shop.alternatives.times
        actual = _to_ticks(times * factors[:, None] / shop.scale, shop) * (times > 0)
        return shop.by_step(actual / shop.scale)
    estimates = np.array(vars(shop)["processing_times"], float)
    actual = _to_ticks((estimates.T * factors).T, shop) / shop.scale
    return np.ma.masked_invalid(actual).tolist()  # None where a machine cannot take the job.


def _breakdown_count(scenario: Scenario, mtbf: float, mttr: float) -> int:
    """Return enough breakdowns for twice the time in which one machine would do all the jobs."""
    work = scenario.longest_spans.sum() / scenario.scale
    count = math.ceil(2 * (ticks.last_fixed_time(scenario) / (mtbf + mttr) + work / mtbf)) + 8
    if count > min(MAX_WINDOWS, fields.MAX_OPERATIONS / scenario.machines):
        raise SchedEnvError("mtbf is so short that the scenario has too many breakdowns")
    return count
