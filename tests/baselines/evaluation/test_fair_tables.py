"""A user's method and ours meet the same shop, and the table says where they did not."""

import threading
import warnings

import numpy as np
import pytest
from scipy.stats import t

import agents  # noqa: F401  (It adds its methods.)
import baselines
import sched_env
from baselines import from_heuristic, from_policy, from_priority
from baselines.evaluation.reports import plots
from sched_env import SchedEnvError
from tests.support import env_for, make, play

BURST = {"num_jobs": 60, "burst_size": 100_000}


def first_legal(observation):
    return observation["action_mask"].argmax(axis=-1)


@pytest.mark.parametrize("batched", [False, True])
def test_jobs_outside_a_policys_queue_are_reported_with_the_setting(batched):
    methods = {size: from_policy(first_legal, None, batched, queue_size=size) for size in (59, 60)}
    table = baselines.evaluate("dynamic_shop", methods, instances=2, **BURST)
    assert [row["full_queue"] for row in table.rows] == [59, None] * 2
    assert "In 2 of 2 runs, 59 saw only the first 59 waiting jobs" in str(table)
    assert str(table).count("queue_size") == 1

    scenario = sched_env.generate("dynamic_shop", **BURST)
    with pytest.warns(UserWarning, match="first 59 waiting jobs.*queue_size"):
        baselines.solve(scenario, methods[59])
    with warnings.catch_warnings(action="error"):
        assert baselines.solve(scenario, methods[60]).full_queue is None


@pytest.mark.parametrize("method", ["wspt", "agent", "search"])
def test_a_method_as_a_policy_plans_for_the_queue_that_it_is_shown(method):
    scenario = sched_env.generate("dynamic_shop", **BURST)
    iterations = 8 if method == "search" else None
    policy = baselines.policy(method, iterations=iterations)
    with pytest.warns(UserWarning, match="first 5 waiting jobs.*queue_size") as caught:
        short = play(env_for(scenario, queue_size=5), policy)[1]["objective"]
    assert len(caught) == 1 and short == pytest.approx(policy.result.objective)
    with warnings.catch_warnings(action="error"):
        whole = play(env_for(scenario, queue_size=60), policy)[1]["objective"]
    solved = baselines.solve(scenario, method, iterations=iterations)
    assert short > whole == pytest.approx(solved.objective)


@pytest.mark.parametrize("method", ["edd", "wspt", "cr", "atcs", "family-atc", "agent", "search"])
def test_our_methods_see_the_last_job_of_a_long_queue(method):
    jobs = {"processing_times": [9] * 599 + [1], "weights": [1] * 599 + [9]}
    jobs |= {"due_dates": [10**5] * 599 + [0], "machines": 1, "objective": "tardiness"}
    scenario = sched_env.from_dict({"problem": "dynamic_shop", **jobs})
    iterations = 1 if method == "search" else None
    assert baselines.solve(scenario, method, iterations=iterations).operations[0].job == 599


class Recorder:
    def __init__(self):
        self.seen = []

    def __call__(self, observation):
        self.seen.append(observation)
        return first_legal(observation)


@pytest.mark.parametrize(
    ("env_id", "settings"),
    [
        ("ParallelShop-v0", {}),
        ("ParallelShop-v0", {"stop_kind": "cycle", "num_families": 3}),
        ("DynamicShop-v0", {"stop_kind": None, "setup_time": None}),
    ],
)
def test_a_raw_policy_is_shown_in_a_table_just_what_it_was_shown_in_training(env_id, settings):
    env, trained = make(env_id, observation="raw", num_jobs=6, **settings), Recorder()
    for seed in range(25):
        observation = env.reset(seed=seed)[0]
        while observation["action_mask"].any():
            observation = env.step(trained(observation))[0]
    method = from_policy(evaluated := Recorder(), observation="raw")
    problem = env.unwrapped.instance.problem
    baselines.evaluate(problem, [method], instances=25, num_jobs=6, **settings)
    np.testing.assert_equal(evaluated.seen, trained.seen)


@pytest.mark.parametrize("batched", [False, True])
def test_your_own_instances_have_the_raw_columns_of_an_environment_that_lists_them(batched):
    shops = [sched_env.generate("parallel_shop", seed, num_jobs=5) for seed in range(12)]
    space = make("ParallelShop-v0", instance=shops, observation="raw").observation_space
    method = from_policy(policy := Recorder(), None, batched, observation="raw")
    baselines.evaluate(None, [method], instances=shops)
    shapes = {tuple(seen[part].shape[batched:] for part in space) for seen in policy.seen}
    assert shapes == {tuple(space[part].shape for part in space)}


def test_a_users_code_runs_on_the_callers_thread_under_its_settings():
    seen = set()

    def noting(result):
        return lambda given: (
            seen.add((threading.current_thread(), np.geterr()["divide"])) or result(given)
        )

    methods = [
        from_policy(noting(first_legal)),
        from_policy(noting(first_legal), batched=True),
        from_heuristic(noting(lambda shop: range(shop.num_jobs))),
        from_priority(noting(lambda jobs: jobs["time"])),
    ]
    scenario = sched_env.generate("dynamic_shop", num_jobs=4)
    with np.errstate(divide="raise"):
        baselines.evaluate(None, dict(enumerate(methods)), instances=[scenario])
        for method in methods:
            baselines.solve(scenario, method)
    assert seen == {(threading.current_thread(), "raise")}


def test_a_method_that_always_fails_is_an_error_that_keeps_the_other_rows():
    methods = {"lr": "lr", "mine": ["neh", lambda seen: 1 / 0], "broken": lambda seen: 1 / 0}
    with pytest.raises(SchedEnvError, match=r"mine\[1\] failed in every one.*ZeroDiv") as caught:
        baselines.evaluate("flow_shop", methods, num_jobs=5)
    lr, _, broken = caught.value.evaluation.summaries
    assert (lr.failed, broken.failed) == (0, 10) and np.isnan(broken.p_value)
    assert "0/0/10" not in str(caught.value.evaluation).splitlines()[6]


def test_labels_may_be_numbers_and_errors_may_be_long(tmp_path):
    def wordy(observation):
        if len(observation["action_mask"]) > 4:
            raise RuntimeError("x" * 200_000)
        return first_legal(observation)

    methods = {1: "neh", 3e-4: wordy}
    table = baselines.evaluate(
        "flow_shop", methods, num_jobs=[4, 5], instances=1, baseline=1, output=tmp_path
    )
    assert [row["method"] for row in table.rows] == ["1", "0.0003"] * 2
    assert table.rows[3]["error"].startswith("RuntimeError('xxx") and len(str(table)) < 2_000
    with pytest.raises(SchedEnvError, match="different names"):
        baselines.evaluate("flow_shop", {1: "neh", "1": "lr"})


def test_a_row_of_several_seeds_has_their_mean_and_an_interval_that_covers_them(monkeypatch):
    monkeypatch.setattr(plots, "write_plots", lambda *_: None)
    names = ["wspt", "edd", "cr"]
    methods = {"atcs": "atcs", "mine": names, "same": ["wspt"] * 3} | {x: x for x in names}
    table = baselines.evaluate(suite="dynamic_shop-v1", num_jobs=50, instances=12, methods=methods)
    _, mine, same, *singles = table.summaries
    gaps = [line.gap for line in singles]
    assert (mine.runs, mine.training_seeds, mine.gap) == (36, 3, pytest.approx(np.mean(gaps)))
    of_seeds = t.ppf(0.975, 2) * np.std(gaps, ddof=1) / np.sqrt(3)
    low, high = mine.gap_interval
    assert low < mine.gap - of_seeds and mine.gap + of_seeds < high
    assert same.gap_interval == pytest.approx(singles[0].gap_interval)
    assert "mine (3 seeds)" in str(table)
    assert [row["member"] for row in table.rows[:4]] == [None, 0, 1, 2]


def test_a_baseline_of_several_seeds_widens_the_other_rows_intervals():
    def width(seeds):
        methods = {"base": seeds, "fifo": "fifo"}
        table = baselines.evaluate("dynamic_shop", methods, num_jobs=30, baseline="base")
        return np.ptp(table.summaries[1].gap_interval)

    assert width(["wspt", "edd"]) > 1.5 * max(width(["wspt"] * 2), width(["edd"] * 2))


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ([["neh", "lr"]], "several seeds need a label"),
        ({"mine": []}, "is empty"),
        ({"mine": ["neh", "nhe"]}, "unknown method 'nhe'"),
        ({"mine": from_priority(len)}, "priority function for the shops, not for flow_shop"),
    ],
)
def test_wrong_methods_are_named_before_any_run(methods, message):
    with pytest.raises(SchedEnvError, match=message):
        baselines.evaluate("flow_shop", methods)
