"""The version that the command reports, and those that `make test-lowest` installs."""

import runpy
import tomllib

import pytest
from _sched_env_scripts.main import run_command

from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_command_prints_its_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        run_command(["--version"])
    assert capsys.readouterr().out == f"sched-env {PROJECT['version']}\n"


def test_the_lowest_requirements_are_the_declared_floors():
    requirements = runpy.run_path(str(ROOT / ".ci" / "requirements.py"))["requirements"]
    lowest = requirements(lowest=True)
    assert {each.replace(">=", "==") for each in PROJECT["dependencies"]} <= set(lowest)
    assert set((ROOT / "constraints.txt").read_text().split()) <= set(lowest)
    assert [each for each in requirements(lowest=False) if "torch" in each or "==" in each] == []
