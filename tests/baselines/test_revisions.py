"""Result folders know a built-in method by its revision, so its results may not change without it.

After raising a revision or adding a method, pin it: python -m tests.baselines.test_revisions
"""

import json
import math

import pytest

import agents  # noqa: F401  (It adds its methods.)
import baselines
import sched_env
from baselines.running.registry import FAMILIES, METHODS
from tests.support import ROOT

PINS = ROOT / "tests" / "stored" / "revisions.json"
BUILT_IN = [(problem, name) for problem in FAMILIES for name in METHODS[problem]]


def results(problem, name):
    """No clock bears on these: exact methods finish, and `search` counts its iterations."""
    method = METHODS[problem][name]
    is_exact = method.is_time_limited and name != "search"
    sizes = (6,) if is_exact else (12, 60, 1200) if name == "search" else (12, 25)
    options = {"time_limit": math.inf, "iterations": 20 if name == "search" else None}
    return [
        baselines.solve(instance_for(problem, name, jobs), name, seed=1, **options).objective
        for jobs in sizes
    ]


def instance_for(problem, name, jobs):
    if name == "dominant-machine":  # It takes only shops that meet its theorems' conditions.
        times = [[60 + job * 7 % 31, 1 + job * 5 % 11] for job in range(jobs)]
        weights = [1 + job % 4 for job in range(jobs)]
        return sched_env.from_dict(
            {"problem": problem, "processing_times": times, "weights": weights}
        )
    if problem == "job_shop" and jobs > 100:  # So many would be slow. This takes its other search.
        return sched_env.generate(problem, 3, objective="flow", setup_time=9, kind="flexible")
    return sched_env.generate(problem, 3, num_jobs=jobs)


@pytest.mark.parametrize(("problem", "name"), BUILT_IN)
def test_a_method_gives_the_results_of_its_revision(problem, name):
    pinned = json.loads(PINS.read_text())
    key = f"{problem} {name} {METHODS[problem][name].revision}"
    assert key in pinned, __doc__
    assert results(problem, name) == pytest.approx(pinned[key], rel=1e-9), "raise its revision"


if __name__ == "__main__":
    pins = json.loads(PINS.read_text())
    for problem, name in BUILT_IN:
        if (key := f"{problem} {name} {METHODS[problem][name].revision}") not in pins:
            pins[key] = results(problem, name)
    lines = [f" {json.dumps(key)}: {json.dumps(pins[key])}" for key in sorted(pins)]
    PINS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
