"""The rules of DynamicJobShop-v0, against the two shops that it joins."""

import numpy as np
import pytest

import sched_env
from tests.support import cases, env_for, make, play, with_one_step_routes

ONE_STEP = [
    {"mtbf": 200},
    {"machine_kind": "unrelated", "eligibility": 0.6, "stop_kind": "cycle", "objective": "flow"},
    {"burst_size": 8, "setup_spread": 0.8, "objective": "late_jobs=9,setup=1,makespan=1"},
]


def run(scenario, choose, **options):
    """The rewards, the last info and the schedule when `choose(episode, mask)` acts."""
    env = env_for(scenario, **options)
    mask, rewards, ended = env.reset()[0]["action_mask"], [], False
    while not ended:
        seen, reward, ended, _, info = env.step(choose(env.unwrapped.batch.episodes[0], mask))
        mask, rewards = seen["action_mask"], [*rewards, reward]
        assert not info["illegal_action"]
    return rewards, info, env.unwrapped.batch.schedule(0)


def by_chance(seed):
    """It draws among the legal actions, which both dynamic shops list in the same order."""
    random = np.random.default_rng(seed)
    return lambda _, mask: random.choice(np.flatnonzero(mask))


@pytest.mark.parametrize("settings", ONE_STEP)
def test_with_one_step_per_job_any_policy_does_as_in_the_dynamic_shop(settings):
    for seed in range(4):
        shop = sched_env.generate("dynamic_shop", seed, num_jobs=40, **settings)
        routed = with_one_step_routes(shop)
        own, other = (run(each, by_chance(seed), queue_size=40) for each in (routed, shop))
        assert sorted(op[:4] for op in own[2].operations) == sorted(other[2].operations)
        assert own[1]["objective"] == pytest.approx(other[1]["objective"], rel=1e-12)
        assert len(own[0]) == len(other[0]) > 40


def test_with_nothing_hidden_a_run_is_a_schedule_of_its_job_shop():
    for seed, (case, _) in enumerate(cases("job_shop", "job_shop")):
        shop = sched_env.from_dict(case.to_dict() | {"resumable": True})
        scenario = sched_env.to_dynamic_shop(shop)
        rewards, info, schedule = run(scenario, by_chance(seed), observation="raw")
        assert sum(rewards) == -info["objective"]
        assert sched_env.check(shop, schedule) == pytest.approx(info["objective"])


POLICIES = {
    "always waits": lambda _, mask: np.flatnonzero(mask)[-1],
    "takes the last": lambda _, mask: np.flatnonzero(mask[:-1])[-1],
}


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("queue_size", [1, 4])
def test_an_overloaded_shop_with_a_full_queue_ends_with_every_job_done(policy, queue_size):
    settings = {"num_jobs": 60, "num_machines": 3, "load": 20, "max_alternatives": 2, "mtbf": 100}
    scenario, beyond = sched_env.generate("dynamic_job_shop", **settings), []

    def choose(episode, mask):
        beyond.append(int(episode.num_beyond))
        return POLICIES[policy](episode, mask)

    rewards, info, schedule = run(scenario, choose, queue_size=queue_size)
    assert max(beyond) > 10 and sum(rewards) == -info["objective"]
    assert sched_env.check(scenario, schedule) == pytest.approx(info["objective"])


def test_a_machine_that_never_works_is_never_asked():
    shop = {"problem": "dynamic_job_shop", "machines": 2, "objective": "makespan", "cycle": 5}
    shop |= {"routes": [[[[0, 1], [1, 4]]] * 2] * 3, "stops": [[[0, 5]], []]}
    scenario = sched_env.from_dict(shop | {"actual_times": [[[2, 3]] * 2] * 3})
    assert run(scenario, POLICIES["takes the last"])[1]["objective"] == 18
    assert {op.machine for op in run(scenario, POLICIES["always waits"])[2].operations} == {1}


@pytest.mark.parametrize("reward", ["dense", "sparse"])
def test_the_rewards_add_up_to_the_cost_of_the_scored_jobs(reward):
    settings = {"num_jobs": 40, "warmup_jobs": 10, "trailing_jobs": 10, "objective": "flow"}
    env = make("DynamicJobShop-v0", reward=reward, **settings)
    rewards, info = play(env)
    shop, ends = env.unwrapped.instance, {}
    for operation in env.unwrapped.batch.schedule(0).operations:
        ends[operation.job] = operation.end
    flow = sum(shop.weights[job] * (ends[job] - shop.release_dates[job]) for job in range(10, 30))
    assert -sum(rewards) == info["objective"] == pytest.approx(flow)
    assert (np.count_nonzero(rewards) > 50) == (reward == "dense")


@pytest.mark.parametrize("clock", [0, 1_800_000_000])
def test_a_raw_observation_counts_from_now(clock):
    routes = [[[[1, 10]], [[0, 6]]], [[[1, 5]]], [[[0, 2]], [[1, 4], [2, 8]], [[1, 3]]]]
    shop = {
        "problem": "dynamic_job_shop",
        "machines": 3,
        "objective": "tardiness",
        "routes": routes,
    }
    shop["release_dates"], shop["due_dates"] = np.add([[0, 1, 4], [50, 50, 25]], clock)
    shop |= {"weights": [1, 1, 3], "stops": [[], [], [[clock + 9, clock + 11]]]}
    env = env_for(sched_env.from_dict(shop), observation="raw")
    env.reset()
    seen, names = env.step(0)[0], env.unwrapped.feature_names
    job = dict(zip(names["jobs"], seen["jobs"][0].tolist(), strict=True))
    assert job == {
        **{"processing_time": 2, "setup": 0, "family": 0, "weight": 3, "due_in": 21, "age": 0},
        **{"waited": 0, "alternatives": 1, "remaining_steps": 3, "remaining_work": 2 + 6 + 3},
        **{"next_machine": 2, "next_time": 8, "next_queue_work": 0, "next_queue_length": 0},
        **{"later_work_on_0": 0, "later_work_on_1": 2 + 3, "later_work_on_2": 4},
    }
    machines = dict(zip(names["machines"], seen["machines"].T.tolist(), strict=True))
    assert (machines["waiting_work"], machines["coming_work"]) == ([2, 5, 0], [6, 5, 4])
    assert (machines["work_done"], machines["stop_in"]) == ([0, 4, 0], [0, 0, 5])
    assert not seen["jobs"][1:].any() and np.flatnonzero(seen["action_mask"]).tolist() == [0, 32]
