"""The parameters of the tuned rules for a setting of the generator, or for given scenarios."""

import functools
import itertools
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from baselines.problems.dynamic_shop.dispatching import dispatcher
from baselines.problems.dynamic_shop.priorities import Parameters
from baselines.running.episodes import started
from sched_env import Instance, generate
from sched_env.engine.batch import Batch
from sched_env.engine.playing import play
from sched_env.problems.dynamic_shop.generator import DynamicShopGenerator
from sched_env.problems.dynamic_shop.instance import DynamicShop

STORED = Path(__file__).with_name("tuned.json")
"""What `tuned_anew` gives for the settings of our tables: see benchmarks/tune_rules.py."""
_USUAL_GRID = {"look_ahead": (0, -2, 2), "setup_weight": (0, 2), "machine_weight": (0,)}
TUNED_RULES = {
    "covert": _USUAL_GRID,
    "atcs": _USUAL_GRID,
    "family-atc": _USUAL_GRID | {"held_factor": (0, -2)},
}
"""Each rule's parameters, with the powers of two that its tuning starts from."""
_LOWEST, _HIGHEST = -6, 7
"""The parameters' range, as powers of two."""
_FIRST_SEED = 500_000_000
_JOBS, _MOST_SCENARIOS, _MOST_JOBS = 80_000, 400, 4_000
"""Tuning plays this many jobs in all, in scenarios of at most `_MOST_JOBS`."""
_LONG_QUEUE, _FEWEST_SCENARIOS = 100, 2
"""A decision's time follows the queue's length, so past this mean length fewer jobs are played."""


def own_values(rule: str, parameters: Parameters) -> dict[str, float]:
    """Return those of the parameters that the rule has, by name."""
    return {name: getattr(parameters, name) for name in TUNED_RULES[rule]}


def tuned_for(rule: str, settings: Mapping[str, object]) -> Parameters:
    """Return the parameters for these settings. If none are stored, tuning takes some seconds."""
    generator = DynamicShopGenerator.from_settings(dict(settings))
    if stored := _stored().get(generator):
        return Parameters(**stored[rule])
    return tuned_anew(rule, generator)


@functools.cache
def _stored() -> dict[DynamicShopGenerator, dict[str, dict[str, float]]]:
    entries = json.loads(STORED.read_text())
    return {DynamicShopGenerator(**entry["settings"]): entry for entry in entries}


@functools.cache
def tuned_anew(rule: str, generator: DynamicShopGenerator) -> Parameters:
    """Tune the rule on scenarios from the generator, even if its parameters are stored."""
    return _best(rule, _own_episodes(generator))


@functools.lru_cache(maxsize=1)
def _own_episodes(generator: DynamicShopGenerator) -> list[Batch]:
    """Return started episodes from seeds that no suite or table uses."""
    jobs = min(generator.num_jobs, _MOST_JOBS)
    draw = functools.partial(generate, DynamicShop.problem, **vars(generator) | {"num_jobs": jobs})
    share = _LONG_QUEUE / max(_mean_queue_length(draw(seed=_FIRST_SEED)), _LONG_QUEUE)
    count = int(np.clip(share * _JOBS // jobs, _FEWEST_SCENARIOS, _MOST_SCENARIOS))
    return _by_size([draw(seed=_FIRST_SEED + number) for number in range(count)])


def _mean_queue_length(scenario: Instance) -> float:
    """Return the jobs' summed waits over the length of the run, which is Little's law."""
    batch = started([scenario])
    play(batch, dispatcher("atcs", Parameters(), batch))
    episode = batch.episodes[0]
    return (episode.placements["start"].sum() - episode.release_date.sum()) / episode.now


def tuned_on(rule: str, scenarios: Sequence[DynamicShop]) -> Parameters:
    """Return the parameters with the least total objective on these scenarios."""
    return _best(rule, _by_size(scenarios))


def _by_size(scenarios: Sequence[Instance]) -> list[Batch]:
    groups: dict[tuple[int, int], list[Instance]] = {}
    for scenario in scenarios:
        groups.setdefault((scenario.num_jobs, scenario.num_machines), []).append(scenario)
    return [started(group) for group in groups.values()]


def _best(rule: str, groups: Sequence[Batch]) -> Parameters:
    """Find the least summed objective, by a grid and then a pattern search on the logarithms."""

    def parameters(point: tuple[float, ...]) -> Parameters:
        values = (float(f"{2**power:.3g}") for power in point)
        return Parameters(**dict(zip(TUNED_RULES[rule], values, strict=True)))

    @functools.cache
    def cost(point: tuple[float, ...]) -> float:
        played = [group.take(np.arange(group.size)) for group in groups]
        for batch in played:
            play(batch, dispatcher(rule, parameters(point), batch))
        return sum(batch.episodes["objective"].sum() for batch in played)

    best: tuple[float, ...] = min(itertools.product(*TUNED_RULES[rule].values()), key=cost)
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
