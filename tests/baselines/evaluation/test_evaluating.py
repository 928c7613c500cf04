"""Tables, statistics, result folders and workers."""

import csv
import json
import math
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from distributed import LocalCluster
from scipy.stats import wilcoxon

import agents  # noqa: F401  (It adds its methods.)
import baselines
import sched_env
from baselines.evaluation import cases, suites
from baselines.evaluation.reports.table import Table
from sched_env import SchedEnvError

SMALL = {"problem": "periodic_maintenance", "methods": ["random", "wspt", "ropt"], "num_jobs": 12}


def rows_in(folder, *, without=("seconds",)):
    with (folder / "results.csv").open(newline="") as file:
        return [{k: v for k, v in row.items() if k not in without} for row in csv.DictReader(file)]


def test_the_statistics_are_those_of_the_rows():
    methods = ["wspt", "ropt", "oracle"]
    wspt, ropt, oracle = baselines.evaluate(
        **SMALL | {"methods": methods}, instances=15, time_limit=30
    ).summaries
    instances = [sched_env.generate(SMALL["problem"], seed, num_jobs=12) for seed in range(15)]
    mine, theirs, best = (
        np.array([baselines.solve(i, m).objective for i in instances]) for m in methods
    )
    gaps = mine / best - 1
    assert (wspt.mean_objective, wspt.gap) == pytest.approx((mine.mean(), gaps.mean()))
    assert wspt.mean_return == -wspt.mean_objective
    low, high = wspt.gap_interval
    assert low < wspt.gap < high
    assert high - low == pytest.approx(2 * 1.96 * gaps.std() / math.sqrt(15), rel=0.15)
    assert (wspt.wins, wspt.ties, wspt.losses) == (
        sum(mine < theirs),
        sum(mine == theirs),
        sum(mine > theirs),
    )
    differences = ((mine - theirs) / np.maximum(mine, theirs))[mine != theirs]
    assert wspt.p_value == pytest.approx(wilcoxon(differences).pvalue)
    assert (ropt.optimal_share, oracle.optimal_share) == (pytest.approx(np.mean(theirs == best)), 1)


def test_a_reference_of_zero_is_stated_and_not_divided_by():
    fields = {
        "problem": "parallel_tardiness",
        "machines": 1,
        "alpha": 1,
        "processing_times": [3, 1],
    }
    instances = [sched_env.from_dict(fields | {"due_dates": due}) for due in ([3, 9], [0, 0])]
    evaluation = baselines.evaluate(methods=["spt", "oracle"], instances=instances)
    assert (evaluation.summaries[0].gap, evaluation.summaries[0].zero_reference_objective) == (0, 1)
    assert "leaves out 1 instance whose reference is 0" in str(evaluation)


def test_failures_and_timeouts_show_in_the_table_and_the_rows(tmp_path):
    def fragile(observation):
        if len(observation["action_mask"]) > 5:
            raise RuntimeError("too\nbig")
        return observation["action_mask"].argmax()

    methods = {"lr": "lr", "=fragile": fragile, "exact": "branch-and-bound"}
    evaluation = baselines.evaluate(
        "flow_shop", methods, num_jobs=[4, 60], instances=1, time_limit=0.3, output=tmp_path
    )
    _, failing, exact = evaluation.summaries
    assert (failing.failed, failing.runs, exact.timed_out) == (1, 2, 1)
    assert failing.losses >= 1
    for text in (
        str(evaluation),
        (tmp_path / "table.md").read_text(),
        (tmp_path / "table.tex").read_text(),
    ):
        assert (
            "=fragile (1 failed)" in text
            and "RuntimeError" in text
            and "exact in 1 of 2 runs" in text
        )
    assert [row["status"] for row in rows_in(tmp_path)][3:] == ["feasible", "failed", "feasible"]
    plots = {path.name for path in tmp_path.glob("*.png")}
    assert plots == {"gap_by_size.png", "quality_against_time.png", "performance_profile.png"}
    assert "numba" in json.loads((tmp_path / "manifest.json").read_text())["versions"][0]


def test_tables_escape_their_text():
    table = Table("a_b", ["x|y"], [["5% & $1"]])
    assert r"x\|y" in table.markdown()
    assert r"5\% \& \$1" in table.latex() and r"a\_b" in table.latex()


def test_a_run_cut_in_mid_row_does_only_what_is_missing(tmp_path):
    baselines.evaluate(**SMALL, output=tmp_path)
    whole, path = rows_in(tmp_path), tmp_path / "results.csv"
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join([lines[0], *lines[9:3:-1], lines[20][:-2]]))
    reports = []
    baselines.evaluate(**SMALL, output=tmp_path, progress=lambda done, _: reports.append(done))
    assert reports == list(range(6, 31))
    assert rows_in(tmp_path) == whole
    assert path.read_text().splitlines(keepends=True)[4:10] == lines[4:10]


@pytest.mark.parametrize(
    "change", [{"seed": 1}, {"num_jobs": 13}, {"methods": ["ropt"]}, {"time_limit": 5}]
)
def test_a_folder_from_other_settings_is_refused_and_untouched(tmp_path, change):
    baselines.evaluate(**SMALL, instances=1, output=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(SchedEnvError, match="different settings"):
        baselines.evaluate(**SMALL | change, instances=1, output=tmp_path)
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


def test_a_folder_of_other_files_is_refused(tmp_path):
    (tmp_path / "table.md").write_text("mine")
    with pytest.raises(SchedEnvError, match="not empty"):
        baselines.evaluate(**SMALL, output=tmp_path)


def test_a_killed_parallel_command_resumes_to_the_same_rows(tmp_path):
    flags = (
        "--problem periodic_maintenance --methods random,agent,search --iterations "
        "50 --num-jobs 12 --instances 60"
    )
    command = [
        sys.executable,
        "-m",
        "_sched_env_scripts.main",
        "evaluate",
        *flags.split(),
        "--output",
    ]
    parallel, path = (
        [*command, tmp_path / "two", "--workers", "2"],
        tmp_path / "two" / "results.csv",
    )
    with subprocess.Popen(parallel, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (path.exists() and path.read_text().count("\n") > 10):
            time.sleep(0.005)
        process.send_signal(signal.SIGKILL)
    assert 10 <= len(rows_in(tmp_path / "two")) < 180
    subprocess.run(parallel, check=True, capture_output=True)
    baselines.evaluate(
        **SMALL | {"methods": ["random", "agent", "search"]},
        iterations=50,
        instances=60,
        output=tmp_path / "one",
    )
    assert rows_in(tmp_path / "two") == rows_in(tmp_path / "one")


def test_no_row_is_lost_when_a_cluster_worker_is_killed(tmp_path):
    options = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as cluster:
        victim = cluster.workers[0].process.process

        def kill_one(done, total):
            if done == 20:
                victim._process.kill()

        baselines.evaluate(
            **SMALL,
            instances=30,
            scheduler=cluster.scheduler_address,
            output=tmp_path / "far",
            progress=kill_one,
        )
        assert victim.exitcode == -signal.SIGKILL
    baselines.evaluate(**SMALL, instances=30, output=tmp_path / "near")
    assert rows_in(tmp_path / "far") == rows_in(tmp_path / "near")


def test_a_folder_of_files_may_mix_problems(tmp_path):
    for problem in ("flow_shop", "unavailability"):
        (tmp_path / f"{problem}.json").write_text(json.dumps(sched_env.generate(problem).to_dict()))
    summaries = baselines.evaluate(methods=["random", "neh"], instances=tmp_path).summaries
    assert [(s.problem, s.method) for s in summaries] == [
        ("flow_shop", "random"),
        ("flow_shop", "neh"),
        ("unavailability", "random"),
    ]


@pytest.mark.parametrize("suite", suites.GENERATED)
def test_a_suites_instances_are_those_its_references_were_found_for(suite):
    stored = {
        row["instance"]: row for row in csv.DictReader(suites.REFERENCES.read_text().splitlines())
    }
    members = [case for _, case in suites.members(suite)]
    for case in members:
        assert cases.digest([case.make()]) == stored[case.name]["digest"]
        assert stored[case.name]["kind"] in (cases.PROVED, cases.BEST_KNOWN, cases.BOUND)
    best = baselines.solve(members[0].make(), "oracle").objective
    assert best == pytest.approx(float(stored[members[0].name]["value"]))
