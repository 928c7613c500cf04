"""The environments against rules worked out independently of their kernels."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import baselines
import sched_env
from sched_env.shops.model.scenario import MOST_WAITS
from tests.support import (
    ASSIGN_IDS,
    IDS,
    PAPER_IDS,
    STATIC_IDS,
    all_endings,
    cases,
    dynamics_of,
    generate_for,
    instances_for,
    make,
    play,
    problem_of,
)


def ticks(time):
    return round(time * 1000)


class ParallelModel:
    """The rules for parallel machines. A machine's time is a list of (start, end) stretches."""

    def __init__(self, instance):
        self.times = dict(enumerate(map(ticks, instance.processing_times)))
        self.stretches = [[(0, math.inf)] for _ in range(instance.machines)]
        self.periodic = hasattr(instance, "uptime")
        if self.periodic:
            up, cycle = ticks(instance.uptime), ticks(instance.uptime) + ticks(instance.downtime)
            periods = range(len(self.times) + 2)
            self.stretches = [
                [(k * cycle, k * cycle + up) for k in periods] for _ in self.stretches
            ]
        if hasattr(instance, "window"):
            self.stretches[0] = [
                (0, ticks(instance.window[0])),
                (ticks(instance.window[1]), math.inf),
            ]
        self.ready = dict.fromkeys(range(instance.machines), 0)

    def next_stretch(self, machine):
        self.stretches[machine].pop(0)
        self.ready[machine] = self.stretches[machine][0][0]

    def legal(self):
        while True:
            machine = self.asking = min(self.ready, key=self.ready.get)
            start, end = self.stretches[machine][0]
            jobs = {job for job, time in self.times.items() if self.ready[machine] + time <= end}
            if jobs:
                self.retires = end == math.inf or (self.periodic and self.ready[machine] == start)
                return jobs | ({"pass"} if len(self.ready) > 1 or not self.retires else set())
            self.next_stretch(machine)

    def take(self, action):
        if action != "pass":
            self.ready[self.asking] += self.times.pop(action)
        elif self.retires:
            del self.ready[self.asking]
        else:
            self.next_stretch(self.asking)


class SequenceModel:
    def __init__(self, instance):
        self.groups = dict(enumerate(getattr(instance, "groups", [0] * instance.num_jobs)))
        self.last = None

    def legal(self):
        return {job for job, group in self.groups.items() if group == self.last} or set(self.groups)

    def take(self, action):
        self.last = self.groups.pop(action)


@pytest.mark.parametrize("env_id", [name for name in PAPER_IDS if name not in ASSIGN_IDS])
@given(data=st.data())
def test_masks_equal_legality_worked_out_independently(env_id, data):
    instance = data.draw(instances_for(env_id, max_jobs=8))
    model = (ParallelModel if hasattr(instance, "machines") else SequenceModel)(instance)
    env = make(env_id, instance=instance)
    observation, ended = env.reset()[0], False
    while not ended:
        names = [*range(instance.num_jobs), "pass"]
        legal = np.flatnonzero(observation["action_mask"]).tolist()
        assert {names[action] for action in legal} == model.legal()
        action = data.draw(st.sampled_from(legal))
        model.take(names[action])
        observation, _, ended, _, _ = env.step(action)


@pytest.mark.parametrize("env_id", IDS)
@given(data=st.data(), prune=st.booleans())
def test_random_rollouts_end_stay_in_bounds_and_pass_the_checker(env_id, data, prune):
    instance = data.draw(instances_for(env_id, max_jobs=8))
    env = make(env_id, instance=instance, prune_dominated=prune and bool(dynamics_of(env_id).prune))
    observation, total = env.reset()[0], 0
    passes = 1 if env_id in STATIC_IDS else MOST_WAITS * instance.num_machines
    for _ in range((1 + passes) * instance.num_jobs + passes * instance.num_machines + 1):
        assert observation in env.observation_space
        action = data.draw(st.sampled_from(np.flatnonzero(observation["action_mask"])))
        observation, reward, ended, truncated, info = env.step(action)
        total += reward
        if ended:
            break
    assert ended and not truncated
    assert sched_env.check(instance, env.unwrapped.schedule) == info["objective"]
    assert total == pytest.approx(-info["objective"], rel=1e-15)


@pytest.mark.parametrize("prune", [False, True])
@pytest.mark.parametrize("env_id", PAPER_IDS)
def test_trying_all_action_sequences_reaches_the_optimum(env_id, prune):
    tiny = [case for case in cases("small", problem_of(env_id)) if case[0].num_jobs <= 6]
    assert len(tiny) >= 10
    for instance, optimum in tiny:
        objectives, _ = all_endings(env_id, instance, prune_dominated=prune)
        assert objectives.min() == pytest.approx(optimum, rel=1e-12)


@pytest.mark.parametrize("env_id", STATIC_IDS)
@given(data=st.data())
def test_pruning_keeps_an_optimum_and_shaping_keeps_the_ranking(env_id, data):
    instance = data.draw(instances_for(env_id, max_jobs=5))
    dynamics = dynamics_of(env_id)
    reward = "shaped" if dynamics.potential else "dense"
    objectives, shaped = all_endings(env_id, instance, reward=reward)
    pruned, _ = all_endings(env_id, instance, prune_dominated=bool(dynamics.prune))
    assert len(pruned) <= len(objectives)
    assert pruned.min() == pytest.approx(objectives.min(), rel=1e-12)
    order = np.argsort(objectives)
    worse = np.diff(objectives[order]) > 1e-6 * objectives.max()
    assert np.all(np.diff(shaped[order])[worse] < 0)


@pytest.mark.parametrize("env_id", IDS)
def test_sparse_pays_at_the_end(env_id):
    dense, _ = play(make(env_id))
    sparse, _ = play(make(env_id, reward="sparse"))
    assert sparse == [0] * (len(dense) - 1) + [sum(dense)]


@pytest.mark.parametrize("env_id", [name for name in STATIC_IDS if dynamics_of(name).potential])
def test_shaped_rewards_are_of_order_one(env_id):
    shaped, _ = play(make(env_id, reward="shaped"))
    assert 0.01 < np.abs(shaped).max() < 20


@pytest.mark.parametrize(
    "env_id", [name for name in PAPER_IDS if "Group" not in name] + ["FlowShopMakespan-v0"]
)
def test_observations_do_not_depend_on_the_unit_of_time(env_id):
    fields = generate_for(env_id, num_jobs=12).to_dict()
    fields |= {"alpha": 1} if "alpha" in fields else {}
    timed = {"processing_times", "due_dates", "window", "uptime", "downtime"} & set(fields)
    scaled = fields | {key: (np.array(fields[key]) / 8).tolist() for key in timed}
    envs = [make(env_id, instance=each) for each in (fields, scaled)]
    one, other = (env.reset()[0] for env in envs)
    assert one["action_mask"].any()
    while one["action_mask"].any():
        for key in one:
            np.testing.assert_allclose(one[key], other[key], atol=1e-4)
        one, other = (env.step(one["action_mask"].argmax())[0] for env in envs)


@pytest.mark.parametrize("objective", ["completion", "waiting"])
def test_no_group_feature_orders_jobs_or_groups_as_the_optimal_index_does(objective):
    for num_groups in (1, 200):
        settings = {"num_jobs": 200, "num_groups": num_groups, "objective": objective}
        env = make("GroupDeterioration-v0", **settings)
        features = env.reset(seed=0)[0]["jobs"]
        best = baselines.solve(env.unwrapped.instance, "group-index").operations
        steps = np.diff(features[[operation.job for operation in best]], axis=0)
        assert steps.any()
        for column in steps.T[steps.any(axis=0)]:
            assert column.min() < 0 < column.max()


def test_huge_group_times_keep_observations_and_rewards_finite():
    env = make("GroupDeterioration-v0", num_jobs=300, min_rate=5, max_rate=6, reward="shaped")
    rewards, info = play(env)
    assert np.isfinite(rewards).all() and 1e200 < info["objective"] < math.inf
