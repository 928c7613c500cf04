"""Print the steps per second of other scheduling environments, as JSON lines. `speed.py` runs this.

It runs in a virtual environment of its own, since the peers' requirements are not ours:

    python -m venv .venv-peers
    .venv-peers/bin/pip install -c constraints.txt rl4co jumanji job-shop-lib JSSEnv dm-tree

Resets are counted and the random policy's time is not.
"""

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


def rate(choose: Callable[[], Action], step: Callable[[Action], None], batch: int) -> float:
    """Return the steps per second in the best of five rounds, as for our own environments."""
    step(choose())
    rates = []
    for _ in range(5):
        spent, steps, end = 0.0, 0, time.perf_counter() + SECONDS / 5
        while time.perf_counter() < end:
            action = choose()
            start = time.perf_counter()
            step(action)
            spent, steps = spent + time.perf_counter() - start, steps + batch
        rates.append(steps / spent)
    return max(rates)


def size(observation: Iterable[object]) -> int:
    return sum(np.asarray(part).size for part in observation)


def jssenv(batch: int) -> tuple[float, int]:
    import JSSEnv.envs

    path = Path(JSSEnv.envs.__file__).parent / "instances" / "ta01"
    env = JSSEnv.envs.JssEnv({"instance_path": str(path)})
    env.reset()

    def step(action: int) -> None:
        if env.step(action)[2]:
            env.reset()

    speed = rate(lambda: RANDOM.choice(np.flatnonzero(env.get_legal_actions())), step, 1)
    return speed, size([env.state, env.get_legal_actions()])


def job_shop_lib(batch: int) -> tuple[float, int]:
    from job_shop_lib.benchmarking import load_benchmark_instance
    from job_shop_lib.dispatching import DispatcherObserverConfig
    from job_shop_lib.dispatching.feature_observers import FeatureObserverType
    from job_shop_lib.graphs import build_disjunctive_graph
    from job_shop_lib.reinforcement_learning import SingleJobShopGraphEnv

    graph = build_disjunctive_graph(load_benchmark_instance("ft06"))
    env = SingleJobShopGraphEnv(graph, [DispatcherObserverConfig(FeatureObserverType.IS_READY)])
    observation, _ = env.reset()

    def choose() -> tuple[int, int]:
        ready = env.dispatcher.available_operations()
        operation = ready[RANDOM.integers(len(ready))]
        return operation.job_id, operation.machine_id

    def step(action: tuple[int, int]) -> None:
        if env.step(action)[2]:
            env.reset()

    return rate(choose, step, 1), size(observation.values())


def rl4co(batch: int) -> tuple[float, int]:
    import torch
    from rl4co.envs import SMTWTPEnv

    torch.set_num_threads(1)
    env = SMTWTPEnv(generator_params={"num_job": 50})
    state = env.reset(batch_size=[batch])

    def step(actions: torch.Tensor) -> None:
        nonlocal state
        state.set("action", actions)
        state = env.step(state)["next"]
        if state["done"].all():
            state = env.reset(batch_size=[batch])

    speed = rate(lambda: torch.multinomial(state["action_mask"].float(), 1)[:, 0], step, batch)
    keys = ("job_due_time", "job_weight", "job_process_time", "action_mask")
    return speed, size(state[key][0] for key in keys)


def jumanji(batch: int) -> tuple[float, int]:
    import jax
    import jumanji
    from jumanji.wrappers import VmapAutoResetWrapper

    env = VmapAutoResetWrapper(jumanji.make("JobShop-v0"))
    state, timestep = jax.jit(env.reset)(jax.random.split(jax.random.PRNGKey(0), batch))
    compiled = jax.jit(env.step)

    def choose() -> jax.Array:
        masks = np.asarray(timestep.observation.action_mask)
        return jax.numpy.asarray((RANDOM.random(masks.shape) * masks).argmax(-1), "int32")

    def step(actions: jax.Array) -> None:
        nonlocal state, timestep
        state, timestep = jax.block_until_ready(compiled(state, actions))

    return rate(choose, step, batch), size(part[0] for part in timestep.observation)


PEERS = [
    ("JSSEnv", "JSSEnv, ta01", jssenv, 1),
    ("job_shop_lib", "JobShopLib, ft06", job_shop_lib, 1),
    ("rl4co", "rl4co SMTWTP, 50 jobs", rl4co, 1),
    ("rl4co", "rl4co SMTWTP, 50 jobs", rl4co, 1024),
    ("jumanji", "Jumanji JobShop-v0", jumanji, 1024),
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
