"""The native vector environments against Gymnasium's and SB3's own."""

import copy
import functools
import multiprocessing

import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor

from sched_env import SchedEnvError
from sched_env.engine.vector import SchedulingVectorEnv
from sched_env.sb3 import SchedulingVecEnv
from tests.sched_env.test_conformance import every_id, mixed_sizes
from tests.support import make


@every_id
@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize("listed", [False, True])
def test_it_steps_exactly_as_sync_vector_env(env_id, mode, listed):
    options = {"instance": mixed_sizes(env_id), "shuffle": True} if listed else {"num_jobs": 5}
    native = gym.make_vec(f"sched/{env_id}", 4, autoreset_mode=mode, **options)
    sync = gym.make_vec(f"sched/{env_id}", 4, "sync", {"autoreset_mode": mode}, **options)
    assert isinstance(native, SchedulingVectorEnv)
    assert native.observation_space == sync.observation_space
    assert native.action_space == sync.action_space
    assert data_equivalence(native.reset(seed=3), sync.reset(seed=3), exact=True)
    native.action_space.seed(0)
    episodes = 0
    for _ in range(60):
        actions = native.action_space.sample()  # Illegal ones too.
        step = native.step(actions)
        assert data_equivalence(step, sync.step(actions), exact=True)
        episodes += step[2].sum()
        if mode is AutoresetMode.DISABLED and step[2].any():
            with pytest.raises(gym.error.ResetNeeded):
                native.step(actions)
            resets = [envs.reset(options={"reset_mask": step[2].copy()}) for envs in (native, sync)]
            assert data_equivalence(*resets, exact=True)
    assert episodes > 8


def rewards_of(envs, steps=40):
    observations, rewards = envs.reset(seed=0)[0], []
    for _ in range(steps):
        observations, reward, *_ = envs.step(observations["action_mask"].argmax(axis=1))
        rewards.append(reward + observations["jobs"].sum(axis=(1, 2)))
    return np.array(rewards)


@every_id
def test_threads_change_nothing(env_id):
    one, three = (gym.make_vec(f"sched/{env_id}", 300, num_jobs=9, num_threads=n) for n in (1, 3))
    expected = rewards_of(one)
    assert np.array_equal(rewards_of(three), expected)
    assert np.array_equal(rewards_of(copy.deepcopy(three)), expected)
    three.close()


def test_threads_survive_a_fork_and_leave_torchs_count_alone():
    threads = torch.get_num_threads()
    envs = gym.make_vec("sched/FlowShop-v0", 100, num_jobs=9, num_threads=2)
    expected = rewards_of(envs)
    child = multiprocessing.get_context("fork").Process(
        target=lambda: np.testing.assert_array_equal(rewards_of(envs), expected)
    )
    child.start()
    child.join(60)
    assert child.exitcode == 0
    assert torch.get_num_threads() == threads


@pytest.mark.parametrize("actions", [[0, 1, 9], [0, -1, 2], [0, 1], [0.0, 1.0, 2.0], [1, 1, 0]])
def test_a_refused_batch_of_actions_moves_no_environment(actions):
    envs = gym.make_vec("sched/FlowShop-v0", 3, num_jobs=4, on_illegal="raise")
    envs.reset(seed=0)
    envs.step([0, 0, 0])
    with pytest.raises(SchedEnvError, match="action"):
        envs.step(actions)
    assert envs.action_masks().sum() == 9


def test_vector_wrappers_see_whole_episodes():
    envs = gym.wrappers.vector.RecordEpisodeStatistics(
        gym.make_vec("sched/FlowShop-v0", 2, num_jobs=2)
    )
    envs.reset(seed=0)
    infos = [envs.step(np.array([job, job]))[4] for job in (0, 1)][-1]
    assert np.array_equal(infos["episode"]["r"], -infos["objective"])


@every_id
def test_the_sb3_env_steps_exactly_as_dummy_vec_env(env_id):
    native = SchedulingVecEnv(f"sched/{env_id}", 3, num_jobs=4)
    dummy = DummyVecEnv([functools.partial(make, env_id, num_jobs=4)] * 3)
    for envs in (native, dummy):
        envs.seed(5)
    assert data_equivalence(native.reset(), dict(dummy.reset()), exact=True)
    for actions in np.random.default_rng(0).integers(native.action_space.n, size=(20, 3)):
        assert np.array_equal(native.env_method("action_masks"), dummy.env_method("action_masks"))
        observations, *rest = dummy.step(actions)
        assert data_equivalence(native.step(actions), (dict(observations), *rest), exact=True)


@every_id
def test_maskable_ppo_takes_the_sb3_env_as_it_is(env_id):
    envs = VecMonitor(SchedulingVecEnv(env_id, 4, num_jobs=5, on_illegal="raise", reward="shaped"))
    model = MaskablePPO("MultiInputPolicy", envs, n_steps=8, batch_size=32, n_epochs=1).learn(64)
    assert len(model.ep_info_buffer) >= 4
    assert np.isfinite(evaluate_policy(model, envs, 4)[0])
