"""The features and the potential of the dynamic shop."""

import numpy as np
import pytest

import sched_env
from sched_env.engine.batch import Batch
from sched_env.problems.dynamic_shop import data, features, progress

ID = "DynamicShop-v0"
OPTIONS = {"num_jobs": 40, "eligibility": 0.7, "stop_kind": "cycle", "setup_spread": 0.5}


def observations(batch, may_wait=True):
    """Of one episode of seeded random play."""
    random, seen = np.random.default_rng(0), batch.reset()
    assert batch.running[0]
    while batch.running[0]:
        yield seen
        mask = seen["action_mask"][0]
        legal = np.flatnonzero(mask if may_wait else mask[:-1])
        seen = batch.step(random.choice(legal, 1))[0]


def ratios(batch, seen, part):
    shown = seen[part][0].astype(float)
    return dict(zip(batch.feature_names[part], (shown / (1 - abs(shown))).T, strict=True))


def test_a_worked_example():
    scenario = {
        "machines": 2,
        "objective": "tardiness",
        "processing_times": [30, 10, 20],
        "actual_times": [99, 1, 1],
        "release_dates": [0, 15, 15],
        "due_dates": [50, 20, 120],
        "weights": [1, 3, 1],
        "families": [0, 0, 1],
        "setup_times": [[0, 8], [8, 0]],
        "first_setup_times": [5, 10],
    }
    batch = Batch(ID, instance=scenario, reward="shaped")
    batch.reset()
    seen, outcome = batch.step(np.array([0]))
    # At 15, machine 1 asks. Machine 0 is set up for family 0, and expects 20 more of its 35.
    unit = (35 + 15 + 30) / 3
    expected = {
        "time": [10 / unit, 20 / unit],
        "setup": [3 * 5 / unit, 3 * 10 / unit],
        "weight": [1.5, 0.5],
        "slack": [-10 / unit, 75 / unit],
        "family_machines": [1, 0],
        "family_free_in": [2 * 20 / unit, 40],
        "later_elsewhere": [2 * (30 - 15) / unit, 2 * (48 - 30) / unit],
        "longer_elsewhere": [3 * -5 / unit, 3 * -2 / unit],
    }
    jobs = ratios(batch, seen, "jobs")
    for name, values in expected.items():
        assert jobs[name][:3] == pytest.approx([*values, 0], rel=1e-4), name
    assert jobs["index"][0] == pytest.approx(3)
    assert ratios(batch, seen, "state")["next_free_in"] == pytest.approx(2 * 20 / unit)
    # Job 1 is expected to start after (20 + 28 / 2) / 2, and so to end at 42, late by 22.
    assert outcome.rewards[0] == pytest.approx(-3 * 22 / (4 * 35))


def test_features_read_nothing_but_what_is_known():
    kept = ("setup_time", "speed", "cycle", "repeating_", "single_")
    hidden = [n for n in data.DATA if not n.startswith(kept) and not n.endswith("_cost")]
    batch = Batch(ID, **OPTIONS, objective="tardiness=1,late_jobs=9,makespan=1", queue_size=5)
    batch.seed([0])
    for seen in observations(batch):
        twin = batch.take(np.zeros(1, int))
        for name in (*hidden, *progress.UNKNOWN, *features.MEMORY, "num_jobs", "num_pending"):
            twin.episodes[name][:] = 7777
        np.testing.assert_equal(twin.observe(), seen)


def test_features_follow_neither_the_unit_of_time_nor_that_of_weights():
    given = sched_env.generate("dynamic_shop", **OPTIONS, machine_kind="unrelated").to_dict()

    def times(value):
        return [times(each) for each in value] if isinstance(value, list) else value and value * 60

    keys = [key for key in given if key.endswith(("_times", "_dates"))]
    scaled = given | {key: times(given[key]) for key in [*keys, "stops", "cycle", "breakdowns"]}
    scaled["weights"] = [weight * 100 for weight in given["weights"]]
    given["objective"] = {"tardiness": 1, "late_jobs": 5, "setup": 2}
    scaled["objective"] = {"tardiness": 1, "late_jobs": 5 * 60, "setup": 2 * 100}
    plays = (observations(Batch(ID, instance=each), False) for each in (given, scaled))
    for one, other in zip(*plays, strict=True):
        for part in one:
            np.testing.assert_allclose(one[part], other[part], atol=1e-4)


@pytest.mark.parametrize("objective", ["tardiness", "late_jobs", "makespan", "setup", "machines"])
@pytest.mark.parametrize("weights", [[0, 0, 0, 0], [1e-12, 1e15, 0, 1]])
def test_extreme_numbers_and_a_machine_that_is_never_up_stay_in_bounds(objective, weights):
    scenario = {
        "machines": 3,
        "objective": objective,
        "processing_times": [[0.001, 1, 1], [1e10, None, 1], [None, 0.001, 1], [5, 1e10, 1]],
        "due_dates": [-1e11, 0, 1e11, 3],
        "weights": weights,
        "cycle": 10,
        "stops": [[], [[0, 9]], [[0, 10]]],
    }
    seen = list(observations(Batch(ID, instance=scenario, reward="shaped")))
    assert len(seen) >= 4
    assert all((abs(part) <= 1).all() for each in seen for part in each.values())
