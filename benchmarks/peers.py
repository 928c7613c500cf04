"""Print the steps per second of other scheduling environments, as JSON lines. `speed.py` runs this.

It runs in a virtual environment of its own, since the peers' requirements are not ours:

    python -m venv .venv-peers
    .venv-peers/bin/pip install -c constraints.txt rl4co jumanji job-shop-lib JSSEnv dm-tree

Resets are counted and the random policy's time is not. In a job shop, which has 15 jobs and 15
machines, the operations that are scheduled count in place of the steps.
"""

import functools
import importlib.util
import json
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

import numpy as np

Action = TypeVar("Action")
SECONDS = 3.0
RANDOM = np.random.default_rng(0)


def rate(choose: Callable[[], Action], step: Callable[[Action], int], warm_up: int = 1) -> float:
    """Return what `step` counts per second, in the best of five rounds, as for our own."""
    for _ in range(warm_up):
        step(choose())
    rates = []
    for _ in range(5):
        spent, steps, end = 0.0, 0, time.perf_counter() + SECONDS / 5
        while time.perf_counter() < end:
            action = choose()
            start = time.perf_counter()
            steps += step(action)
            spent += time.perf_counter() - start
        rates.append(steps / spent)
    return max(rates)


def size(observation: Iterable[object]) -> int:
    return sum(np.asarray(part).size for part in observation)


def jssenv(batch: int) -> tuple[float, int]:
    import JSSEnv.envs

    path = Path(JSSEnv.envs.__file__).parent / "instances" / "ta01"
    env = JSSEnv.envs.JssEnv({"instance_path": str(path)})
    env.reset()

    def step(action: int) -> int:
        if env.step(action)[2]:
            env.reset()
        return int(action < env.jobs)  # The last action waits.

    speed = rate(lambda: RANDOM.choice(np.flatnonzero(env.get_legal_actions())), step)
    return speed, size([env.state, env.get_legal_actions()])


def job_shop_lib(batch: int) -> tuple[float, int]:
    from job_shop_lib.benchmarking import load_benchmark_instance
    from job_shop_lib.dispatching import DispatcherObserverConfig
    from job_shop_lib.dispatching.feature_observers import FeatureObserverType
    from job_shop_lib.graphs import build_disjunctive_graph
    from job_shop_lib.reinforcement_learning import SingleJobShopGraphEnv

    graph = build_disjunctive_graph(load_benchmark_instance("ta01"))
    env = SingleJobShopGraphEnv(graph, [DispatcherObserverConfig(FeatureObserverType.IS_READY)])
    observation, _ = env.reset()

    def choose() -> tuple[int, int]:
        ready = env.dispatcher.available_operations()
        operation = ready[RANDOM.integers(len(ready))]
        return operation.job_id, operation.machine_id

    def step(action: tuple[int, int]) -> int:
        if env.step(action)[2]:
            env.reset()
        return 1

    return rate(choose, step), size(observation.values())


def rl4co(batch: int, is_job_shop: bool = False) -> tuple[float, int]:
    import torch
    from rl4co.envs import JSSPEnv, SMTWTPEnv

    torch.set_num_threads(1)
    keys = ["job_due_time", "job_weight", "job_process_time", "action_mask"]
    env = SMTWTPEnv(generator_params={"num_job": 50})
    if is_job_shop:
        keys = ["proc_times", "lbs", "adjacency", "action_mask"]
        env = JSSPEnv(generator_params={"num_jobs": 15, "num_machines": 15})
    state = env.reset(batch_size=[batch])

    def step(actions: torch.Tensor) -> int:
        nonlocal state
        state.set("action", actions)
        state = env.step(state)["next"]
        if state["done"].all():
            state = env.reset(batch_size=[batch])
        return batch

    speed = rate(lambda: torch.multinomial(state["action_mask"].float(), 1)[:, 0], step)
    return speed, size(state[key][0] for key in keys)


def jumanji(batch: int, max_time: int) -> tuple[float, int]:
    """A step is one unit of time, so short times suit it. Its own default is up to 6."""
    import jax
    from jumanji.environments.packing.job_shop import JobShop
    from jumanji.environments.packing.job_shop.generator import RandomGenerator
    from jumanji.wrappers import VmapAutoResetWrapper

    env = VmapAutoResetWrapper(JobShop(RandomGenerator(15, 15, 15, max_op_duration=max_time)))
    state, timestep = jax.jit(env.reset)(jax.random.split(jax.random.PRNGKey(0), batch))
    compiled = jax.jit(env.step)

    def choose() -> tuple[jax.Array, int]:
        """A machine waits, which is the last action, only if it must."""
        masks = np.asarray(timestep.observation.action_mask)
        draws = RANDOM.random(masks.shape) + (np.arange(16) < 15)
        actions = (draws * masks).argmax(-1)
        return jax.numpy.asarray(actions, "int32"), int((actions < 15).sum())

    def step(choice: tuple[jax.Array, int]) -> int:
        nonlocal state, timestep
        state, timestep = jax.block_until_ready(compiled(state, choice[0]))
        return choice[1]

    # All machines start work in the first steps, which would flatter the first round.
    return rate(choose, step, warm_up=2 * max_time), size(part[0] for part in timestep.observation)


PEERS: list[tuple[str, str, Callable[[int], tuple[float, int]], int]] = [
    ("JSSEnv", "JSSEnv, 15 × 15", jssenv, 1),
    ("job_shop_lib", "JobShopLib, 15 × 15", job_shop_lib, 1),
    ("jumanji", "Jumanji, 15 × 15", functools.partial(jumanji, max_time=99), 1024),
    ("jumanji", "the same with times up to 6", functools.partial(jumanji, max_time=6), 1024),
    ("rl4co", "rl4co JSSP, 15 × 15", functools.partial(rl4co, is_job_shop=True), 1024),
    ("rl4co", "rl4co SMTWTP, 50 jobs", rl4co, 1),
    ("rl4co", "rl4co SMTWTP, 50 jobs", rl4co, 1024),
]

if __name__ == "__main__":
    for module, name, measure, batch in PEERS:
        if importlib.util.find_spec(module):
            try:
                steps, numbers = measure(batch)
            except Exception as error:  # One broken peer should not hide the others.
                print(f"{name} failed: {error!r}", file=sys.stderr)
            else:
                print(json.dumps({"name": name, "batch": batch, "rate": steps, "size": numbers}))
