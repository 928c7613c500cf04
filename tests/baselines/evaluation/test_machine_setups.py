"""Setups by machine and jobs with no due date, from a priority function to a result folder."""

import numpy as np
import pytest

import agents  # noqa: F401  (It adds its methods.)
import baselines
import sched_env
from baselines import from_policy, from_priority
from tests.support import cases, env_for, make, play

SHOPS = {"parallel_shop": "ParallelShop-v0", "dynamic_shop": "DynamicShop-v0"}
SMALL = {
    "machines": 2,
    "objective": {"tardiness": 1, "setup": 1},
    "processing_times": [4, 6, 2, 3],
    "due_dates": [None, 1, None, 9],
    "families": [0, 1, 1, 0],
    "setup_times": [[[0, 5], [7, 0]], [[0, 20], [30, 0]]],
    "first_setup_times": [[1, 2], [3, 4]],
}


def small(problem):
    return sched_env.from_dict({"problem": problem, **SMALL})


def mixed(problem):
    """Return shops with setups by machine among ordinary ones of other sizes."""
    own = [instance for instance, _ in cases("machine_setups", "parallel_shop")[:16]]
    if problem == "dynamic_shop":
        own = [sched_env.to_dynamic_shop(each) for each in own if each.resumable or not each.stops]
    usual = [sched_env.generate(problem, n, num_jobs=6, num_machines=2 + n % 2) for n in range(4)]
    return [*usual[:2], small(problem), *own, *usual[2:]]


@pytest.mark.parametrize("problem", SHOPS)
def test_a_priority_function_sees_the_asking_machines_setups_and_a_far_due_date(problem):
    seen = []

    def first(jobs):
        seen.append({name: values.tolist() for name, values in jobs.items()})
        return 0

    result = baselines.solve(small(problem), from_priority(first))
    asked = [(each["machine"][0], each["setup"]) for each in seen]
    assert asked == [(0, [1, 2, 2, 1]), (1, [4, 4, 3]), (0, [5, 0]), (1, [30])]
    own = "first_setup_time_1" if problem == "parallel_shop" else "setup_on_1"
    assert seen[0][own] == [3, 4, 4, 3]
    never, due = seen[0]["due_date"][:2]
    assert due == 1 and 1e12 < never < np.inf
    # The jobs end at 5, 10, 12 and 43, and only the second and the last can be late.
    expected = {"setup": 1 + 4 + 5 + 30, "tardiness": 9 + 34, "late_jobs": 2, "max_tardiness": 34}
    assert expected.items() <= result.measures.items()
    assert result.objective == 40 + 43


def least_setup_then_due(jobs):
    return -jobs["setup"] - np.minimum(jobs["due_date"], 1000) / 2000


@pytest.mark.parametrize("problem", SHOPS)
def test_a_table_of_mixed_shops_has_what_each_gives_alone_and_is_continued(problem, tmp_path):
    instances, shapes = mixed(problem), set()

    def first_legal(seen):
        shapes.add((len(seen["machines"]), seen["state"].shape))
        return seen["action_mask"].argmax()

    def first_legals(seen):
        return seen["action_mask"].argmax(axis=1)

    methods = {
        "priority": from_priority(least_setup_then_due),
        "raw": from_policy(first_legal, observation="raw"),
        "batched": from_policy(first_legals, batched=True, observation="raw"),
        "agent": "agent",
    }
    table = baselines.evaluate(methods=methods, instances=instances, output=tmp_path)
    assert len(shapes) == len({each.machines for each in instances})  # Only the machines differ.
    for place, (label, method) in enumerate(methods.items()):
        for instance, row in zip(instances, table.rows[place :: len(methods)], strict=True):
            alone = baselines.solve(instance, method)
            expected = alone.measures | {"objective": alone.objective, "return": -alone.objective}
            assert {key: row[key] for key in expected} == pytest.approx(expected), label
    again = baselines.evaluate(methods=methods, instances=instances, output=tmp_path)
    assert again.rows == table.rows == baselines.load_table(tmp_path).rows


@pytest.mark.parametrize("problem", SHOPS)
def test_a_raw_policy_gets_the_columns_of_an_environment_with_the_same_list(problem):
    instances, seen = [each for each in mixed(problem) if each.machines == 2], []
    policy = from_policy(lambda o: seen.append(o) or o["action_mask"].argmax(), observation="raw")
    baselines.evaluate(methods=[policy], instances=instances)
    spaces = make(SHOPS[problem], instance=instances, observation="raw").observation_space
    for part in set(spaces) - {"action_mask"}:
        assert {each[part].shape[-1] for each in seen} == {spaces[part].shape[-1]}


@pytest.mark.parametrize("problem", SHOPS)
def test_rules_and_replays_cost_what_solve_does(problem):
    mine = from_priority(least_setup_then_due)
    pairs = (baselines.rule, mine), (baselines.policy, mine), (baselines.policy, "atcs")
    for instance in mixed(problem):
        for as_policy, method in pairs:
            rewards, _ = play(env_for(instance), as_policy(method))
            assert -sum(rewards) == pytest.approx(baselines.solve(instance, method).objective)


@pytest.mark.parametrize("problem", SHOPS)
def test_our_rule_as_a_policy_heeds_the_asking_machines_own_setups(problem):
    shop = {"problem": problem, "machines": 2, "objective": "tardiness", "families": [0, 1, 0, 1]}
    shop |= {"processing_times": [10] * 4, "due_dates": [20] * 4}
    shop |= {"setup_times": [[0, 50], [50, 0]], "first_setup_times": [[50, 0], [0, 50]]}
    env = env_for(sched_env.from_dict(shop))
    assert play(env, baselines.rule("atcs"))[1]["objective"] == 0
    assert {(each.job % 2, each.machine) for each in env.unwrapped.schedule.operations} == {
        (1, 0),
        (0, 1),
    }
