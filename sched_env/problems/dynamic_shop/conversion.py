"""A static instance as a scenario, with noise and breakdowns."""

import dataclasses
import math

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.problems.dynamic_shop.instance import DynamicShop
from sched_env.problems.parallel_shop.conversion import to_parallel_shop
from sched_env.shops.model import ticks
from sched_env.shops.model.one_step import OneStepShop
from sched_env.shops.model.values import MAX_WINDOWS, JobTimes


def to_dynamic_shop(
    instance: Instance,
    *,
    noise: float = 0,
    mtbf: float | None = None,
    mttr: float | None = None,
    seed: int = 0,
) -> DynamicShop:
    """Return a scenario of a static shop, in which its times are estimates and machines break.

    Work pauses over every stop, also where the instance wants it to fit between two: a job whose
    time is unknown cannot be sure to fit. So a schedule may cost less here than it did there.

    Args:
        instance: A `parallel_shop`, or an instance that `to_parallel_shop` takes.
        noise: The coefficient of variation of the actual times, which are lognormal about the
            instance's. A job is off by the same factor on every machine.
        mtbf: The mean time between a machine's breakdowns, which is exponential. By default none
            breaks.
        mttr: The mean time to repair, likewise. Give both or neither.
        seed: A whole number from 0. Each gives another scenario.
    """
    if isinstance(instance, DynamicShop):
        raise SchedEnvError("this is a dynamic_shop scenario already: give a static instance")
    if (mtbf is None) != (mttr is None):
        raise SchedEnvError("breakdowns need both mtbf and mttr")
    shop, seed = to_parallel_shop(instance), fields.random_seed(seed)
    values = {
        each.name: getattr(shop, each.name) for each in dataclasses.fields(OneStepShop) if each.init
    }
    values["name"] = shop.name and f"{shop.name}-s{seed}"
    random = np.random.default_rng(seed)
    for_times, *for_machines = random.spawn(1 + shop.machines)
    if noise := fields.real("noise", noise, 0, 5):
        values["actual_times"] = _actual_times(shop, noise, for_times)
    scenario = DynamicShop(**values)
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


def _to_ticks(times: np.ndarray, shop: OneStepShop) -> np.ndarray:
    return np.maximum(np.rint(times * shop.scale), 1)


def _actual_times(shop: OneStepShop, noise: float, random: np.random.Generator) -> JobTimes:
    variance = math.log1p(noise**2)
    factors = random.lognormal(-variance / 2, math.sqrt(variance), shop.num_jobs)
    estimates = np.array(shop.processing_times, float)
    actual = _to_ticks((estimates.T * factors).T, shop) / shop.scale
    return np.ma.masked_invalid(actual).tolist()  # None where a machine cannot take the job.


def _breakdown_count(scenario: DynamicShop, mtbf: float, mttr: float) -> int:
    """Return enough breakdowns for twice the time in which one machine would do all the jobs."""
    times = ticks.times_on(scenario, scenario.actual_times or scenario.processing_times)
    work = ticks.longest_spans(scenario, times, times > 0).sum() / scenario.scale
    count = math.ceil(2 * (ticks.last_fixed_time(scenario) / (mtbf + mttr) + work / mtbf)) + 8
    if count > min(MAX_WINDOWS, fields.MAX_OPERATIONS / scenario.machines):
        raise SchedEnvError("mtbf is so short that the scenario has too many breakdowns")
    return count
