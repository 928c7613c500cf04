"""Stable-Baselines3 models as methods."""

import json

import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecNormalize

import agents
import baselines
import sched_env
from agents.sb3 import SchedulingPolicy
from sched_env import SchedEnvError
from sched_env.sb3 import SchedulingVecEnv
from tests.support import IDS, ROOT, generate_for, make

STORED = ROOT / "tests" / "stored"


def trained(policy, envs, **options):
    return MaskablePPO(policy, envs, n_steps=8, batch_size=16, n_epochs=1, seed=0, **options).learn(
        16
    )


def objective_by_torch(model, env):
    """By the torch network, which takes any number of jobs."""
    observation, info = env.reset()
    while "objective" not in info:
        tensors = {part: torch.as_tensor(values)[None] for part, values in observation.items()}
        action = model.policy.actor(*model.policy.inputs.read(tensors, torch)).argmax()
        observation, *_, info = env.step(action.item())
    return info["objective"]


@pytest.mark.parametrize(
    ("env_id", "observation"),
    [
        *((env_id, None) for env_id in IDS),
        *((env_id, "raw") for env_id in ("FlowShop-v0", "ParallelTardiness-v0")),
    ],
)
def test_a_model_trained_on_20_jobs_plays_50(env_id, observation):
    envs = SchedulingVecEnv(env_id, 2, num_jobs=20, observation=observation)
    model = trained(SchedulingPolicy, envs, policy_kwargs={"hidden": 24})
    instances = [generate_for(env_id, seed, num_jobs=50) for seed in range(2)]
    expected = [
        objective_by_torch(model, make(env_id, instance=each, observation=observation))
        for each in instances
    ]
    method = agents.from_sb3(model)
    assert baselines.solve(instances[0], method).objective == expected[0]
    rows = baselines.evaluate(None, [method], instances=instances).rows
    assert [row["objective"] for row in rows] == expected


@pytest.mark.parametrize("env_id", ["ParallelShop-v0", "DynamicShop-v0"])
def test_raw_columns_that_follow_the_instance_are_padded_to_the_generators(env_id):
    model = trained(SchedulingPolicy, SchedulingVecEnv(env_id, 2, num_jobs=6, observation="raw"))
    instances = [generate_for(env_id, seed, num_jobs=9) for seed in range(6)]
    rows = baselines.evaluate(None, [agents.from_sb3(model, num_jobs=9)], instances=instances).rows
    assert [row["error"] or row["status"] for row in rows] == ["feasible"] * 6
    same = baselines.evaluate(rows[0]["problem"], [agents.from_sb3(model)], num_jobs=9, instances=6)
    assert [row["objective"] for row in same.rows] == [row["objective"] for row in rows]


def test_a_stock_policy_plays_its_own_size_or_less_with_its_normaliser():
    envs = SchedulingVecEnv("FlowShop-v0", 2, num_jobs=6, observation="raw")
    envs = VecNormalize(envs, norm_obs_keys=["jobs", "machines", "state"])
    model, envs.training = trained("MultiInputPolicy", envs), False
    for jobs, options in [(6, {}), (4, {"num_jobs": 6})]:
        instance = sched_env.generate("flow_shop", num_jobs=jobs)
        envs.set_attr("instance", instance)
        observations = envs.reset()
        for _ in range(jobs):
            masks = envs.action_masks()
            actions = model.predict(observations, deterministic=True, action_masks=masks)[0]
            observations, _, _, infos = envs.step(actions)
        result = baselines.solve(instance, agents.from_sb3(model, **options))
        assert result.objective == infos[0]["objective"]
    with pytest.raises(SchedEnvError, match="train a SchedulingPolicy"):
        baselines.solve(sched_env.generate("flow_shop", num_jobs=7), agents.from_sb3(model))
    with pytest.raises(SchedEnvError, match="not those of this unavailability"):
        baselines.solve(sched_env.generate("unavailability"), agents.from_sb3(model))
    with pytest.raises(SchedEnvError, match="expected a Stable-Baselines3 model"):
        agents.from_sb3(model.policy)


def test_a_model_saved_by_version_0_1_loads_and_acts_alike():
    stored = json.loads((STORED / "sb3-model.json").read_text())
    model = MaskablePPO.load(STORED / "sb3-model.zip")
    env = make("Unavailability-v0", num_jobs=8)
    observation = env.reset(seed=0)[0]
    assert len(stored["actions"]) >= 8
    for action, value in zip(stored["actions"], stored["values"], strict=True):
        assert model.predict(observation, deterministic=True)[0] == action
        found = model.policy.predict_values(model.policy.obs_to_tensor(observation)[0]).item()
        np.testing.assert_allclose(found, value, atol=1e-4)
        observation = env.step(action)[0]
    result = baselines.solve(env.unwrapped.instance, agents.from_sb3(model))
    assert result.objective == stored["objective"]
