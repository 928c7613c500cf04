"""Released environments play as they did, step by step.

`python -m tests.test_traces` records the ids that have no trace yet. It uses public names alone, so
it runs on any release: those of the papers' problems were recorded on version 0.1.0.
"""

import itertools
import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import sched_env

STORED = Path(__file__).parent / "stored"
TRACES = STORED / "traces"
IDS = [name.removeprefix("sched/") for name in gym.registry if name.startswith("sched/")]
LATER_IDS = (
    "FlowShopMakespan-v0",
    "ParallelShop-v0",
    "DynamicShop-v0",
    "JobShop-v0",
    "DynamicJobShop-v0",
)
"""Those that 0.1.0 had not. Their traces also hold raw observations."""
STEPS = 60


def takes(env_id, mode):
    try:
        gym.make(f"sched/{env_id}", **mode)
    except sched_env.SchedEnvError:
        return False
    return True


def settings_of(env_id):
    drawn = gym.make(f"sched/{env_id}", num_jobs=5)
    drawn.reset(seed=0)
    problem = drawn.unwrapped.instance.problem
    own = {"objective": "makespan"} if env_id == "FlowShopMakespan-v0" else {}
    sample = sched_env.from_dict(json.loads((STORED / f"{problem}.json").read_text()) | own)
    mixed = [sample, *(sched_env.generate(problem, n, num_jobs=n, **own) for n in (1, 4, 19))]
    sources = [{"num_jobs": 7}, {"num_jobs": 40}, {"instance": mixed, "shuffle": True}]
    modes = [
        {},
        {"reward": "sparse"},
        {"reward": "shaped"},
        {"reward": "shaped", "prune_dominated": True},
    ]
    if env_id in LATER_IDS:
        modes = [mode for mode in [*modes, {"observation": "raw"}] if takes(env_id, mode)]
    return [source | mode for source, mode in itertools.product(sources, modes)]


def trace(env_id, settings):
    """A row a step and member. A part of the observation is held as one weighted mean."""
    envs, random, rows = (
        gym.make_vec(f"sched/{env_id}", 2, **settings),
        np.random.RandomState(0),
        [],
    )
    observations, _ = envs.reset(seed=3)
    for _ in range(STEPS):
        parts = [part.reshape(2, -1) for _, part in sorted(observations.items())]
        seen = [part @ np.cos(np.arange(part.shape[1])) / part.shape[1] ** 0.5 for part in parts]
        masks = observations["action_mask"] | (random.rand(2, 1) < 0.1)  # Some are illegal.
        actions = (masks * random.rand(*masks.shape)).argmax(axis=1)
        observations, rewards, ended, _, infos = envs.step(actions)
        rows.append([*seen, actions, rewards, ended, infos.get("objective", np.zeros(2))])
    return rows


def traces(env_id):
    """Where settings give observations of fewer parts, rows of zeros make up the number."""
    each = [np.array(trace(env_id, settings), np.float32) for settings in settings_of(env_id)]
    most = max(steps.shape[1] for steps in each)
    return np.array([np.pad(steps, [(0, 0), (0, most - steps.shape[1]), (0, 0)]) for steps in each])


@pytest.mark.parametrize("env_id", IDS)
def test_an_environment_plays_as_recorded(env_id):
    recorded = np.load(TRACES / f"{env_id}.npz")["steps"]
    np.testing.assert_allclose(traces(env_id), recorded, rtol=1e-5, atol=1e-5)


if __name__ == "__main__":
    for name in IDS:
        if not (path := TRACES / f"{name}.npz").exists():
            np.savez_compressed(path, steps=traces(name))
