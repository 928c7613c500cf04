"""Priority functions, rules as policies, and what a shop's schedule measures."""

import numpy as np
import pytest

import baselines
import sched_env
from baselines import from_priority
from baselines.evaluation import performing
from sched_env import SchedEnvError
from sched_env.shops.model.objective import TERMS
from tests.support import env_for, make, play

SHOPS = ["parallel_shop", "dynamic_shop"]
MIXED = {
    "parallel_shop": {},
    "dynamic_shop": dict.fromkeys(["objective", "machine_kind", "eligibility", "stop_kind"])
    | {"setup_time": None, "load": 1.2},
}
SMALL = {
    "machines": 2,
    "objective": "tardiness",
    "processing_times": [[4, 8], [6, None], [2, 2], [None, 3]],
    "speeds": [2, 1],
    "weights": [1, 2, 3, 4],
    "release_dates": [1.5, 1.5, 50, 1.5],
    "due_dates": [9, 8, 7, 6],
    "families": [0, 1, 1, 0],
    "setup_times": [[0, 5], [7, 0]],
    "first_setup_times": [1, 2],
}


def wspt(jobs):
    return jobs["weight"] / jobs["processing_time"]


def drawn(problem, count, **settings):
    return [sched_env.generate(problem, seed, **settings) for seed in range(count)]


@pytest.mark.parametrize("problem", SHOPS)
def test_a_function_sees_the_asking_machines_jobs_in_the_shops_units(problem):
    seen = []

    def first(jobs):
        seen.append({name: values.tolist() for name, values in jobs.items()})
        return 0

    baselines.solve(sched_env.from_dict({"problem": problem, **SMALL}), from_priority(first))
    expected = {"processing_time": [4, 6], "time": [2, 3], "setup": [1, 2], "weight": [1, 2]}
    expected |= {"due_date": [9, 8], "release_date": [1.5, 1.5], "family": [0, 1]}
    expected |= {"time_on_1": [8, 0], "now": [1.5, 1.5], "machine": [0, 0]}
    assert (expected | {"queue_length": [2, 2], "mean_time": [2.5, 2.5]}).items() <= seen[0].items()
    assert (seen[1]["machine"], seen[1]["weight"]) == ([1], [4])
    assert (seen[2]["now"], seen[2]["setup"]) == ([4.5], [5])


def protected_division(left, right):
    """As genetic programming often writes it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        quotient = np.divide(left, right)
    if not isinstance(quotient, np.ndarray):
        return 1
    quotient[~np.isfinite(quotient)] = 1
    return quotient


def swallowing(jobs):
    try:
        return -abs(jobs["time"] - jobs["time"].mean())
    except BaseException:
        return jobs["time"]


def in_place(jobs):
    times = jobs["time"]
    times += jobs["setup"]
    return -jobs["time"]


ELEMENTWISE = {
    "wspt": wspt,
    "atc": lambda j: wspt(j) * np.exp(-np.maximum(j["due_date"] - j["now"], 0) / j["mean_time"]),
    "where": lambda j: np.where(j["queue_length"] > 3, -j["time"], (j["setup"] == 0).astype(float)),
    "protected": lambda j: protected_division(j["weight"], j["setup"]).clip(0, 0.4),
    "in place": in_place,
    "constant": lambda j: 1.0,
}
MIXING = {
    "mean": lambda j: -abs(j["time"] - j["time"].mean()),
    "np.median": lambda j: -abs(j["time"] - np.median(j["time"])),
    "converted": lambda j: -abs(j["time"] - np.asarray(j["time"]).max() / 2),
    "index": lambda j: -abs(j["time"] - j["time"][0] - 9),
    "len": lambda j: j["time"] * (-1) ** len(j["time"]),
    "reduce": lambda j: -abs(j["time"] - np.maximum.reduce(j["time"]) / 2),
    "list": lambda j: [time % sum(j["weight"]) for time in j["time"]],
    "only sometimes": lambda j: -j["time"] if j["now"][0] < 200 else j["time"].argsort(),
    "swallowing": swallowing,
}


@pytest.mark.parametrize("problem", SHOPS)
def test_any_function_gives_the_same_schedule_in_a_table_as_alone(problem):
    settings = MIXED[problem] | {"num_jobs": 20}
    instances = drawn(problem, 8, **settings)
    methods = {name: from_priority(each) for name, each in (ELEMENTWISE | MIXING).items()}
    alone = [baselines.solve(x, method) for x in instances for method in methods.values()]
    for table in (
        baselines.evaluate(problem, methods, instances=8, **settings),
        baselines.evaluate(problem, methods, instances=instances),
    ):
        for row, result in zip(table.rows, alone, strict=True):
            assert {name: row[name] for name in result.measures} == result.measures, row["method"]
            assert row["objective"] == -row["return"] == pytest.approx(result.objective)


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_a_function_that_treats_each_job_alone_is_called_once_for_all_episodes(name):
    calls = []
    method = from_priority(lambda jobs: calls.append(1) or ELEMENTWISE[name](jobs))
    baselines.evaluate("dynamic_shop", [method], instances=30, num_jobs=15)
    assert len(calls) == 15


def test_a_function_sees_every_job_of_a_burst_as_our_rule_does():
    scenario = sched_env.generate(
        "dynamic_shop", num_jobs=700, num_machines=1, burst_size=100_000, setup_time=0
    )
    ratios = np.divide(scenario.weights, scenario.processing_times)
    for method in (from_priority(wspt), "wspt"):
        jobs = [operation.job for operation in baselines.solve(scenario, method).operations]
        assert (np.diff(ratios[jobs]) <= 0).all()


def test_a_failure_in_a_batch_counts_for_its_own_instance_alone():
    method = from_priority(lambda jobs: np.where(jobs["weight"] == 77, np.nan, 1.0))
    instances = [
        sched_env.from_dict({"problem": "dynamic_shop", **SMALL, "weights": [weight, 1, 1, 1]})
        for weight in (1, 77, 2)
    ]
    rows = baselines.evaluate(None, [method], instances=instances).rows
    assert [row["status"] for row in rows] == ["feasible", "failed", "feasible"]
    assert "returned NaN" in rows[1]["error"]


def test_a_batch_that_the_checker_does_not_confirm_is_done_again_run_by_run(monkeypatch):
    alone = []
    monkeypatch.setattr(performing, "check", lambda *_: -1.0)
    monkeypatch.setattr(
        performing, "perform", lambda x, do=performing.perform: alone.append(x) or do(x)
    )
    baselines.evaluate("dynamic_shop", [from_priority(wspt)], instances=3, num_jobs=9)
    assert len(alone) == 3


@pytest.mark.parametrize(
    ("function", "problem", "message"),
    [
        (3, "dynamic_shop", "must be callable"),
        (wspt, "flow_shop", "not for flow_shop"),
        (lambda jobs: jobs["due"], "dynamic_shop", "^unknown column 'due'.*due_date"),
        (lambda jobs: None, "dynamic_shop", "one number per job"),
        (lambda jobs: np.zeros(99), "parallel_shop", "one number per job"),
        (lambda jobs: jobs["time"] * np.nan, "parallel_shop", "returned NaN"),
    ],
)
def test_a_wrong_function_is_named(function, problem, message):
    with pytest.raises(SchedEnvError, match=message):
        baselines.solve(sched_env.generate(problem, num_jobs=5), from_priority(function))


@pytest.mark.parametrize(
    "method", ["fifo", "edd", "wspt", "cr", "covert", "atcs", "family-atc", from_priority(wspt)]
)
def test_a_dynamic_rule_as_a_policy_plays_as_the_method_does(method):
    for scenario in drawn("dynamic_shop", 4, num_jobs=25, **MIXED["dynamic_shop"]):
        info = play(env_for(scenario, observation="raw"), baselines.rule(method))[1]
        assert info["objective"] == pytest.approx(baselines.solve(scenario, method).objective)


@pytest.mark.parametrize("name", ["fifo", "edd", "wspt", "spt", "lpt", "cr", "mdd"])
def test_a_parallel_rule_as_a_policy_plays_a_plain_shop_as_the_method_does(name):
    plain = {"machine_kind": "identical", "eligibility": 1, "setup_time": 0, "stop_kind": "none"}
    for shop in drawn("parallel_shop", 3, num_jobs=15, objective="tardiness", **plain):
        info = play(env_for(shop), baselines.rule(name))[1]
        assert info["objective"] == pytest.approx(baselines.solve(shop, name).objective)


@pytest.mark.parametrize("method", ["atcs", "edd", from_priority(wspt)])
def test_a_rule_plays_any_parallel_shop_legally_even_under_pruning(method):
    env, policy = make("ParallelShop-v0", num_jobs=12, prune_dominated=True), baselines.rule(method)
    for seed in range(20):
        assert len(play(env, policy, seed)[0]) >= 12


@pytest.mark.parametrize("problem", SHOPS)
def test_a_rule_decides_from_the_present_state_whatever_was_played(problem):
    due_dates = [50, 20, 40, 10, 30]
    shop = {"machines": 1, "objective": "tardiness", "processing_times": [3] * 5}
    env = env_for(sched_env.from_dict({"problem": problem, "due_dates": due_dates, **shop}))
    env.reset()
    edd = baselines.rule("edd")
    edd.reset(env)
    observation = env.step(1)[0]
    while observation["action_mask"].any():
        assert edd(observation) == edd(observation)
        observation = env.step(edd(observation))[0]
    assert [operation.job for operation in env.unwrapped.schedule.operations] == [1, 3, 4, 2, 0]


def test_a_mistaken_rule_is_named():
    flow, shop = make("FlowShop-v0"), make("ParallelShop-v0")
    for message, call in {
        "unknown rule 'search'": lambda: baselines.rule("search"),
        "call policy.reset": lambda: baselines.rule("edd")({}),
        "wspt is no rule that decides from the state": lambda: play(flow, baselines.rule("wspt")),
        "unknown parallel_shop method 'covert'": lambda: play(shop, baselines.rule("covert")),
    }.items():
        with pytest.raises(SchedEnvError, match=message):
            call()


@pytest.mark.parametrize("problem", SHOPS)
def test_each_measure_is_what_the_checker_gives_for_that_term(problem):
    for shop in drawn(problem, 12, num_jobs=10, **MIXED[problem]):
        result = baselines.solve(shop, "random")
        scored = {
            term: sched_env.check(
                sched_env.from_dict(shop.to_dict() | {"objective": term}),
                result.schedule.to_dicts(),
            )
            for term in TERMS
        }
        ends = np.array([end for *_, end in sorted(result.operations)])
        scored["max_flow"] = max(ends - (shop.release_dates or 0))
        scored["max_tardiness"] = max(0, *(ends - shop.due_dates))
        assert result.measures == result.to_dict()["measures"] == pytest.approx(scored)


def test_without_due_dates_nothing_is_late_and_other_problems_have_no_measures():
    fields = {"machines": 1, "objective": "flow", "processing_times": [2, 3]}
    shop = sched_env.from_dict({"problem": "dynamic_shop", **fields})
    rows = baselines.evaluate(None, ["edd", from_priority(wspt)], instances=[shop]).rows
    assert [(row["flow"], row["tardiness"], row["late_jobs"]) for row in rows] == [(7, 0, 0)] * 2
    result = baselines.solve(sched_env.load("ta001"), "neh")
    assert result.measures == {} and "measures" not in result.to_dict()
