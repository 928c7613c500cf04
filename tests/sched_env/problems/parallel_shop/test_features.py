"""The features, potentials, pruning and generators of the parallel shop and the makespan."""

import itertools

import numpy as np
import pytest

import sched_env
from baselines import finish
from baselines.running.general.exhaustion import best_finish
from sched_env import SchedEnvError
from sched_env.engine.batch import Batch
from sched_env.engine.observing import require_in_bounds
from tests.support import cases, make

TIMES = ("processing_times", "release_dates", "due_dates", "setup_times", "first_setup_times")


def shop(**fields):
    return sched_env.from_dict({"problem": "parallel_shop", "machines": 1} | fields)


def observations(instance, env_id="ParallelShop-v0"):
    """Along one random episode, with the shaped rewards."""
    env, random = make(env_id, instance=instance, reward="shaped"), np.random.default_rng(0)
    observation, reward = env.reset()[0], 0.0
    assert observation["action_mask"].any()
    while observation["action_mask"].any():
        yield observation | {"reward": reward}
        observation, reward, *_ = env.step(random.choice(observation["action_mask"].nonzero()[0]))


def first_features(instance, part="jobs"):
    """By name, with the squashing undone."""
    values = next(observations(instance))[part].astype(float)
    names = Batch("ParallelShop-v0").feature_names[part]
    return dict(zip(names, (values / np.maximum(1 - abs(values), 1e-12)).T, strict=True))


def times_by(value, factor):
    if isinstance(value, list | tuple):
        return [times_by(each, factor) for each in value]
    return value and value * factor


@pytest.mark.parametrize("objective", ["tardiness", "flow", "late_jobs", "makespan"])
def test_features_follow_neither_the_unit_of_time_nor_the_scale_of_weights(objective):
    for seed in range(8):
        instance = sched_env.generate(
            "parallel_shop", seed, num_jobs=12, objective=objective, machine_kind="unrelated"
        )
        fields = instance.to_dict()
        fields |= {k: times_by(fields[k], 64) for k in (*TIMES, "stops", "cycle") if k in fields}
        fields["weights"] = times_by(instance.weights or [1] * 12, 1 / 8)
        pairs = zip(observations(instance), observations(shop(**fields)), strict=True)
        for (seen, scaled), part in itertools.product(
            pairs, ("jobs", "state", "machines", "reward")
        ):
            np.testing.assert_allclose(seen[part], scaled[part], atol=1e-4)


def test_overtaking_is_what_a_job_costs_by_going_before_its_turn():
    times, weights = np.array([4, 9, 2, 7, 5]), np.array([3, 1, 2, 8, 1])
    features = first_features(shop(objective="completion", processing_times=times, weights=weights))
    losses = np.maximum(np.outer(times, weights) - np.outer(weights, times), 0).sum(axis=1)
    assert features["overtaking"] == pytest.approx(losses / times.mean() / weights.mean(), abs=1e-4)
    assert features["regret_gap"] == pytest.approx(2 * features["overtaking"], abs=1e-4)
    assert features["list_place"].argsort().tolist() == (times / weights).argsort().tolist()


def test_a_job_shows_its_idle_time_and_the_room_that_no_filler_takes():
    instance = shop(objective="makespan", processing_times=[7, 3, 8, 12], stops=[[[10, 20]]])
    features, mean = first_features(instance), 7.5
    assert features["idle"] * mean / 4 == pytest.approx([0, 0, 0, 10], abs=1e-3)
    assert features["room_after"][:3] * mean / 2 == pytest.approx([3, 7, 2], abs=1e-3)
    assert features["filler_loss"][:3] * mean / 4 == pytest.approx([0, 0, 2], abs=1e-3)


def test_a_job_is_compared_with_the_other_machines():
    instance = shop(
        machines=2, objective="completion", processing_times=[[2, 6], [5, 4], [None, 3]]
    )
    features = first_features(instance)
    assert features["time_against_others"][:2] * 3 == pytest.approx([-4, 1], abs=1e-3)
    assert (features["eligible"] > 0).tolist() == [True, True, False]


@pytest.mark.parametrize(("cost", "pays"), [(4, True), (20, False)])
def test_a_machine_shows_whether_it_would_save_more_than_it_costs(cost, pays):
    objective = {"tardiness": 1, "machines": cost}
    instance = shop(
        machines=2, objective=objective, processing_times=[10] * 3, due_dates=[0, 0, 99]
    )
    env = make("ParallelShop-v0", instance=instance).unwrapped
    env.reset()
    state = dict(zip(env.feature_names["state"], env.step(0)[0]["state"], strict=True))
    assert state["opens_machine"] == 1
    assert (state["opening_gain"] > 0) == (state["machines_wanted"] > 0) == pays


def test_the_potential_is_exact_for_weighted_completion_on_one_machine():
    instance = shop(objective="flow", processing_times=[4, 9, 2, 7], weights=[3, 1, 2, 8])
    env = make("ParallelShop-v0", instance=instance, reward="shaped")
    env.reset()
    assert [env.step(job)[1] for job in (3, 2, 0, 1)] == pytest.approx([0] * 4, abs=1e-9)


def test_huge_tiny_and_zero_numbers_keep_the_features_in_bounds():
    random, names = np.random.default_rng(0), Batch("ParallelShop-v0").feature_names
    objectives = ["tardiness", "late_jobs", "setup", "machines", {"flow": 1e-12, "machines": 1e9}]
    for seed, objective in enumerate(objectives * 6):
        fields = sched_env.generate("parallel_shop", seed, num_jobs=9, stop_kind="once").to_dict()
        for key in set(TIMES) & set(fields):
            fields[key] = np.ceil(10 ** random.uniform(-1, 9, np.shape(fields[key])))
        fields["weights"] = 10 ** random.uniform(-12, 15, 9) * (random.random(9) < seed % 3 / 2)
        for observation in observations(shop(**fields | {"objective": objective})):
            require_in_bounds(observation, names)


def test_pruning_keeps_an_optimum_of_every_case():
    pruned = 0
    for instance, optimum in cases("parallel_shop", "parallel_shop"):
        batch = Batch("ParallelShop-v0", instance=instance, prune_dominated=True)
        pruned += batch.reset()["action_mask"].sum() < batch.unpruned().episodes["mask"].sum()
        assert best_finish(batch, lambda *_: 0.0).objective == pytest.approx(optimum, rel=1e-9)
    assert pruned > 10


def test_pruning_on_two_machines_leaves_only_optimal_makespans():
    for seed in range(10):
        instance = sched_env.generate(
            "flow_shop", seed, num_jobs=6, num_machines=2, max_time=9, objective="makespan"
        )
        env = make("FlowShop-v0", instance=instance, prune_dominated=True)
        observation, optimum = env.reset()[0], finish(env).objective
        while observation["action_mask"].any():
            observation, *_, info = env.step(observation["action_mask"].nonzero()[0][-1])
        assert info["objective"] == optimum


@pytest.mark.parametrize("jobs", [2, 16, 17, 35])
def test_the_makespans_idle_times_and_tails(jobs):
    instance = sched_env.generate("flow_shop", num_jobs=jobs, num_machines=4, objective="makespan")
    env, times = (
        make("FlowShop-v0", instance=instance).unwrapped,
        np.array(instance.processing_times),
    )
    env.reset()
    observation, free_at = env.step(0)[0], times[0].cumsum()
    features = dict(zip(env.feature_names["jobs"], observation["jobs"][1:].T, strict=True))
    criticality = observation["machines"][:, env.feature_names["machines"].index("criticality")]
    rest, end, idle = times[1:], 0, 0
    for machine in range(4):
        start = np.maximum(end, free_at[machine])
        end, idle = start + rest[:, machine], idle + (start - free_at[machine]) / times.max() / 4
    tails = (rest.sum(axis=1, keepdims=True) - rest.cumsum(axis=1)) / times.max()
    excess = (tails - tails.min(axis=0)) @ criticality
    assert criticality.sum() == pytest.approx(1)
    assert features["idle"] == pytest.approx(idle / (idle + 0.2), abs=1e-4)
    assert features["tail_excess"] == pytest.approx(excess / (excess + 0.5), abs=1e-4)


def test_due_dates_and_weights_follow_their_settings():
    plain = {"machine_kind": "identical", "release_range": 0, "setup_time": 0, "eligibility": 1}
    drawn = sched_env.generate("parallel_shop", max_slack=3, min_weight=0, max_weight=2, **plain)
    assert set(np.subtract(drawn.due_dates, drawn.processing_times)) == {1, 2, 3}
    assert set(drawn.weights) == {0, 1, 2}
    dates = {"tardiness_factor": 0, "due_date_range": 0, "due_date_machines": 2}
    drawn = sched_env.generate("parallel_shop", num_machines=8, **dates, **plain)
    assert set(drawn.due_dates) == {sum(drawn.processing_times) // 2}
    with pytest.raises(SchedEnvError, match="max_slack sets the due dates alone"):
        sched_env.generate("parallel_shop", max_slack=3, **dates)
    with pytest.raises(SchedEnvError, match="min_weight"):
        sched_env.generate("parallel_shop", min_weight=3, max_weight=2)
