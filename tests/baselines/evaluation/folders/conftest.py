import shutil

import pytest

from baselines.evaluation.reports import plots
from tests.result_folders import STORED


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr(plots, "write_plots", lambda *_: None)


@pytest.fixture
def stored(tmp_path):
    return lambda name: shutil.copytree(STORED / f"results-{name}", tmp_path / name)
