import importlib.util
import os
import re

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OMP_NUM_THREADS", "1")  # The tests already run on every core.

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

HAS_TRAIN_EXTRA = importlib.util.find_spec("torch") is not None
WANTS_TRAIN_EXTRA = re.compile(
    r"from the 'train' extra|No module named '(torch|stable_baselines3|sb3_contrib|tensorboard)"
)


def skipped_if_it_wanted_torch(report):
    """`make test-newest` runs without the `train` extra."""
    if report.failed and not HAS_TRAIN_EXTRA:
        crash = getattr(report.longrepr, "reprcrash", None)
        if WANTS_TRAIN_EXTRA.search(str(crash or report.longrepr) + report.capstderr):
            report.outcome = "skipped"
            report.longrepr = (report.nodeid, 0, "Skipped: needs the train extra")
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return skipped_if_it_wanted_torch((yield))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return skipped_if_it_wanted_torch((yield))
