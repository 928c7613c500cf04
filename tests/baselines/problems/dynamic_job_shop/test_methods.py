"""The dynamic job shop's rules, hindsight, plans and tables."""

import json

import numpy as np
import pytest

import agents  # noqa: F401  (It adds its methods.)
import baselines
import sched_env
from baselines.evaluation import suites
from baselines.problems.dynamic_job_shop import RULES
from sched_env import SchedEnvError
from tests.support import assert_mean_is, cases, env_for, play, with_one_step_routes

PROBLEM = "dynamic_job_shop"
MIXED = {"num_machines": 4, "max_alternatives": 2, "time_spread": 0.5, "setup_time": 10}
MIXED |= {"noise": 0.3, "mtbf": 300, "due_factor": 2, "load": 0.7}


def generated(count, **settings):
    return [sched_env.generate(PROBLEM, seed, **settings) for seed in range(count)]


def total(scenarios, method):
    return sum(baselines.solve(each, method).objective for each in scenarios)


def test_fifo_with_exponential_times_has_the_flow_time_of_jacksons_network():
    rng, jobs, rate, means = np.random.default_rng(0), 20_000, 0.06, np.array([10, 14, 6])
    visits = [rng.choice(3, rng.integers(1, 4), p=[0.4, 0.3, 0.3]).tolist() for _ in range(jobs)]
    shop = {"problem": PROBLEM, "machines": 3, "objective": "flow"}
    shop["release_dates"] = rng.exponential(1 / rate, jobs).cumsum().round(3)
    shop["routes"] = [[[[m, means[m]]] for m in own] for own in visits]
    shop["actual_times"] = [rng.exponential(means[own]).round(3)[:, None] for own in visits]
    ends = np.zeros(jobs)
    for operation in baselines.solve(sched_env.from_dict(shop), "fifo").operations:
        ends[operation.job] = operation.end
    loads = rate * 2 * np.array([0.4, 0.3, 0.3]) * means
    assert_mean_is(ends - shop["release_dates"], (loads / (1 - loads)).sum() / rate, 0.08)


def spare(jobs, lead_time):
    after = jobs["remaining_work"] - jobs["time"]
    return np.maximum(
        jobs["due_date"] - jobs["now"] - jobs["remaining_work"] - lead_time * after, 0
    )


def composite(jobs, look_ahead, lead_time, next_queue=0, next_time=0, remaining_work=0, **_):
    burden = jobs["time"] + next_queue * jobs["next_queue_work"] + next_time * jobs["next_time"]
    burden = burden + remaining_work * jobs["remaining_work"]
    fading = np.minimum(spare(jobs, lead_time) / (look_ahead * jobs["mean_time"]), 400)
    return jobs["weight"] / burden * np.exp(-fading)


def covert(jobs, look_ahead, lead_time, **_):
    urgency = 1 - spare(jobs, lead_time) / (look_ahead * jobs["remaining_work"])
    return jobs["weight"] / jobs["time"] * np.maximum(urgency, 1e-9)


FORMULAS = {
    "fifo": lambda jobs: -jobs["ready_at"] - 1e-9 * jobs["release_date"],
    "edd": lambda jobs: -jobs["due_date"],
    "cr": lambda jobs: (jobs["now"] - jobs["due_date"]) / jobs["remaining_work"],
    "wspt": lambda jobs: jobs["weight"] / jobs["time"],
    "2pt-winq-npt": lambda x: x["weight"] / (2 * x["time"] + x["next_queue_work"] + x["next_time"]),
    **{"covert": covert, "atc": composite, "composite": composite},
}


@pytest.mark.parametrize("name", FORMULAS)
def test_a_rule_is_its_formula(name):
    values = RULES.tuner.for_settings(name, {}) if name in RULES.tuner.grids else {}
    mine = baselines.from_priority(lambda jobs: FORMULAS[name](jobs, **values))
    scenarios = generated(3, num_jobs=80, max_time=10**5, load=1.2, due_factor=3)
    table = baselines.evaluate(methods={"mine": mine, name: name}, instances=scenarios)
    theirs, ours = (line.measures for line in table.summaries)
    assert theirs == pytest.approx(ours) and ours["late_share"] > 0


@pytest.mark.parametrize("name", ["fifo", "edd", "wspt", "cr"])
def test_with_one_step_per_job_a_rule_does_as_in_the_dynamic_shop(name):
    settings = {"num_jobs": 60, "machine_kind": "unrelated", "eligibility": 0.7, "burst_size": 3}
    shops = [sched_env.generate("dynamic_shop", seed, **settings) for seed in range(5)]
    assert total(map(with_one_step_routes, shops), name) == pytest.approx(total(shops, name))


@pytest.mark.parametrize("method", [m for m in baselines.methods(PROBLEM) if m != "oracle"])
def test_a_method_replays_and_never_beats_hindsight(method):
    static = [shop for shop, _ in cases("job_shop", "job_shop")[::10]]
    scenarios = [sched_env.to_dynamic_shop(x, noise=0.3, mtbf=30, mttr=2) for x in static]
    for scenario in scenarios:
        result, best = baselines.solve(scenario, method), baselines.solve(scenario, "oracle")
        assert best.status == "optimal" and best.objective <= result.objective + 1e-9
        assert -result.episode_return == pytest.approx(result.objective)
        rewards, _ = play(env_for(scenario), baselines.policy(method))
        assert -sum(rewards) == pytest.approx(result.objective)


def test_a_rule_decides_from_the_state_as_it_does_in_solve():
    for scenario in generated(3, num_jobs=30, **MIXED):
        result = baselines.solve(scenario)
        rewards, _ = play(env_for(scenario), baselines.rule("composite"))
        assert result.method == "composite" and -sum(rewards) == pytest.approx(result.objective)


def test_hindsight_counts_the_scored_jobs_and_without_time_is_no_worse_than_the_rules():
    (scenario,) = generated(1, num_jobs=30, warmup_jobs=5, objective="flow", **MIXED)
    found = baselines.solve(scenario, "oracle", time_limit=1e-6)
    assert found.schedule.instance is scenario
    assert found.objective <= min(total([scenario], name) for name in FORMULAS)
    assert 0 < baselines.lower_bound(scenario) <= found.lower_bound < found.objective


def test_the_agent_beats_the_tuned_rules_which_beat_the_plain_ones():
    scenarios = generated(8, load=0.9)
    cost = {name: total(scenarios, name) for name in [*FORMULAS, "agent"]}
    tuned = [cost[name] for name in RULES.tuner.grids]
    assert cost["agent"] < 0.9 * min(tuned)
    assert max(tuned) < min(cost[name] for name in FORMULAS.keys() - RULES.tuner.grids.keys())


def test_an_evaluation_tunes_the_rules_for_its_settings():
    settings = {"num_jobs": 12, **MIXED}
    scenarios, tuned = generated(20, **settings), baselines.tune("atc", **settings)
    (line,) = baselines.evaluate(PROBLEM, ["atc"], instances=20, **settings).summaries
    assert 20 * line.mean_objective == pytest.approx(total(scenarios, tuned))
    assert total(scenarios, baselines.tune("covert", scenarios)) < total(scenarios, "covert")
    assert baselines.tune("covert").problem == "dynamic_shop"
    assert baselines.tune("covert", problem=PROBLEM).problem == tuned.problem == PROBLEM
    with pytest.raises(SchedEnvError, match="rule must be 'atc' or 'composite' or 'covert'"):
        baselines.tune("atcs", scenarios)


def test_a_plan_keeps_its_machines_and_order_while_times_slip():
    shop = sched_env.generate("job_shop", kind="flexible", num_jobs=6, num_machines=4)
    planned = baselines.solve(shop, iterations=3)
    plan = baselines.from_plan(planned.schedule)
    assert baselines.solve(sched_env.to_dynamic_shop(shop), plan).objective == planned.objective
    slipped = baselines.solve(sched_env.to_dynamic_shop(shop, noise=0.5, mtbf=99, mttr=20), plan)

    def turns(result):
        return sorted(
            ((op.machine, op.job, op.step) for op in result.operations), key=lambda x: x[0]
        )

    assert turns(slipped) == turns(planned) and slipped.objective > planned.objective
    for settings, message in [({"num_steps": 3}, "number of steps"), ({}, "cannot take it")]:
        other = sched_env.generate("job_shop", 1, num_jobs=6, num_machines=4, **settings)
        with pytest.raises(SchedEnvError, match=message):
            baselines.solve(sched_env.to_dynamic_shop(other), plan)


def test_the_suite_follows_the_literatures_protocol_and_has_stored_parameters():
    stored = [entry["settings"] for entry in json.loads(RULES.tuner.stored.read_text())]
    tables = suites.tables_of(f"{PROBLEM}-v1")
    assert [table.size for table in tables] == [30] * 9
    assert all(table.settings in stored for table in tables)
    first = tables[0].case(0).make()
    assert (first.num_jobs, first.scored_jobs) == (7000, (1000, 6000))
    assert baselines.solve(first, "fifo").objective == pytest.approx(4_255_443.199)


def test_a_table_shows_the_measures_that_are_asked_for(tmp_path):
    shop = {"problem": PROBLEM, "machines": 1, "objective": "tardiness", "scored_jobs": [1, 5]}
    shop |= {"routes": [[[[0, 2]]]] * 5, "due_dates": [0, 9, 9, 9, 7], "weights": [5] * 5}
    names = ["mean_flow", "max_flow", "mean_tardiness", "max_tardiness", "late_share"]
    given = {"instances": [sched_env.from_dict(shop)], "methods": ["fifo"]}
    table = baselines.evaluate(**given, measures=names, output=tmp_path)
    assert (
        "| mean flow | max flow | mean tardiness | max tardiness | late share |"
        in table.to_markdown()
    )
    assert "| 7.00 | 10.00 | 0.75 | 3.00 | 25.00% |" in table.to_markdown()
    assert str(baselines.load_table(tmp_path, measures=names)) == str(table)
    with pytest.raises(SchedEnvError, match="unknown measure 'meanflow'"):
        baselines.evaluate(**given, measures=["meanflow"])
    with pytest.raises(SchedEnvError, match="only the shops have measures"):
        baselines.evaluate("flow_shop", ["neh"], measures=names)
