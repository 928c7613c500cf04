"""The native vector environment against Gymnasium's own."""

import copy
import gc
import multiprocessing
import sys

import gymnasium as gym
import numba
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

import sched_env
from sched_env import SchedEnvError
from sched_env.engine.threads import RowPool
from sched_env.envs.vector import SchedulingVectorEnv
from tests.support import IDS, ROOT, make, mixed_sizes, short_episodes

every_id = pytest.mark.parametrize("env_id", IDS)


@every_id
@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize("limit", [None, 5])
def test_it_steps_exactly_as_sync_vector_env(env_id, mode, listed, limit):
    options = (
        {"instance": mixed_sizes(env_id), "shuffle": True} if listed else short_episodes(env_id)
    )
    options["max_episode_steps"] = limit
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
        ended = step[2] | step[3]
        episodes += ended.sum()
        if mode is AutoresetMode.DISABLED and ended.any():
            with pytest.raises(gym.error.ResetNeeded):
                native.step(actions)
            resets = [envs.reset(options={"reset_mask": ended.copy()}) for envs in (native, sync)]
            assert data_equivalence(*resets, exact=True)
    assert episodes > 8


def rewards_of(envs, steps=40):
    observations, rewards = envs.reset(seed=0)[0], []
    for _ in range(steps):
        observations, reward, *_ = envs.step(observations["action_mask"].argmax(axis=1))
        rewards.append(reward + observations["jobs"].sum(axis=(1, 2)))
    return np.array(rewards)


@pytest.mark.parametrize(
    ("env_id", "observation"), [("FlowShop-v0", "features"), ("DynamicShop-v0", "raw")]
)
def test_threads_change_nothing(env_id, observation):
    options = {"num_jobs": 9, "observation": observation}
    one, three = (gym.make_vec(f"sched/{env_id}", 300, num_threads=n, **options) for n in (1, 3))
    expected = rewards_of(one)
    assert np.array_equal(rewards_of(three), expected)
    assert np.array_equal(rewards_of(copy.deepcopy(three)), expected)
    three.close()


@numba.njit(nogil=True)
def count_visits(first, last, visits, bad_row):
    visits[first:last] += 1
    if first <= bad_row < last:
        raise SchedEnvError("a bad row")


def test_threads_visit_each_row_once_and_pass_an_error_on():
    pool, visits = RowPool(3), np.zeros(1000, int)
    for bad_row in range(0, 1000, 50):
        with pytest.raises(SchedEnvError, match="a bad row"):
            pool.run(count_visits, len(visits), visits, bad_row)
        pool.run(count_visits, len(visits), visits, -1)
    pool.close()
    assert set(visits) == {40}


def test_threads_survive_a_fork_and_leave_torchs_count_alone():
    import torch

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


@pytest.mark.parametrize("as_path", [False, True])
def test_a_spec_with_an_instance_survives_json(as_path):
    path = ROOT / "tests" / "stored" / "flow_shop.json"
    instance = sched_env.load(path)
    given = path if as_path else [instance]
    env = gym.make(EnvSpec.from_json(make("FlowShop-v0", instance=given).spec.to_json()))
    env.reset()
    assert env.unwrapped.instance == instance
    envs = gym.make_vec(
        "sched/FlowShop-v0", 2, instance=given, autoreset_mode=AutoresetMode.SAME_STEP
    )
    twin = gym.make_vec(EnvSpec.from_json(envs.spec.to_json()))
    assert data_equivalence(twin.reset(), envs.reset())
    assert twin.metadata == envs.metadata


def test_a_refused_argument_gives_one_error(monkeypatch):
    later_errors = []
    monkeypatch.setattr(sys, "unraisablehook", later_errors.append)
    monkeypatch.setattr(SchedulingVectorEnv, "__del__", lambda envs: envs.close(), raising=False)
    with pytest.raises(SchedEnvError, match="num_job"):
        gym.make_vec("sched/FlowShop-v0", 2, num_job=3)
    gc.collect()
    assert not later_errors
