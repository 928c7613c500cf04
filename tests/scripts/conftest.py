import shlex
import shutil

import pytest
from _sched_env_scripts.main import run_command

from tests.support import ROOT


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    shutil.copy(ROOT / "examples" / "jobs.csv", tmp_path)
    monkeypatch.chdir(tmp_path)

    def run_line(line, status=0):
        assert run_command(shlex.split(line)) == status
        return capfd.readouterr()

    return run_line
