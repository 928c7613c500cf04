"""The files in examples/ do what they say."""

import json
import re
import runpy
import sys

import numpy as np
import pytest
from _sched_env_scripts.main import run_command

import agents
import baselines
import sched_env
from sched_env.toolkit import check_problem
from tests.support import ROOT, registry_restored, run_python

NEW_PROBLEM = ROOT / "examples" / "new_problem.py"
SHORT = ["teacher_instances=20", "teacher_iterations=10", "imitation_steps=100", "steps=2"]
SHORT += ["validations=1", "validation_instances=8"]


@pytest.fixture
def imports_undone(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    with registry_restored():
        yield
    sys.modules.pop("new_problem", None)


def row_of(label, table):
    return next(line for line in table.splitlines() if re.match(rf"\W*{label}\b", line))


def test_the_new_problem_gets_an_agent_and_the_same_table_from_workers(imports_undone, tmp_path):
    command = ["train", "--import", str(NEW_PROBLEM), "--problem", "precedence"]
    assert run_command([*command, "--output", str(tmp_path), *(f"--hyper={h}" for h in SHORT)]) == 0
    check_problem("precedence", episodes=3)
    methods = {"agent": agents.load(tmp_path), "random": "random", "oracle": "oracle"}
    options = {"instances": 8, "num_jobs": 10, "time_limit": 100}
    here = baselines.evaluate("precedence", methods, **options)
    agent, random, oracle = (summary.mean_objective for summary in here.summaries)
    assert oracle <= agent < random
    assert {row["status"] for row in here.rows[2::3]} == {"optimal"}
    there = baselines.evaluate("precedence", methods, workers=2, **options)
    assert [row["objective"] for row in there.rows] == [row["objective"] for row in here.rows]


def test_the_new_problem_runs_as_a_script(imports_undone, capsys):
    runpy.run_path(str(NEW_PROBLEM), run_name="__main__")
    table = capsys.readouterr().out
    assert all(row_of(label, table) for label in ("random", "edd", "search", "oracle"))


def test_the_new_problem_runs_without_compilation():
    code = """import baselines, new_problem, sched_env
new_problem.check_problem("precedence", episodes=2, num_jobs=4)
shop = {"processing_times": [3, 1, 2], "weights": [1, 5, 1], "due_dates": [9, 1, 2]}
instance = new_problem.Precedence(arcs=[(0, 1)], **shop)
print(baselines.solve(instance, "oracle").objective)"""
    assert float(run_python(code, NEW_PROBLEM.parent, NUMBA_DISABLE_JIT="1")) == 19


def test_ppo_trains_and_ends_with_its_row(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["ppo.py", "--updates", "2"])
    names = runpy.run_path(str(ROOT / "examples" / "ppo.py"), run_name="__main__")
    assert row_of("ppo", capsys.readouterr().out)
    assert all(weights.grad.any() for weights in names["agent"].actor[0].parameters())
    assert baselines.solve(sched_env.generate("flow_shop"), names["mine"]).status == "feasible"


@pytest.mark.parametrize(
    ("flags", "objective"),
    [
        ([f"--hyper={each}" for each in SHORT], "completion"),
        (["--algorithm=ppo", "--hyper=steps=2", "--hyper=num_envs=32"], "makespan"),
    ],
)
def test_train_takes_raw_observations(tmp_path, flags, objective):
    command = ["train", "--problem=flow_shop", "--observation=raw", f"--objective={objective}"]
    assert run_command([*command, "--num-jobs=8", f"--output={tmp_path}", *flags]) == 0
    record = json.loads((tmp_path / "agent.json").read_text())
    assert record["features"]["rows"][:3] == ["pending", "weight", "processing_time_0"]
    larger = sched_env.generate("flow_shop", num_jobs=30, objective=objective)
    assert len(baselines.solve(larger, agents.load(tmp_path)).operations) == 150
    wider = sched_env.generate("flow_shop", num_machines=6, objective=objective)
    with pytest.raises(sched_env.SchedEnvError, match="does not fit"):
        baselines.solve(wider, agents.load(tmp_path))


def test_the_graph_network_trains_and_ends_with_its_row(monkeypatch, capsys):
    pytest.importorskip("torch_geometric")
    monkeypatch.setattr(sys, "argv", ["graph_network.py", "--updates", "1"])
    names = runpy.run_path(str(ROOT / "examples" / "graph_network.py"), run_name="__main__")
    assert row_of("graph", capsys.readouterr().out)
    assert all(weights.grad.any() for weights in names["agent"].layers.parameters())
    other = sched_env.generate("job_shop", kind="flexible", num_jobs=4, num_machines=3)
    assert baselines.solve(other, names["mine"]).status == "feasible"


def test_genetic_programming_prints_a_formula_and_ends_with_its_row(monkeypatch, capsys):
    pytest.importorskip("deap")
    flags = ["--minutes=0", "--population=6", "--instances=1", "--jobs=14"]
    monkeypatch.setattr(sys, "argv", ["genetic_programming.py", *flags])
    with np.errstate():
        names = runpy.run_path(str(ROOT / "examples" / sys.argv[0]), run_name="__main__")
    printed = capsys.readouterr().out
    assert f"\n{names['best']}\n" in printed and "failed" not in row_of("evolved", printed)
    wspt = names["gp"].PrimitiveTree.from_string("div(PT, W)", names["parts"])
    (cost,) = names["costs_of"]([wspt], 5, num_jobs=60, objective="flow")
    ours = baselines.evaluate("dynamic_job_shop", ["wspt"], seed=5, num_jobs=60, objective="flow")
    assert cost == pytest.approx(ours.summaries[0].mean_objective, rel=0.01)
