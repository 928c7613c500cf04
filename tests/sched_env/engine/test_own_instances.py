"""A researcher's own instances: from a function, through `reset`, and for another objective."""

import copy
import json

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import data_equivalence

import sched_env
from sched_env import SchedEnvError
from tests.support import IDS, STATIC_IDS, generate_for, make, play

every_id = pytest.mark.parametrize("env_id", IDS)
ROWS = [[5, 2], [1, 6], [3, 3]]


def drawing(env_id, as_dict=False):
    def draw(rng):
        instance = generate_for(env_id, rng.integers(10**6), num_jobs=rng.integers(2, 7))
        return instance.to_dict() if as_dict else instance

    return draw


def finish(env, observation):
    """The rewards of always taking the first legal action."""
    rewards = []
    while observation["action_mask"].any():
        observation, reward, *_ = env.step(observation["action_mask"].argmax())
        rewards.append(reward)
    return rewards


def rewards_alone(env_id, instance):
    env = make(env_id, instance=instance)
    return finish(env, env.reset()[0])


@every_id
@pytest.mark.parametrize("as_dict", [False, True])
def test_a_function_supplies_instances_that_follow_the_seed(env_id, as_dict):
    env, played = make(env_id, generator=drawing(env_id, as_dict), num_jobs=6), []
    for seed in (0, None, None, 0):
        objective = play(env, seed=seed)[1]["objective"]
        played.append(env.unwrapped.instance)
        assert sched_env.check(played[-1], env.unwrapped.schedule) == objective
    assert played[0] == played[3] and played[0] != played[1] != played[2]


@every_id
def test_a_function_supplies_a_vector_as_it_does_each_member(env_id):
    options = {"generator": drawing(env_id), "num_jobs": 6}
    native, sync = (gym.make_vec(f"sched/{env_id}", 3, mode, **options) for mode in (None, "sync"))
    assert data_equivalence(native.reset(seed=1), sync.reset(seed=1), exact=True)
    for _ in range(20):
        actions = native.action_masks().argmax(axis=1)
        assert data_equivalence(native.step(actions), sync.step(actions), exact=True)
    assert native.instances == [env.unwrapped.instance for env in sync.envs]
    assert native.schedules == [env.unwrapped.schedule for env in sync.envs]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"generator": "uniform"}, "must be a function"),
        ({"generator": lambda rng: None}, "expected an instance"),
        ({"generator": lambda rng: {"processing_times": ROWS}, "num_jobs": 2}, "room for 2"),
        ({"generator": drawing("Unavailability-v0")}, "plays flow_shop instances"),
        ({"generator": drawing("FlowShop-v0"), "max_time": 9}, "not max_time"),
        ({"generator": drawing("FlowShop-v0"), "instance": "ta001"}, "not both"),
        ({"generator": drawing("FlowShopMakespan-v0")}, "objective='makespan'"),
    ],
)
def test_a_wrong_function_is_refused(options, message):
    with pytest.raises(SchedEnvError, match=message):
        make("FlowShop-v0", **options).reset()


@every_id
def test_reset_plays_an_instance_its_dict_or_its_file_for_one_episode(env_id, tmp_path):
    env, instance = make(env_id, num_jobs=8), generate_for(env_id, 1, num_jobs=5)
    (path := tmp_path / "shop.json").write_text(json.dumps(instance.to_dict()))
    for given in (instance, instance.to_dict(), path):
        observation = env.reset(options={"instance": given})[0]
        assert observation in env.observation_space and env.unwrapped.instance == instance
        assert finish(env, observation) == rewards_alone(env_id, instance)
    env.reset(seed=2)
    assert env.unwrapped.instance == generate_for(env_id, 2, num_jobs=8)


@every_id
def test_a_vector_plays_a_list_once_each_and_says_what_it_played(env_id):
    envs = gym.make_vec(f"sched/{env_id}", 3, num_jobs=8)
    given = [generate_for(env_id, jobs, num_jobs=jobs) for jobs in (3, 8, 5)]
    envs.reset(options={"instance": given})
    assert envs.instances == given
    assert envs.feature_names == make(env_id, num_jobs=8).unwrapped.feature_names
    objectives = {}
    while len(objectives) < 3:
        ended = envs.step(envs.action_masks().argmax(axis=1))[2]
        for member in set(np.flatnonzero(ended)) - set(objectives):
            objectives[member] = sched_env.check(given[member], envs.schedules[member])
    assert objectives == {m: -sum(rewards_alone(env_id, x)) for m, x in enumerate(given)}
    assert envs.instances[0].num_jobs == 8


@pytest.mark.parametrize("env_id", STATIC_IDS)
def test_an_instance_that_does_not_fit_is_refused_and_the_episode_goes_on(env_id):
    env = make(env_id, num_jobs=4)
    observation = env.reset(seed=0)[0]
    with pytest.raises(SchedEnvError, match="has 5 jobs, and this environment has room for 4"):
        env.reset(options={"instance": generate_for(env_id, num_jobs=5)})
    assert finish(env, observation) == rewards_alone(env_id, generate_for(env_id, num_jobs=4))


@pytest.mark.parametrize(
    ("env_id", "observation", "more"),
    [
        ("ParallelShop-v0", "features", {"stops": [[[k, k + 1] for k in range(5, 99, 9)]] * 3}),
        ("ParallelShop-v0", "features", {"families": [0, 8, 3], "setup_times": np.eye(9) + 4}),
        ("DynamicShop-v0", "features", {"processing_times": range(1, 90)}),
        ("DynamicShop-v0", "raw", {"processing_times": range(1, 90)}),
        ("DynamicShop-v0", "raw", {"breakdowns": [[[k, k + 1] for k in range(0, 600, 2)]] * 3}),
    ],
)
def test_what_the_spaces_do_not_show_may_grow_while_other_members_play(env_id, observation, more):
    large = {"machines": 3, "objective": "completion", "processing_times": [9, 20, 7]} | more
    envs = gym.make_vec(f"sched/{env_id}", 2, num_jobs=6, observation=observation)
    envs.reset(seed=0)
    envs.step(envs.action_masks().argmax(axis=1))
    untouched = copy.deepcopy(envs)
    envs.reset(options={"instance": [large, None], "reset_mask": np.array([True, False])})
    expected, rewards = rewards_alone(env_id, large), []
    for _ in range(len(expected) + 20):
        actions = envs.action_masks().argmax(axis=1)
        (seen, reward, *_), (kept, *_) = envs.step(actions), untouched.step(actions)
        assert all(np.array_equal(seen[part][1], kept[part][1]) for part in kept)
        rewards.append(reward[0])
    assert rewards[: len(expected)] == expected


def test_a_vector_takes_one_instance_for_all_or_one_each():
    envs = gym.make_vec("sched/FlowShop-v0", 2)
    envs.reset(options={"instance": "ta001"})
    assert envs.instances == [sched_env.load("ta001")] * 2
    with pytest.raises(SchedEnvError, match="3 instances for 2 environments"):
        envs.reset(options={"instance": ["ta001"] * 3})


def test_an_unknown_reset_option_warns():
    for env in (make("FlowShop-v0"), gym.make_vec("sched/FlowShop-v0", 2)):
        with pytest.warns(UserWarning, match="'instances' .did you mean 'instance'"):
            env.reset(options={"instances": []})


@every_id
def test_a_drawn_instance_is_built_once_an_episode(env_id):
    env, envs = make(env_id, num_jobs=4).unwrapped, gym.make_vec(f"sched/{env_id}", 2, num_jobs=4)
    env.reset(seed=0)
    envs.reset(seed=0)
    first, members = env.instance, envs.instances
    env.step(0)
    assert env.instance is first and envs.instances[1] is members[1]
    env.reset()
    envs.reset()
    assert env.instance != first and envs.instances[0] == env.instance


def makespan_sources(folder):
    plain = sched_env.from_dict({"problem": "flow_shop", "processing_times": ROWS})
    (folder / "shop.json").write_text(json.dumps(plain.to_dict()))
    (folder / "shop.csv").write_text("job,M1,M2\na,5,2\nb,1,6\nc,3,3\n")
    given = (plain, [plain], {"processing_times": ROWS}, folder / "shop.json", folder / "shop.csv")
    functions = (lambda rng: plain, lambda rng: {"processing_times": ROWS})
    return [{"instance": each} for each in given] + [{"generator": each} for each in functions]


def test_the_objective_keyword_holds_for_every_source_of_instances(tmp_path):
    for source in makespan_sources(tmp_path):
        env = make("FlowShop-v0", objective="makespan", **source)
        assert sum(finish(env, env.reset()[0])) == -16
        envs = gym.make_vec("sched/FlowShop-v0", 2, objective="makespan", **source)
        envs.reset()
        assert [envs.step([job, job]) for job in range(3)][-1][4]["objective"].tolist() == [16, 16]


def test_a_name_is_read_for_the_environments_objective_and_an_instance_keeps_its_own():
    expected, completion = sched_env.load("ta001", objective="makespan"), sched_env.load("ta001")
    for env, options in [
        (make("FlowShop-v0", instance="ta001", objective="makespan"), None),
        (make("FlowShopMakespan-v0", instance="ta001"), None),
        (make("FlowShop-v0", instance=expected), None),
        (make("FlowShop-v0", objective="makespan"), {"instance": "ta001"}),
    ]:
        for each in (env, gym.make(EnvSpec.from_json(env.spec.to_json()))):
            each.reset(options=options)
            assert each.unwrapped.instance == expected
        with pytest.raises(SchedEnvError, match="objective='completion'"):
            env.reset(options={"instance": completion})
    with pytest.raises(SchedEnvError, match="an environment of its own"):
        make("FlowShop-v0", instance=[completion, expected])
