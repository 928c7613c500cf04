"""Halve and double each weight of the dynamic shop's `search`, and show the change in cost."""

import argparse
from collections.abc import Iterator

import numpy as np

from baselines.problems.dynamic_shop.model import Weights
from baselines.problems.dynamic_shop.search import search
from baselines.running.run import Run
from benchmarks.quality.columns import summed_change
from benchmarks.report import print_table
from sched_env import generate
from sched_env.problems.dynamic_shop.instance import DynamicShop

FIRST_SEED = 520_000_000
LOADS = (0.6, 0.75)


def _scenario(seed: int, load: float) -> DynamicShop:
    scenario = generate("dynamic_shop", seed, load=load)
    assert isinstance(scenario, DynamicShop)
    return scenario


def rows(names: list[str], count: int) -> Iterator[list[str]]:
    seeds = range(FIRST_SEED, FIRST_SEED + count)
    sets = [[_scenario(seed, load) for seed in seeds] for load in LOADS]

    def costs(weights: Weights) -> np.ndarray:
        return -np.array([[search(x, Run(), weights).episode_return for x in xs] for xs in sets])

    usual = costs(Weights())
    for name in names:
        for factor in (0.5, 2):
            value = factor * getattr(Weights(), name)
            changed = costs(Weights()._replace(**{name: value}))
            yield [f"{name}={value:g}", *map(summed_change, changed, usual)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weights", nargs="+", choices=Weights._fields, default=Weights._fields)
    parser.add_argument("--scenarios", type=int, default=80)
    options = parser.parse_args()
    header = ["weight", *(f"load {load}" for load in LOADS)]
    print_table("Change in cost", header, rows(options.weights, options.scenarios))


if __name__ == "__main__":
    main()
