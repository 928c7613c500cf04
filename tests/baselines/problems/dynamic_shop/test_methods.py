"""The dynamic shop's methods, their tuning and tables, and static plans under uncertainty."""

import dataclasses
import json

import numpy as np
import pytest

import baselines
import sched_env
from baselines.evaluation import cases, suites
from baselines.problems import dynamic_shop
from sched_env import SchedEnvError
from tests.support import ROOT, env_for, play

RULES = ["fifo", "edd", "wspt", "cr", "covert", "atcs", "family-atc"]
ONLINE = ["random", *RULES, "search"]
MIX = dict.fromkeys(["objective", "machine_kind", "eligibility", "stop_kind", "load", "noise"])


def shop(**fields):
    usual = {"problem": "dynamic_shop", "machines": 1, "objective": "tardiness"}
    return sched_env.from_dict(usual | fields)


def generated(count, **settings):
    return [sched_env.generate("dynamic_shop", seed, **settings) for seed in range(count)]


def total(scenarios, method):
    return sum(baselines.solve(scenario, method).objective for scenario in scenarios)


@pytest.mark.parametrize(
    ("rule", "order"),
    [
        ("fifo", [0, 1, 2, 3]),
        ("edd", [0, 3, 2, 1]),
        ("wspt", [0, 1, 3, 2]),
        ("atcs", [0, 3, 2, 1]),
        ("cr", [0, 3, 2, 1]),
    ],
)
def test_a_rule_takes_the_jobs_in_its_order(rule, order):
    times = {"processing_times": [5, 2, 4, 6], "release_dates": [0, 1, 2, 3]}
    scenario = shop(**times, weights=[1, 9, 1, 3], due_dates=[5, 900, 8, 7])
    assert [op.job for op in baselines.solve(scenario, rule).operations] == order


def test_the_critical_ratio_is_the_time_to_the_due_date_over_the_processing_time():
    scenario = shop(processing_times=[2, 10, 5], due_dates=[8, 20, 30])
    assert [op.job for op in baselines.solve(scenario, "cr").operations] == [1, 0, 2]


def family_rule(look_ahead, setup_weight, held_factor):
    """The rule as the manual states it, for a raw observation."""

    def choose(seen, names):
        count, asking = int(seen["action_mask"][:-1].sum()), int(seen["asking"])
        jobs = dict(zip(names["jobs"], seen["jobs"][:count].T.astype(float), strict=True))
        times, setups = jobs[f"time_on_{asking}"], jobs[f"setup_on_{asking}"]
        slack = np.maximum(jobs["due_date"] - seen["now"] - setups - times, 0)
        urgency = jobs["weight"] * np.exp(-slack / (look_ahead * times.mean()))
        held = np.delete(seen["machines"][:, names["machines"].index("set_up_for")], asking)
        values = {}
        for family in set(jobs["family"]):
            own = sorted(
                np.flatnonzero(jobs["family"] == family), key=(-urgency / times).__getitem__
            )
            setup = setups[own[0]]
            value = max(urgency[own].cumsum() / (setup_weight * setup + times[own].cumsum()))
            values[own[0]] = value * (held_factor if setup and family in held else 1)
        return values

    return choose


def test_the_family_rule_takes_the_first_job_of_the_best_family():
    stored = dynamic_shop.RULES.tuner.for_settings("family-atc", {})
    values_of = family_rule(stored["look_ahead"], stored["setup_weight"], stored["held_factor"])
    env = env_for(generated(1, load=1.1, mttr=0)[0], observation="raw", queue_size=200)
    observation, rule, compared = env.reset()[0], baselines.rule("family-atc"), 0
    rule.reset(env)
    names, random = env.unwrapped.feature_names, np.random.default_rng(0)
    while (mask := observation["action_mask"]).any():
        if observation["machines"][:, names["machines"].index("busy")].sum() == 2:
            state = dict(zip(names["state"], observation["state"], strict=True))
            values = values_of(observation | state, names)
            assert values[rule(observation)] == pytest.approx(max(values.values()), rel=1e-4)
            compared += 1
        observation = env.step(random.choice(np.flatnonzero(mask[:-1])))[0]
    assert compared > 150


@pytest.mark.parametrize("method", [*RULES, "search"])
def test_a_job_goes_to_the_free_machine_that_suits_it(method):
    jobs = {"release_dates": [0, 0, 50], "due_dates": [0, 0, 50], "families": [0, 1, 1]}
    scenario = shop(
        machines=2,
        processing_times=[[4, 20], [20, 4], [4, 4]],
        setup_times=[[0, 9], [9, 0]],
        **jobs,
    )
    assert baselines.solve(scenario, method).objective == 12


@pytest.mark.parametrize("method", ONLINE)
def test_a_method_replays_and_never_beats_hindsight(method):
    for scenario in generated(10, num_jobs=7, mtbf=150, **MIX):
        policy = baselines.policy(method, iterations=8 if method == "search" else None)
        rewards, info = play(env_for(scenario), policy)
        hindsight = baselines.solve(scenario, "oracle")
        assert sum(rewards) == -info["objective"] == pytest.approx(-policy.result.objective)
        assert hindsight.status == "optimal"
        assert baselines.lower_bound(scenario) <= hindsight.objective * (1 + 1e-12)
        assert hindsight.objective <= policy.result.objective * (1 + 1e-12)


def test_hindsight_without_time_is_no_worse_than_the_rules():
    scenario = sched_env.generate("dynamic_shop", num_jobs=300)
    result = baselines.solve(scenario, "oracle", time_limit=1e-4)
    assert result.lower_bound <= result.objective <= min(total([scenario], r) for r in RULES)


def test_with_nothing_hidden_a_scenario_scores_as_its_parallel_shop():
    rows = map(json.loads, (ROOT / "tests/cases/parallel_shop.jsonl").read_text().splitlines())
    pairs = [(sched_env.from_dict(row["instance"]), row["optimum"]) for row in rows]
    pairs = [pair for pair in pairs if pair[0].resumable or not pair[0].stops][::2]
    assert len(pairs) > 20
    for static, optimum in pairs:
        scenario = sched_env.to_dynamic_shop(static)
        played, best = (baselines.solve(scenario, name) for name in ("atcs", "oracle"))
        assert -played.episode_return == pytest.approx(
            sched_env.check(static, played.schedule.to_dicts())
        )
        planned = baselines.from_plan(baselines.solve(static, "oracle").schedule)
        assert best.objective == pytest.approx(optimum) == total([scenario], planned)


@pytest.mark.parametrize("queue_size", [1, 4, 64])
@pytest.mark.parametrize("always_waits", [False, True])
def test_an_overloaded_shop_with_a_full_queue_ends_with_every_job_done(queue_size, always_waits):
    scenario = sched_env.generate("dynamic_shop", num_jobs=150, load=20, eligibility=0.5)
    env = env_for(scenario, queue_size=queue_size, observation="raw")
    observation, rewards, ended = env.reset()[0], [], False
    while not ended:
        legal = np.flatnonzero(observation["action_mask"])
        observation, reward, ended, _, _ = env.step(legal[-1 if always_waits else 0])
        rewards.append(reward)
        assert len(rewards) <= 11 * (scenario.num_jobs + 1) * scenario.machines
    schedule = env.unwrapped.batch.schedule(0)
    assert sched_env.check(scenario, schedule) == pytest.approx(-sum(rewards))
    assert len(schedule.operations) == 150


@pytest.mark.parametrize("method", ["atcs", "search"])
def test_a_method_loses_no_job_of_a_long_queue(method):
    scenario = sched_env.generate("dynamic_shop", num_jobs=600, load=500, eligibility=0.5)
    iterations = 1 if method == "search" else None
    assert len(baselines.solve(scenario, method, iterations=iterations).operations) == 600


def test_search_beats_the_tuned_rules_which_beat_the_plain_ones():
    scenarios = generated(10, num_jobs=120)
    cost = {method: total(scenarios, method) for method in [*RULES, "search"]}
    tuned, plain = [cost["atcs"], cost["covert"]], [cost["fifo"], cost["edd"], cost["wspt"]]
    assert cost["search"] < cost["family-atc"] < 0.95 * min(tuned)
    assert max(tuned) < 0.9 * min(plain)


def test_search_repeats_itself_and_out_of_time_is_the_family_rule():
    scenario = sched_env.generate("dynamic_shop", num_jobs=60)
    first, again, other = (baselines.solve(scenario, iterations=8, seed=s) for s in (0, 0, 1))
    assert first.schedule == again.schedule != other.schedule and first.stopped_by is None
    evaluation = baselines.evaluate(
        methods=["family-atc", "search"], instances=[scenario], time_limit=1e-9
    )
    assert (evaluation.summaries[1].ties, evaluation.summaries[1].timed_out) == (1, 1)
    assert "left the remaining decisions to a rule" in str(evaluation)


def test_every_setting_of_the_suite_has_stored_parameters():
    stored = [
        entry["settings"] for entry in json.loads(dynamic_shop.RULES.tuner.stored.read_text())
    ]
    assert all(each in stored for each in suites.ONLINE["dynamic_shop-v1"].values())


def test_an_evaluation_tunes_the_rules_for_its_settings(tmp_path):
    settings = {"num_jobs": 20, "num_machines": 1, "min_allowance": 8, "max_allowance": 30}
    settings |= {"load": 3, "mttr": 0}
    scenarios, tuned = generated(12, **settings), baselines.tune("atcs", **settings)
    for _ in range(2):
        (line,) = baselines.evaluate(
            "dynamic_shop", ["atcs"], instances=12, output=tmp_path, **settings
        ).summaries
    assert 12 * line.mean_objective == pytest.approx(total(scenarios, tuned))
    assert total(scenarios, tuned) != total(scenarios, "atcs")
    assert total(scenarios, baselines.tune("atcs", scenarios)) < total(scenarios, "atcs")


def test_a_table_has_gaps_of_sums_the_time_of_a_decision_and_hindsight():
    scenarios = generated(5, num_jobs=8)
    evaluation = baselines.evaluate(methods=["fifo", "atcs", "oracle"], instances=scenarios)
    fifo, atcs, oracle = evaluation.summaries
    assert (fifo.gap, atcs.gap) == (pytest.approx(fifo.mean_objective / atcs.mean_objective - 1), 0)
    assert fifo.gap_interval[0] < fifo.gap < fifo.gap_interval[1]
    assert fifo.seconds_per_job == pytest.approx(fifo.seconds / 8)
    assert np.isnan(oracle.mean_return) and atcs.mean_return == pytest.approx(-atcs.mean_objective)
    lines = str(evaluation).splitlines()
    assert "ms a decision" in lines[2] and lines[6].startswith("hindsight")


@pytest.mark.parametrize(("count", "p"), [(5, "-"), (6, "0.031")])
def test_a_table_shows_no_p_that_could_not_be_significant(count, p):
    evaluation = baselines.evaluate("flow_shop", ["random", "lr"], instances=count, num_jobs=15)
    assert str(evaluation).splitlines()[4].split()[-4:-2] == [f"0/0/{count}", p]


def test_the_suite_has_a_table_for_each_setting_and_never_changes():
    tables = suites.tables_of("dynamic_shop-v1", count=1)
    assert cases.digest(table.case(0).make() for table in tables) == "d23081ed00efe054"
    lines = baselines.evaluate(methods=["atcs"], suite="dynamic_shop-v1", instances=1).summaries
    assert [line.table for line in lines] == [table.title for table in tables]
    tuned = baselines.tune("atcs", load=0.9)
    assert lines[2].mean_objective == total([tables[2].case(0).make()], tuned)


def test_the_makespan_suite_holds_neh_to_taillards_optima():
    evaluation = baselines.evaluate(
        methods=["johnson", "neh"], suite="taillard-makespan", num_jobs=20, instances=1
    )
    assert evaluation.summaries[1].gap == pytest.approx(1286 / 1278 - 1)
    assert "proved optimum. Wins, ties, losses and p are against neh" in str(evaluation)


def test_noise_has_the_mean_and_the_spread_that_are_asked_for():
    fields = {"machines": 2, "objective": "flow", "processing_times": [[5, None], [8, 4]] * 2000}
    static = sched_env.from_dict({"problem": "parallel_shop", **fields})
    scenario = sched_env.to_dynamic_shop(static, noise=0.4, seed=3)
    factors = np.array(scenario.actual_times, float) / np.array(static.processing_times, float)
    assert (factors[:, 0].mean(), factors[:, 0].std()) == pytest.approx((1, 0.4), abs=0.02)
    assert factors[1::2, 0] == pytest.approx(factors[1::2, 1], abs=1e-3)
    assert scenario == sched_env.to_dynamic_shop(static, noise=0.4, seed=3)
    assert scenario != sched_env.to_dynamic_shop(static, noise=0.4, seed=4)


@pytest.mark.parametrize(
    "problem", ["periodic_maintenance", "unavailability", "parallel_tardiness"]
)
def test_a_papers_plan_keeps_its_machines_and_order_while_times_slip(problem):
    def sequences(operations):
        return [op[:2] for op in sorted(operations, key=lambda op: (op.machine, op.start))]

    static = sched_env.generate(problem, num_jobs=15)
    plan = baselines.solve(static, "random").schedule
    scenarios = [
        sched_env.to_dynamic_shop(static, noise=0.5, mtbf=80, mttr=20, seed=s) for s in range(3)
    ]
    kept = baselines.from_plan(plan)
    assert sequences(baselines.solve(scenarios[0], kept).operations) == sequences(plan.operations)
    rows = baselines.evaluate(methods=[kept, "atcs"], instances=scenarios).rows
    assert len({row["objective"] for row in rows if row["method"] == "plan"}) == 3


def test_a_mistaken_call_names_its_cause():
    static = sched_env.generate("unavailability", num_jobs=5)
    plan, scenario = baselines.solve(static, "spt"), sched_env.to_dynamic_shop(static)
    kept, half = baselines.from_plan(plan.schedule), plan.operations[:2]
    for message, call in {
        "both mtbf and mttr": lambda: sched_env.to_dynamic_shop(static, mtbf=5),
        "noise must": lambda: sched_env.to_dynamic_shop(static, noise=-1),
        "too many breakdowns": lambda: sched_env.to_dynamic_shop(static, mtbf=0.001, mttr=1),
        "scenario already": lambda: sched_env.to_dynamic_shop(scenario),
        "no special case": lambda: sched_env.to_dynamic_shop(sched_env.load("ta001")),
        "a plan is a Schedule": lambda: baselines.from_plan(plan),
        "job": lambda: baselines.from_plan(dataclasses.replace(plan.schedule, operations=half)),
        "the plan has 5 jobs": lambda: baselines.solve(generated(1)[0], kept),
        "rule": lambda: baselines.tune("fifo"),
        "cannot be combined with load": lambda: baselines.tune("atcs", [scenario], load=1),
        "list of one or more": lambda: baselines.tune("atcs", [static]),
        "generator setting 'lod'": lambda: baselines.tune("atcs", lod=1),
    }.items():
        with pytest.raises(SchedEnvError, match=message):
            call()


def test_rules_are_tuned_on_scenarios_whose_numbers_of_stops_differ():
    scenarios = [
        sched_env.generate("dynamic_shop", seed, num_jobs=20, stop_kind=None) for seed in range(8)
    ]
    assert len({len(each.stops[0]) if each.stops else 0 for each in scenarios}) > 1
    tuned = baselines.tune("atcs", scenarios)
    totals = [
        sum(baselines.solve(each, method).objective for each in scenarios)
        for method in (tuned, "fifo")
    ]
    assert totals[0] < totals[1]
