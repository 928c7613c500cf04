"""The native SB3 environment against SB3's own."""

import functools

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor

import sched_env
from sched_env import SchedEnvError
from sched_env.sb3 import SchedulingVecEnv
from tests.support import IDS, dynamics_of, generate_for, make, short_episodes

every_id = pytest.mark.parametrize("env_id", IDS)


@every_id
@pytest.mark.parametrize("limit", [None, 4, 3])
def test_the_sb3_env_steps_exactly_as_dummy_vec_env(env_id, limit):
    options = {"num_jobs": 4, "max_episode_steps": limit}
    native = SchedulingVecEnv(f"sched/{env_id}", 3, **options)
    dummy = DummyVecEnv([functools.partial(make, env_id, **options)] * 3)
    for envs in (native, dummy):
        envs.seed(5)
    assert data_equivalence(native.reset(), dict(dummy.reset()), exact=True)
    for actions in np.random.default_rng(0).integers(native.action_space.n, size=(20, 3)):
        assert np.array_equal(native.env_method("action_masks"), dummy.env_method("action_masks"))
        observations, *rest = dummy.step(actions)
        assert data_equivalence(native.step(actions), (dict(observations), *rest), exact=True)


@every_id
def test_maskable_ppo_takes_the_sb3_env_as_it_is(env_id):
    reward = "shaped" if dynamics_of(env_id).potential else "dense"
    options = short_episodes(env_id) | {"on_illegal": "raise", "reward": reward}
    envs = VecMonitor(SchedulingVecEnv(env_id, 4, **options))
    model = MaskablePPO("MultiInputPolicy", envs, n_steps=16, batch_size=64, n_epochs=1, seed=0)
    model.learn(128)
    assert len(model.ep_info_buffer) >= 4
    assert np.isfinite(evaluate_policy(model, envs, 4)[0])


def test_the_sb3_env_answers_for_its_attributes_before_and_after_a_reset():
    envs = VecMonitor(SchedulingVecEnv("FlowShop-v0", 2, num_jobs=3, render_mode="ansi"))
    assert envs.has_attr("instance") and envs.has_attr("action_masks")
    assert not envs.has_attr("colour")
    assert envs.get_attr("feature_names") == [make("FlowShop-v0").unwrapped.feature_names] * 2
    with pytest.raises(SchedEnvError, match="reset"):
        envs.get_attr("instance")
    envs.reset()
    assert envs.render().count("M0") == 2
    with pytest.raises(SchedEnvError, match="schedule cannot be set"):
        envs.set_attr("schedule", None)
    with pytest.raises(SchedEnvError, match="wrap it"):
        SchedulingVecEnv("FlowShop-v0", wrappers=[gym.Wrapper])


def test_the_sb3_env_tiles_its_pictures():
    envs = SchedulingVecEnv("FlowShop-v0", 2, num_jobs=3, render_mode="rgb_array")
    envs.reset()
    assert envs.render().shape == (960, 960, 3)


def next_episode(envs):
    """The instance of the first member's next episode."""
    while not envs.step(envs.action_masks().argmax(axis=1))[2][0]:
        pass
    return envs.get_attr("instance")[0]


@every_id
def test_set_attr_changes_the_instances_of_later_episodes_and_options_those_of_the_next(env_id):
    one, other = (generate_for(env_id, seed, num_jobs=4) for seed in (1, 2))
    envs = SchedulingVecEnv(env_id, 2, num_jobs=6)
    envs.reset()
    playing = envs.get_attr("instance")
    envs.set_attr("instance", [one, other.to_dict()])
    assert envs.get_attr("instance") == playing
    assert [next_episode(envs) for _ in range(3)] == [one, other, one]
    envs.set_attr("instance", one)
    envs.set_options([{}, {"instance": other}])
    envs.reset()
    assert envs.get_attr("instance") == [one, other]


@pytest.mark.parametrize(
    ("value", "message"),
    [(None, "one or more"), ([], "one or more"), ("ta001", "room for 6"), (3, "an instance")],
)
def test_set_attr_refuses_what_cannot_be_played(value, message):
    with pytest.raises(SchedEnvError, match=message):
        SchedulingVecEnv("FlowShop-v0", num_jobs=6).set_attr("instance", value)


def test_the_objective_keyword_reaches_the_sb3_env():
    envs = SchedulingVecEnv("sched/FlowShop-v0", 2, num_jobs=20, objective="makespan")
    envs.reset()
    assert envs.get_attr("instance")[1].objective == "makespan"
    envs.set_attr("instance", "ta001")
    assert next_episode(envs) == sched_env.load("ta001", objective="makespan")
