"""Every snippet in the README and the docs runs, and the docs name what the code has."""

import csv
import dataclasses
import json
import os
import re
import runpy
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import dask
import numpy as np
import pytest
from _sched_env_scripts.main import run_command

import agents  # noqa: F401  (It adds its methods.)
import baselines
import sched_env
from sched_env.core.registry import PROBLEMS
from sched_env.problems.flow_shop.taillard import TAILLARD
from sched_env.shops.generating.settings import OneStepGenerator
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
SNIPPETS = [
    pytest.param(language, code, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, (language, code) in enumerate(
        re.findall(r"```(\w*)\n(.*?)```", page.read_text(), re.S)
    )
]
RUN_BY_CI = {"make demo", "make test", ". .venv/bin/activate"}
"""These set up the environment that this test runs in; .ci/check-install runs the demo."""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with the examples, and stand-ins for SLURM that run jobs right here."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    stand_ins = {
        "sbatch": 'cp "$1" job; setsid bash job >/dev/null 2>&1 &\necho Submitted batch job $!',
        "scancel": 'kill -9 -- "-$1" 2>/dev/null; true',
    }
    for name, script in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{Path(sys.executable).parent}:{os.environ['PATH']}")
    local = ["--host 127.0.0.1", "--dashboard-address 127.0.0.1:0"]
    scheduler = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with dask.config.set(
        {"jobqueue.slurm.scheduler-options": scheduler, "jobqueue.slurm.worker-extra-args": local}
    ):
        yield tmp_path


def run_shell(code):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        code = code.replace("8786", str(probe.getsockname()[1]))
    background = []
    try:
        for line in code.splitlines():
            words = shlex.split(line, comments=True)
            if words[-1] == "&":
                background.append(
                    subprocess.Popen(words[:-1], stderr=subprocess.DEVNULL, start_new_session=True)
                )
            elif "--import" in words:  # What it registers must not stay in this process.
                subprocess.run(words, check=True)
            elif " ".join(words) not in RUN_BY_CI:
                assert words[0] == "sched-env"
                assert run_command(words[1:]) == 0
    finally:
        for process in background:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.mark.parametrize(("language", "code"), SNIPPETS)
def test_a_snippet_runs(folder, language, code):
    if language == "json":
        assert sched_env.from_dict(json.loads(code)).to_dict() == json.loads(code)
    elif language == "python":
        exec(code, {})
    else:
        assert language == "sh"
        run_shell(code)


@pytest.mark.parametrize(
    ("name", "shown"), [("maskable_ppo", "mean shaped return"), ("own_policy", "LeastIdle ")]
)
def test_an_example_runs(name, shown, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert shown in printed and "failed" not in printed


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_problems_page_names_its_environments_settings_and_methods(name):
    problem, page = PROBLEMS[name], (ROOT / "docs" / "problems" / f"{name}.md").read_text()
    names = set(problem.default_settings()) | set(baselines.methods(name))
    names |= {each.name for each in problem.environments}
    if "settings.py" in page:  # It links to those that the shops share.
        names -= {field.name for field in dataclasses.fields(OneStepGenerator)}
    everywhere = {"random", "cp-sat", "agent", "agent-sample", "agent-beam"}
    assert {word for word in names - everywhere if not re.search(f"`{word}[`=]", page)} == set()


def test_links_lead_somewhere():
    links = [
        (page.parent / target if target else page, anchor)
        for page in PAGES
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text())
    ]
    assert any(anchor for _, anchor in links)
    for path, anchor in links:
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            words = (re.sub(r"[^\w -]", "", heading.lower()) for heading in headings)
            assert anchor in {each.replace(" ", "-") for each in words}, path


def test_the_manual_has_snippets_in_each_language():
    assert {snippet.values[0] for snippet in SNIPPETS} == {"json", "python", "sh"}


LOWER_THAN_THE_SUITE = {"ta065": 239_983, "ta094": 1_019_192, "ta096": 994_642}


def test_the_recorded_orders_beat_the_listed_best_values():
    rows = list(csv.DictReader((ROOT / "docs" / "taillard-records.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        instance = sched_env.load(row["instance"])
        objective = sched_env.check(
            instance, instance.schedule(np.array(row["order"].split(), int))
        )
        listed = LOWER_THAN_THE_SUITE.get(row["instance"], TAILLARD[row["instance"]].best_known)
        assert objective == int(row["found"]) < int(row["listed_best"]) == listed
