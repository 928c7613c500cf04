"""The parameters of `covert` and `atcs` for a setting of the generator, or for given scenarios."""

import functools
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from baselines.dynamic_shop.playing import finish, unstarted
from baselines.dynamic_shop.priorities import Parameters
from sched_env import generate
from sched_env.engine.episodes import Episodes
from sched_env.problems.dynamic_shop.generator import DynamicShopGenerator
from sched_env.problems.dynamic_shop.instance import DynamicShop

STORED = Path(__file__).with_name("tuned.json")
"""What `tuned_anew` gives for the settings of our tables: see benchmarks/tune_rules.py."""
TUNED_RULES = ("covert", "atcs")
_FIRST_SEED = 500_000_000
_JOBS, _MOST_SCENARIOS, _MOST_JOBS = 80_000, 400, 4_000
"""Tuning plays so many jobs in all, in scenarios of at most _MOST_JOBS."""
_LOWEST, _HIGHEST = -6, 7
"""The parameters' range, as powers of two."""


def tuned_for(rule: str, settings: Mapping[str, Any]) -> Parameters:
    """Stored, or else found now, which takes some seconds."""
    generator = DynamicShopGenerator.from_settings(dict(settings))
    if stored := _stored().get(generator):
        return Parameters(**stored[rule])
    return tuned_anew(rule, generator)


@functools.cache
def _stored() -> dict[DynamicShopGenerator, dict[str, Any]]:
    entries = json.loads(STORED.read_text())
    return {DynamicShopGenerator(**entry["settings"]): entry for entry in entries}


@functools.cache
def tuned_anew(rule: str, generator: DynamicShopGenerator) -> Parameters:
    return _best(rule, _own_episodes(generator))


@functools.lru_cache(maxsize=1)
def _own_episodes(generator: DynamicShopGenerator) -> list[Episodes]:
    """From seeds that no suite or table uses."""
    jobs = min(generator.num_jobs, _MOST_JOBS)
    settings = vars(generator) | {"num_jobs": jobs}
    seeds = range(_FIRST_SEED, _FIRST_SEED + min(_JOBS // jobs, _MOST_SCENARIOS))
    scenarios: list[Any] = [generate(DynamicShop.problem, seed, **settings) for seed in seeds]
    return _by_size(scenarios)


def tuned_on(rule: str, scenarios: Sequence[DynamicShop]) -> Parameters:
    return _best(rule, _by_size(scenarios))


def _by_size(scenarios: Sequence[DynamicShop]) -> list[Episodes]:
    groups: dict[tuple[int, int], list[DynamicShop]] = {}
    for scenario in scenarios:
        groups.setdefault((scenario.num_jobs, scenario.machines), []).append(scenario)
    return [unstarted(group).episodes for group in groups.values()]


def _best(rule: str, groups: Sequence[Episodes]) -> Parameters:
    """The least summed objective, by a grid and then a pattern search on the logarithms."""

    def parameters(point: tuple[float, ...]) -> Parameters:
        return Parameters(*(float(f"{2**power:.3g}") for power in point))

    @functools.cache
    def cost(point: tuple[float, ...]) -> float:
        played = [group.take(np.arange(len(group))) for group in groups]
        for episodes in played:
            finish(episodes, rule, parameters(point))
        return sum(episodes["objective"].sum() for episodes in played)

    best: tuple[float, ...] = min(((a, b, 0) for a in (0, -2, 2) for b in (0, 2)), key=cost)
    for step in (2, 1, 0.5, 0.25):
        while True:
            near = [
                (*best[:axis], power, *best[axis + 1 :])
                for axis in range(len(best))
                for power in (best[axis] - step, best[axis] + step)
                if _LOWEST <= power <= _HIGHEST
            ]
            if cost(nearby := min(near, key=cost)) >= cost(best):
                break
            best = nearby
    return parameters(best)
