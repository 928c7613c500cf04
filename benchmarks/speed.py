"""Steps a second of our environments beside CartPole and any peers, in one run."""

import argparse
import json
import resource
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import gymnasium as gym
import numba
import numpy as np

from benchmarks.report import print_table, use_cores
from sched_env.core.registry import ENVIRONMENTS

ROUNDS = 15
BATCH = 1024
RANDOM = np.random.default_rng(0)

Round = Callable[[], float]
"""Runs some whole episodes and returns the steps a second."""


@numba.njit
def random_legal(masks: np.ndarray, draws: np.ndarray) -> np.ndarray:
    actions = np.zeros(len(masks), np.int64)
    for row in range(len(masks)):
        skip, seen = int(draws[row] * masks[row].sum()), 0
        for action in range(masks.shape[1] - 1):
            seen += masks[row, action]
            actions[row] += seen <= skip
    return actions


def single(env_id: str, **settings: Any) -> Round:
    env = gym.make(env_id, **settings)

    def run() -> float:
        spent, steps = 0.0, 0
        while steps < 3000:
            start = time.perf_counter()
            observation, ended = env.reset()[0], False
            spent += time.perf_counter() - start
            while not ended:
                mask = observation["action_mask"] if settings else np.ones(2, np.int8)
                action = int(random_legal(mask[None], RANDOM.random(1))[0])
                start = time.perf_counter()
                observation, _, ended, _, _ = env.step(action)
                spent, steps = spent + time.perf_counter() - start, steps + 1
        return steps / spent

    return run


def batched(env_id: str, num_jobs: int = 50, num_threads: int = 1) -> Round:
    """A step that only resets an environment costs time, but is not counted as a step."""
    envs = gym.make_vec(env_id, BATCH, num_jobs=num_jobs, num_threads=num_threads)
    observations, _ = envs.reset(seed=0)

    def run() -> float:
        nonlocal observations
        use_cores(num_threads)
        spent, steps = 0.0, 0
        for _ in range((num_jobs + 1) * max(200 // num_jobs, 1)):
            masks = observations["action_mask"]
            actions = random_legal(masks, RANDOM.random(BATCH))
            steps += int(masks[np.arange(BATCH), actions].sum())
            start = time.perf_counter()
            observations = envs.step(actions)[0]
            spent += time.perf_counter() - start
        use_cores(1)
        return steps / spent

    return run


def best_rates(runs: dict[Any, Round], rounds: int) -> dict[Any, float]:
    """The runs take turns, so that a noisy spell falls on all alike; the best round counts."""
    rates = [{key: run() for key, run in runs.items()} for _ in range(rounds)]
    return {key: max(each[key] for each in rates) for key in runs}


def our_rows() -> Iterator[list[str]]:
    runs: dict[Any, Round] = {"CartPole": single("CartPole-v1")}
    for name in ENVIRONMENTS:
        env_id = f"sched/{name}"
        runs[name, "single"] = single(env_id, num_jobs=50)
        runs[name, "single 500"] = single(env_id, num_jobs=500)
        runs[name, "batch"] = batched(env_id)
        runs[name, "threads"] = batched(env_id, num_threads=2)
    rates = best_rates(runs, ROUNDS)
    large = {name: best_rates({0: batched(f"sched/{name}", 500)}, 2)[0] for name in ENVIRONMENTS}
    cartpole = rates["CartPole"]
    yield ["CartPole-v1", "4", f"{cartpole:,.0f}", "", "", ""]
    for name in ENVIRONMENTS:
        alone, batch, threads = (rates[name, kind] for kind in ("single", "batch", "threads"))
        yield [
            name,
            f"{gym.spaces.flatdim(gym.make(f'sched/{name}').observation_space):,}",
            f"{alone:,.0f} ({alone / cartpole:.2f}×)",
            f"{batch / 1e6:.2f} M ({batch / cartpole:.1f}×)",
            f"{threads / batch:.2f}×",
            f"{alone / rates[name, 'single 500']:.1f}× and {batch / large[name]:.1f}×",
        ]


def memory_rows() -> Iterator[list[str]]:
    def resident() -> float:
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6

    for name in ENVIRONMENTS:
        run, sizes = batched(f"sched/{name}"), []
        for _ in range(50):  # About 200,000 steps each.
            run()
            sizes.append(resident())
        yield [name, f"{sizes[-1] - sizes[0]:+.1f} MB"]


def peer_rows(python: str) -> Iterator[list[str]]:
    output = subprocess.check_output([python, Path(__file__).with_name("peers.py")], text=True)
    for peer in (json.loads(line) for line in output.splitlines() if line.startswith("{")):
        yield [peer["name"], f"{peer['size']:,}", f"{peer['batch']:,}", f"{peer['rate']:,.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", default=".venv-peers/bin/python", help="see peers.py")
    peers = parser.parse_args().peers
    use_cores(1)
    header = ["environment", "numbers observed", "gym.make (× CartPole)", "batch of 1,024"]
    print_table(
        "Steps a second at 50 jobs",
        [*header, "2 threads", "cost at 500 jobs, alone and in a batch"],
        our_rows(),
    )
    if Path(peers).exists():
        print_table("Peers", [*header[:2], "batch", "steps a second"], peer_rows(peers))
    if Path("/proc/self/statm").exists():
        print_table("Memory over ten million steps", ["environment", "growth"], memory_rows())


if __name__ == "__main__":
    main()
