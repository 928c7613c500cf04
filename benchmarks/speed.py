"""Measure the speed of our environments beside CartPole and any peers, in one run on one core.

The default parts take about two minutes; `scaling`, `growth` and `peers` must be asked for.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import gymnasium as gym
import numba
import numpy as np

import baselines
from benchmarks.report import print_table, use_cores
from sched_env.core.registry import ENVIRONMENTS
from sched_env.engine.batch import Observations

ROUNDS = 7
BATCH = 1024
RANDOM = np.random.default_rng(0)

Round = Callable[[], float]
"""It runs some whole episodes and returns the steps per second."""
Env = gym.Env | gym.vector.VectorEnv
Choose = Callable[[Env, np.ndarray], np.ndarray]
"""It gets an environment and the masks of its members, and returns their actions."""
Rows = Iterator[list[str]]
Key = TypeVar("Key")


@numba.njit
def random_legal(masks: np.ndarray, draws: np.ndarray) -> np.ndarray:
    actions = np.zeros(len(masks), np.int64)
    for row in range(len(masks)):
        skip, seen = int(draws[row] * masks[row].sum()), 0
        for action in range(masks.shape[1] - 1):
            seen += masks[row, action]
            actions[row] += seen <= skip
    return actions


def at_random(env: Env, masks: np.ndarray) -> np.ndarray:
    return random_legal(masks, RANDOM.random(len(masks)))


def least_setup(env: Env, masks: np.ndarray) -> np.ndarray:
    """Take the least setup. Unlike random actions, that keeps the dynamic shop's queue short."""
    episodes = vars(env.unwrapped)["batch"].episodes
    setups = episodes["queue_setup_on"][np.arange(len(masks)), :, episodes["asking"]]
    return np.where(masks[:, :-1], setups, np.inf).argmin(axis=1)


def first_in_queue(env: Env, masks: np.ndarray) -> np.ndarray:
    """Take the first place. Random actions wait so often that they overload a shop with routes."""
    return np.zeros(len(masks), np.int64)


def _keeping_queues_short(name: str) -> Choose:
    return first_in_queue if ENVIRONMENTS[name][0].instance.has_routes else least_setup


def single(env_id: str, choose: Choose = at_random, **settings: Any) -> Round:
    env = gym.make(env_id, **settings)
    env.reset(seed=0)

    def run() -> float:
        spent, steps = 0.0, 0
        while steps < 3000:
            start = time.perf_counter()
            observation, ended = env.reset()[0], False
            spent += time.perf_counter() - start
            while not ended:
                mask = observation["action_mask"] if settings else np.ones(2, np.int8)
                action = int(choose(env, mask[None])[0])
                start = time.perf_counter()
                observation, _, ended, _, _ = env.step(action)
                spent, steps = spent + time.perf_counter() - start, steps + 1
        return steps / spent

    return run


def batched(
    env_id: str, num_jobs: int = 50, size: int = BATCH, choose: Choose = at_random, **options: Any
) -> Round:
    """Return a round on a batch. A step that only resets costs time, but is not counted."""
    envs = gym.make_vec(env_id, size, num_jobs=num_jobs, **options)
    use_cores(cores := options.get("num_threads", 1))  # Its threads inherit these.
    observations, _ = envs.reset(seed=0)
    use_cores(1)
    length = vars(envs.unwrapped)["batch"].capacity.get("operations", num_jobs)

    def run() -> float:
        nonlocal observations
        use_cores(cores)
        spent, steps = 0.0, 0
        for _ in range((length + 1) * max(200 // length, 1)):
            masks = observations["action_mask"]
            actions = choose(envs, masks)
            steps += int(masks[np.arange(size), actions].sum())
            start = time.perf_counter()
            observations = envs.step(actions)[0]
            spent += time.perf_counter() - start
        use_cores(1)
        return steps / spent

    return run


def best_rates(runs: dict[Key, Round], rounds: int = ROUNDS) -> dict[Key, float]:
    """Return each run's best rate. The runs take turns, so that noise affects all alike."""
    rates = [{key: run() for key, run in runs.items()} for _ in range(rounds)]
    return {key: max(each[key] for each in rates) for key in runs}


def step_rows(names: Sequence[str]) -> Rows:
    runs: dict[object, Round] = {"CartPole": single("CartPole-v1")}
    for name in names:
        problem, dynamics = ENVIRONMENTS[name]
        jobs = problem.default_settings()["num_jobs"] if dynamics.hides_future else 50
        runs[name, "single"] = single(f"sched/{name}", num_jobs=jobs)
        runs[name, "batch"] = batched(f"sched/{name}", jobs)
        runs[name, "raw"] = batched(f"sched/{name}", jobs, observation="raw")
        if dynamics.hides_future:
            choose = _keeping_queues_short(name)
            runs[name, "short"] = batched(f"sched/{name}", jobs, choose=choose)
            runs[name, "short raw"] = batched(
                f"sched/{name}", jobs, choose=choose, observation="raw"
            )
    rates = best_rates(runs)
    cartpole = rates["CartPole"]
    yield ["CartPole-v1", "4", f"{cartpole:,.0f}", "", ""]
    for name in names:
        alone, *batches = (rates[name, kind] for kind in ("single", "batch", "raw"))
        yield [
            name,
            f"{gym.spaces.flatdim(gym.make(f'sched/{name}').observation_space):,}",
            f"{alone:,.0f} ({alone / cartpole:.2f}×)",
            *(f"{rate / 1e6:.2f} M ({rate / cartpole:.1f}×)" for rate in batches),
        ]
        if (name, "short") in rates:
            label = _keeping_queues_short(name).__name__.replace("_", " ")
            batches = [rates[name, "short"], rates[name, "short raw"]]
            cells = (f"{rate / 1e6:.2f} M ({rate / cartpole:.1f}×)" for rate in batches)
            yield [f"the same, taking the {label}", "", "", *cells]


def scaling_rows(names: Sequence[str]) -> Rows:
    for env_id in (f"sched/{name}" for name in names):
        runs = [single(env_id, num_jobs=50), single(env_id, num_jobs=500), batched(env_id)]
        rates = best_rates(dict(enumerate([*runs, batched(env_id, num_threads=2)])))
        alone, alone_500, batch, threads = rates.values()
        batch_500 = best_rates({0: batched(env_id, 500)}, 2)[0]
        ratios = threads / batch, alone / alone_500, batch / batch_500
        yield [env_id.removeprefix("sched/"), *(f"{ratio:.2f}×" for ratio in ratios)]


def episode_length_rows(names: Sequence[str]) -> Rows:
    for name in (name for name in names if ENVIRONMENTS[name][1].hides_future):
        for choose in (_keeping_queues_short(name), at_random):
            env_id, ratios = f"sched/{name}", []
            for runs in (
                {jobs: single(env_id, choose, num_jobs=jobs) for jobs in (500, 50_000)},
                {jobs: batched(env_id, jobs, 16, choose) for jobs in (500, 50_000)},
            ):
                short, long = best_rates(runs, 2).values()
                ratios.append(f"{short / long:.2f}×")
            yield [name, choose.__name__.replace("_", " "), *ratios]


def policy_rows(names: Sequence[str]) -> Rows:
    """Time all of `evaluate`: making the instances, playing, checking and the table."""
    import torch

    from agents.inputs import Inputs
    from agents.network import Network

    torch.manual_seed(0)
    torch.set_num_threads(1)
    columns = gym.make("sched/FlowShop-v0").get_wrapper_attr("feature_names")
    network = Network(len(columns["jobs"]), len(columns["state"]), 32)

    @torch.no_grad()
    def together(observations: Observations) -> np.ndarray:
        return network(*map(torch.as_tensor, Inputs().read(observations))).argmax(dim=1).numpy()

    def alone(observation: Observations) -> int:
        return together({part: values[None] for part, values in observation.items()})[0]

    seconds = []
    for method in (baselines.from_policy(alone), baselines.from_policy(together, batched=True)):
        baselines.evaluate("flow_shop", [method], instances=2)
        start = time.perf_counter()
        baselines.evaluate("flow_shop", [method], instances=1000)
        seconds.append(time.perf_counter() - start)
    yield [*(f"{each:.2f}" for each in seconds), f"{seconds[0] / seconds[1]:.1f}×"]


_FIRST_STEPS = """import resource, sys, time, gymnasium as gym
env = gym.make(sys.argv[1])
env.step(env.reset(seed=0)[0]["action_mask"].argmax())
seconds, envs = time.process_time(), gym.make_vec(sys.argv[1], 1024)
envs.reset(seed=0)
for _ in range(60):
    envs.step(envs.action_masks().argmax(axis=1))
unit = 1e6 if sys.platform == "darwin" else 1e3
print(f"{seconds:.1f} {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit:.0f}")"""


def cold_rows(names: Sequence[str]) -> Rows:
    for name in names:
        with tempfile.TemporaryDirectory() as cache:
            # Under a shell that stays, or the peak would start from that of this process.
            command = ["sh", "-c", '"$@"; :', "sh", sys.executable, "-c", _FIRST_STEPS]
            settings = os.environ | {"NUMBA_CACHE_DIR": cache}
            printed = subprocess.check_output(
                [*command, f"sched_env:sched/{name}"], env=settings, text=True
            )
        yield [name, *printed.split()]


def growth_rows(names: Sequence[str]) -> Rows:
    def resident() -> float:
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6

    for name in names:
        run, sizes = batched(f"sched/{name}"), []
        for _ in range(50):  # About 200,000 steps each.
            run()
            sizes.append(resident())
        yield [name, f"{sizes[-1] - sizes[0]:+.1f} MB"]


def peer_rows(python: str) -> Rows:
    shop: dict[str, Any] = {"num_jobs": 15, "num_machines": 15, "observation": "raw"}
    runs = {1: single("sched/JobShop-v0", **shop), BATCH: batched("sched/JobShop-v0", **shop)}
    numbers = gym.spaces.flatdim(gym.make("sched/JobShop-v0", **shop).observation_space)
    for batch, rate in best_rates(runs).items():
        yield ["JobShop-v0, raw, 15 × 15", f"{numbers:,}", f"{batch:,}", f"{rate:,.0f}"]
    output = subprocess.check_output([python, Path(__file__).with_name("peers.py")], text=True)
    for peer in (json.loads(line) for line in output.splitlines() if line.startswith("{")):
        yield [peer["name"], f"{peer['size']:,}", f"{peer['batch']:,}", f"{peer['rate']:,.0f}"]


PARTS = {
    "steps": (
        "Steps per second at 50 jobs, or in a dynamic shop's reference setting (× CartPole)",
        ["environment", "numbers observed", "gym.make", "batch of 1,024", "raw batch of 1,024"],
        step_rows,
    ),
    "length": (
        "The cost of a step at 50,000 jobs over that at 500",
        ["environment", "actions", "alone", "batch of 16"],
        episode_length_rows,
    ),
    "policy": (
        "A torch policy on 1,000 flow shops of 50 × 5",
        ["one at a time (s)", "batched (s)", "gain"],
        policy_rows,
    ),
    "cold": (
        "A new process with an empty cache",
        ["environment", "CPU seconds to the first step", "peak MB, then with a batch of 1,024"],
        cold_rows,
    ),
    "scaling": (
        "Threads, and the cost of a step at 500 jobs over that at 50",
        ["environment", "gain from 2 threads", "cost alone", "cost in a batch"],
        scaling_rows,
    ),
    "growth": ("Memory over ten million steps, on Linux", ["environment", "growth"], growth_rows),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=[*PARTS, "peers"], default=list(PARTS)[:4])
    parser.add_argument("--ids", nargs="+", choices=ENVIRONMENTS, default=list(ENVIRONMENTS))
    parser.add_argument("--peers", default=".venv-peers/bin/python", help="see peers.py")
    options = parser.parse_args()
    use_cores(1)
    for part in options.parts:
        if part == "peers":
            header = ["environment", "numbers observed", "batch", "steps or operations per second"]
            print_table("Peers", header, peer_rows(options.peers))
        else:
            title, header, rows = PARTS[part]
            print_table(title, header, rows(options.ids))


if __name__ == "__main__":
    main()
