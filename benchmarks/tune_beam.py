"""Fit the guide of the flow shop's beam search, on generated shops only."""

import argparse

import numpy as np

import sched_env
from baselines.problems.flow_shop.beam import Guide, beam_search
from baselines.problems.flow_shop.orders import FlowShopData, cost_of
from baselines.problems.shared.arrays import arrays_of
from baselines.running.run import Run

SIZES = [(50, 20), (100, 5), (100, 10), (100, 20), (200, 10), (200, 20)]
STEPS = np.array([0.12, 0.3, 0.3, 0.3, 0.5, 0.08, 0.1, 0.2, 0.12])
POPULATION, WIDTH = 14, 300


def log_cost(guide: np.ndarray, seed: int) -> float:
    logs = []
    for place, (jobs, machines) in enumerate(SIZES):
        settings = {
            "num_jobs": jobs,
            "num_machines": machines,
            "max_weight": (1, 10)[(seed + place) % 3 == 0],
        }
        data = arrays_of(sched_env.generate("flow_shop", seed, **settings), FlowShopData)
        order = beam_search(data, WIDTH, Run(), Guide(*guide))
        logs.append(np.log(cost_of(data, order)))
    return float(np.mean(logs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generations", type=int, default=50)
    generations = parser.parse_args().generations
    random, start = np.random.default_rng(0), np.array(Guide())
    guide = start.copy()
    for generation in range(generations):
        noise = random.normal(size=(POPULATION // 2, len(guide))) * STEPS
        trials = guide + np.vstack([noise, -noise]) * (1 - 0.5 * generation / generations)
        trials[:, 0] = np.maximum(trials[:, 0], 0.01)
        costs = [log_cost(trial, 5_000_000 + generation) for trial in trials]
        guide += 0.7 * (trials[np.argsort(costs)[: POPULATION // 3]].mean(axis=0) - guide)
        if generation % 10 == 9:
            change = np.mean(
                [log_cost(guide, 6_000_000 + k) - log_cost(start, 6_000_000 + k) for k in range(3)]
            )
            print(f"{change:+.2%}", Guide(*guide.round(3).tolist()), flush=True)


if __name__ == "__main__":
    main()
