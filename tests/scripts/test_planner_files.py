"""Tables of the kinds that planners keep give the right plan, a refusal or an assumption."""

import csv
import json
import shlex

import pytest
from _sched_env_scripts.main import run_command

from tests.support import ROOT

FOLDER = ROOT / "tests" / "planner_files"
CASES = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["solve"].split()[0])
def test_each_file_has_at_least_its_stated_outcome(case, monkeypatch, capfd):
    monkeypatch.chdir(FOLDER)
    status = run_command(["solve", *shlex.split(case["solve"]), "--method", "oracle", "--json"])
    printed = capfd.readouterr()
    result = json.loads(printed.out or "{}")
    is_read = bool(case["optimum"]) and result.get("objective") == float(case["optimum"])
    is_refused = status == 2 and case["naming"] in printed.err
    is_said = any(case["naming"] in each for each in result.get("assumptions", ()))
    outcomes = {"read": is_read, "refuse": is_read or is_refused}
    assert outcomes.get(case["outcome"], is_read or is_refused or is_said), printed
