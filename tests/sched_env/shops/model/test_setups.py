"""Setups by machine and jobs with no due date, in instances, checkers and environments."""

import json

import gymnasium as gym
import numpy as np
import pytest

import sched_env
from sched_env import SchedEnvError
from tests.support import all_endings, cases, play

SHOP = {
    "machines": 2,
    "objective": {"tardiness": 1, "setup": 1},
    "processing_times": [4, 3, 2],
    "due_dates": [None, 5, 6],
    "families": [0, 1, 1],
    "setup_times": [[[0, 2], [3, 0]], [[0, 7], [9, 0]]],
    "first_setup_times": [[1, 0], [5, 6]],
}
IDS = {"parallel_shop": "sched/ParallelShop-v0", "dynamic_shop": "sched/DynamicShop-v0"}
both_shops = pytest.mark.parametrize("problem", IDS)


def shop(problem="parallel_shop", **changes):
    return sched_env.from_dict({"problem": problem, **SHOP, **changes})


def rows(*operations):
    return [sched_env.Operation(*each) for each in operations]


@both_shops
def test_the_checker_takes_each_machines_own_setups(problem):
    instance = shop(problem)
    assert sched_env.check(instance, rows((0, 0, 0, 5), (1, 0, 5, 10), (2, 1, 0, 8))) == 9 + 5 + 2
    assert sched_env.check(instance, rows((0, 1, 0, 9), (1, 1, 9, 19), (2, 0, 0, 2))) == 12 + 14
    with pytest.raises(SchedEnvError, match="and its setup, 7") as caught:
        sched_env.check(instance, rows((0, 1, 0, 9), (1, 1, 9, 14), (2, 0, 0, 2)))
    assert (caught.value.job, caught.value.field) == (1, "end")
    assert sched_env.from_dict(json.loads(json.dumps(instance.to_dict()))) == instance


@both_shops
@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("setup_times", [[[0, 2], [3, 0]]], "has 1 value for 2 machines: machine 1 has none"),
        ("setup_times", [[[0, 2], [3, 0]], [[0, 7]]], "on machine 1 .* family 1 has none"),
        ("setup_times", [[[0, 2], [3, 0]], [[0, 7], [9]]], "on machine 1 of family 1 has 1 "),
        ("setup_times", [[[0, 2], [3, 0]], [[0, -7], [9, 0]]], "machine 1 of family 0 before fam"),
        ("setup_times", [[[0, 2], [3, 0]], [0, 7]], "on machine 1 of family 0 must be a list"),
        ("first_setup_times", [[1, 0], [5, "x"]], "on machine 1 of family 1 must be a number"),
        ("first_setup_times", [[1, 0], [5]], "on machine 1 .* family 1 has none"),
        ("first_setup_times", [[1, 0]] * 3, "there is no machine 2"),
        ("due_dates", [1, float("nan"), 2], r"of job 1 must be a number, or null \(None\)"),
    ],
)
def test_bad_input_names_the_field_the_machine_and_the_family(problem, field, value, message):
    with pytest.raises(SchedEnvError, match=f"^{field} .*{message}") as caught:
        shop(problem, **{field: value})
    assert caught.value.field == field


def test_too_many_setups_are_refused():
    many = {"machines": 11, "processing_times": [1] * 1000, "due_dates": [0] * 1000}
    first = np.zeros((11, 1000))
    with pytest.raises(SchedEnvError, match="11 machines and 1,000 families"):
        shop(**many, families=None, setup_times=np.zeros((1000, 1000)), first_setup_times=first)


def test_a_machine_cannot_take_a_job_whose_own_longest_setup_does_not_fit_its_cycle():
    instance = shop(cycle=12, stops=[[(10, 12)]] * 2, first_setup_times=None)
    env = gym.make(IDS["parallel_shop"], instance=instance, observation="raw")
    jobs, names = env.reset()[0]["jobs"], env.unwrapped.feature_names["jobs"]
    assert jobs[:, names.index("time_on_0")].tolist() == [4, 3, 2]
    assert jobs[:, names.index("time_on_1")].tolist() == [0, 3, 2]


@pytest.mark.parametrize("prune", [False, True])
def test_trying_all_actions_reaches_the_optimum(prune):
    tiny = [case for case in cases("machine_setups", "parallel_shop") if case[0].num_jobs <= 5]
    assert len(tiny) >= 20
    for instance, optimum in tiny:
        objectives, returns = all_endings("ParallelShop-v0", instance, prune_dominated=prune)
        assert objectives.min() == pytest.approx(optimum, rel=1e-12)
        assert (returns == -objectives).all()


@both_shops
def test_random_episodes_cost_what_the_checker_says_and_stay_in_their_spaces(problem):
    for static, _ in cases("machine_setups", "parallel_shop"):
        is_static = problem == "parallel_shop"
        instance = static if is_static else sched_env.to_dynamic_shop(static, noise=0.3)
        env, random = gym.make(IDS[problem], instance=instance), np.random.default_rng(0)
        observation, total = env.reset()[0], 0
        while observation["action_mask"].any():
            assert observation in env.observation_space
            action = random.choice(np.flatnonzero(observation["action_mask"]))
            observation, reward, *_ = env.step(action)
            total += reward
        assert -total == pytest.approx(sched_env.check(instance, env.unwrapped.schedule))


@both_shops
def test_the_same_setups_on_every_machine_give_the_features_of_shared_setups(problem):
    shared = sched_env.generate(problem, 1, num_jobs=12, setup_time=20, setup_spread=0.8)
    repeated = {key: [getattr(shared, key)] * 3 for key in ("setup_times", "first_setup_times")}
    envs = [
        gym.make(IDS[problem], instance=instance)
        for instance in (shared, shared.to_dict() | repeated)
    ]
    one, other = (env.reset()[0] for env in envs)
    for _ in range(12):
        for part in one:
            np.testing.assert_allclose(one[part], other[part], atol=1e-6)
        action = one["action_mask"].argmax()
        one, other = (env.step(action)[0] for env in envs)


def test_raw_observations_show_each_machines_setups_even_where_they_are_shared():
    shared = shop(setup_times=[[0, 2], [3, 0]], first_setup_times=[1, 0])
    envs = gym.make_vec(IDS["parallel_shop"], 2, instance=[shop(), shared], observation="raw")
    seen, names = envs.reset(options={"instance": [shop(), shared]})[0], envs.feature_names
    assert names["families"] == tuple(f"setup_time_{m}_{f}" for m in (0, 1) for f in (0, 1))
    assert seen["families"].tolist() == [[[0, 2, 0, 7], [3, 0, 9, 0]], [[0, 2, 0, 2], [3, 0, 3, 0]]]
    on_second = seen["jobs"][:, :, names["jobs"].index("first_setup_time_1")]
    assert on_second.tolist() == [[5, 6, 6], [1, 0, 0]]
    assert seen["jobs"][0, 0, names["jobs"].index("due_date")] == np.float32(8.64e12)


@both_shops
def test_an_environment_of_generated_shops_takes_setups_by_machine(problem):
    envs = gym.make_vec(IDS[problem], 2, num_jobs=3, num_machines=2)
    twin = gym.make_vec(IDS[problem], 2, num_jobs=3, num_machines=2)
    for each in (envs, twin):
        each.reset(seed=0)
    only_first = {"instance": shop(problem), "reset_mask": np.array([True, False])}
    seen = envs.reset(options=only_first)[0]
    for _ in range(3):
        actions = seen["action_mask"].argmax(axis=1)
        seen, _, ended, _, infos = envs.step(actions)
        twin.step(actions)
    assert ended.all()
    assert infos["objective"][0] == sched_env.check(shop(problem), envs.schedules[0])
    assert envs.schedules[1] == twin.schedules[1]


def test_raw_columns_for_shared_setups_refuse_setups_by_machine():
    env = gym.make(IDS["parallel_shop"], observation="raw")
    with pytest.raises(SchedEnvError, match=r"setups by machine.*make the environment with"):
        env.reset(options={"instance": shop()})


@both_shops
@pytest.mark.parametrize("unit", [None, "minutes", "days"])
def test_a_job_with_no_due_date_is_never_late(problem, unit):
    instance = shop(problem, due_dates=[None] * 3, objective="tardiness,late_jobs", time_unit=unit)
    env = gym.make(IDS[problem], instance=instance, reward="shaped")
    play(env)
    assert env.unwrapped.batch.episodes["objective"][0] == 0
    assert sched_env.check(instance, env.unwrapped.schedule) == 0
