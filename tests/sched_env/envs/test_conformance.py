"""One suite over every environment id."""

import copy
import functools
import pickle
import shutil
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence

import baselines
import sched_env
from sched_env import SchedEnvError
from tests.support import (
    ASSIGN_IDS,
    IDS,
    ROOT,
    cases,
    make,
    mixed_sizes,
    play,
    problem_of,
    run_python,
)

every_id = pytest.mark.parametrize("env_id", IDS)


def trace(env, observation):
    """The rest of this episode and the start of the next, always taking the last legal action."""
    steps = []
    while observation["action_mask"].any():
        steps.append(env.step(np.flatnonzero(observation["action_mask"])[-1]))
        observation = steps[-1][0]
    return [*steps, env.reset()]


@every_id
@pytest.mark.parametrize("listed", [False, True])
def test_gymnasiums_checker_passes(env_id, listed):
    options = {"instance": mixed_sizes(env_id)} if listed else {"num_jobs": 6}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(make(env_id, **options).unwrapped, skip_render_check=listed)


@every_id
def test_sb3s_checker_passes(env_id):
    from stable_baselines3.common.env_checker import check_env

    for options in ({"instance": mixed_sizes(env_id)}, {"num_jobs": 6}):
        check_env(make(env_id, **options), warn=False)


@every_id
def test_the_same_seed_gives_the_same_episodes(env_id):
    one, other = make(env_id, num_jobs=8), make(env_id, num_jobs=8)
    play(other, seed=1)
    first = trace(one, one.reset(seed=3)[0])
    assert data_equivalence(first, trace(other, other.reset(seed=3)[0]), exact=True)
    assert not data_equivalence(first, trace(other, other.reset(seed=4)[0]))


@every_id
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_in_mid_episode_goes_on_alike_and_alone(env_id, clone):
    env = make(env_id, num_jobs=8)
    observation = env.step(env.reset(seed=0)[0]["action_mask"].argmax())[0]
    twin = clone(env)
    assert data_equivalence(trace(env, observation), trace(twin, observation), exact=True)


@every_id
def test_steps_return_python_values_and_share_no_memory(env_id):
    env = make(env_id, num_jobs=5)
    first = env.reset(seed=0)[0]
    kept = copy.deepcopy(first)
    second, reward, ended, truncated, info = env.step(first["action_mask"].argmax())
    assert (type(reward), type(ended), type(truncated)) == (float, bool, bool)
    assert info == {"illegal_action": False}
    assert data_equivalence(first, kept)
    assert second["action_mask"].dtype == np.int8
    mask = env.get_wrapper_attr("action_masks")()
    assert np.array_equal(mask, second["action_mask"])
    second["action_mask"][:] = 0
    assert np.array_equal(mask, env.unwrapped.action_masks())
    assert not hasattr(env.unwrapped, "compute_reward")


@every_id
def test_illegal_actions_are_replaced_or_raise(env_id):
    instances = mixed_sizes(env_id)
    lenient = make(env_id, instance=instances)
    strict = make(env_id, instance=instances, on_illegal="raise")
    mask = lenient.reset()[0]["action_mask"]
    strict.reset()
    with pytest.raises(SchedEnvError, match="is illegal"):
        strict.step(mask.argmin())
    for env in (lenient, strict):
        for action in (-1, len(mask), 1.5, None):
            with pytest.raises(SchedEnvError, match="action"):
                env.step(action)
    *replaced, info = lenient.step(mask.argmin())
    assert info["illegal_action"]
    assert data_equivalence(tuple(replaced), strict.step(mask.argmax())[:4])


@every_id
def test_a_list_plays_in_turn_padded_and_rewinds_on_seeding(env_id):
    instances = mixed_sizes(env_id)
    env = make(env_id, instance=instances)
    for turn, instance in enumerate([*instances, instances[0]]):
        padded = env.reset(seed=7 if turn == 0 else None)[0]
        assert env.unwrapped.instance is instance
        alone = make(env_id, instance=instance).reset()[0]
        for key in set(alone) - {"action_mask"}:
            assert np.array_equal(padded[key][tuple(map(slice, alone[key].shape))], alone[key])
            assert np.count_nonzero(padded[key]) == np.count_nonzero(alone[key])
    env.reset(seed=7)
    assert env.unwrapped.instance is instances[0]
    with pytest.raises(SchedEnvError, match="not both"):
        make(env_id, instance=instances, num_jobs=3)


@every_id
def test_an_ended_episode_needs_a_reset(env_id):
    env = make(env_id, num_jobs=3)
    play(env)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)


@every_id
def test_common_wrappers_work(env_id):
    env = gym.wrappers.RecordEpisodeStatistics(make(env_id, num_jobs=6))
    env = gym.wrappers.NormalizeReward(gym.wrappers.FlattenObservation(env))
    observation, ended = env.reset(seed=0)[0], False
    while not ended:
        assert observation in env.observation_space
        observation, _, ended, _, info = env.step(env.get_wrapper_attr("action_masks")().argmax())
    assert info["episode"]["r"] == -info["objective"]


@every_id
def test_partial_schedules_render(env_id):
    picture, text = (make(env_id, num_jobs=6, render_mode=mode) for mode in ("rgb_array", "ansi"))
    for env in (picture, text):
        env.reset(seed=0)
        empty = env.render()
        env.step(0)
        assert not np.array_equal(empty, env.render())
    assert picture.render().shape == (480, 960, 3)
    assert text.render().startswith("M0")


@pytest.mark.parametrize("env_id", ASSIGN_IDS)
def test_methods_replay_in_the_assign_environments(env_id):
    problem = problem_of(env_id)
    instances = [instance for instance, _ in cases("small", problem)]
    names = [
        name
        for name in baselines.methods(problem)
        if not name.startswith(("random", "agent", "cp"))
    ]
    assert instances and names
    for instance in [*instances, sched_env.generate(problem, num_jobs=22, num_machines=3)]:
        for name in names:
            policy = baselines.policy(name, iterations=20 if name == "search" else None)
            assert sum(play(make(env_id, instance=instance), policy)[0]) == -policy.result.objective


class EveryId(gym.Wrapper):
    """Plays every id on reset, so that one worker process tests them all."""

    def __init__(self):
        super().__init__(make(IDS[0], num_jobs=5))

    def returns(self):
        return [sum(play(make(env_id, num_jobs=5))[0]) for env_id in IDS]


@pytest.mark.parametrize("start_method", ["fork", "spawn"])
def test_worker_processes_step_every_id_as_this_one_does(start_method):
    from stable_baselines3.common.vec_env import SubprocVecEnv

    expected = EveryId().returns()
    envs = gym.vector.AsyncVectorEnv([EveryId], context=start_method)
    assert envs.call("returns") == (expected,)
    envs.close()
    envs = SubprocVecEnv([EveryId], start_method)
    assert envs.env_method("returns") == [expected]
    envs.close()


@every_id
def test_observations_cross_process_boundaries(env_id):
    from stable_baselines3.common.vec_env import SubprocVecEnv

    factory = functools.partial(make, env_id, num_jobs=5)
    local = factory()
    local.reset(seed=0)
    expected = local.step(0)[0]
    gym_envs = gym.vector.AsyncVectorEnv([factory], context="fork")
    gym_envs.reset(seed=0)
    sb3_envs = SubprocVecEnv([factory], "fork")
    sb3_envs.seed(0)
    sb3_envs.reset()
    for envs in (gym_envs, sb3_envs):
        observations = envs.step(np.zeros(1, int))[0]
        assert all(np.array_equal(observations[key][0], expected[key]) for key in expected)
        envs.close()


def test_the_module_form_of_an_id_needs_no_import_and_loads_nothing_heavy():
    code = """import gymnasium, sys
gymnasium.make("sched_env:sched/FlowShop-v0").reset()
print({"torch", "matplotlib", "baselines", "agents"} & set(sys.modules))"""
    assert run_python(code) == "set()"


def test_an_install_with_no_writable_cache_folder_works(tmp_path):
    # Files stand where the folders would go, since permissions do not stop root.
    package = tmp_path / "sched_env"
    shutil.copytree(ROOT / "sched_env", package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in list(package.glob("**/")):
        (folder / "__pycache__").touch()
    blocked = str(package / "__pycache__" / "cache")
    code = """import gymnasium, sched_env
from sched_env.engine.raw import _observe
env = gymnasium.make("sched/UnavailabilityAssign-v0")
env.reset()
print(sched_env.__file__, _observe.stats.cache_path, env.step(1)[1] < 0)"""
    output = run_python(code, tmp_path, HOME=blocked, XDG_CACHE_HOME=blocked, NUMBA_CACHE_DIR="")
    assert output == f"{package / '__init__.py'} None True"
