"""A scenario's fields, its generator and its conversions."""

import numpy as np
import pytest

import baselines
import sched_env
from sched_env import SchedEnvError

SHOP = {"problem": "dynamic_job_shop", "machines": 2, "objective": "flow"}
SHOP["routes"] = [[[[0, 3]], [[0, 2], [1, 4]]], [[[1, 5]]]]


def generated(seed=0, **settings):
    return sched_env.generate("dynamic_job_shop", seed, **settings)


@pytest.mark.parametrize(
    ("fields", "message", "job"),
    [
        ({"actual_times": [[[3], [2]], [[5]]]}, "job 0, step 1 must have one time per alt", 0),
        ({"actual_times": [[[3], [2, 4]], [[-1]]]}, "job 1, step 0 .* must not be negative", 1),
        ({"actual_times": [[[3], 2], [[5]]]}, "job 0, step 1 must be a list", 0),
        ({"actual_times": [[[3]], [[5]]]}, "job 0 has 1 value for 2 steps: step 1 has none", 0),
        ({"actual_times": [[[3], [2, 4]]]}, "job 1 has none", None),
        ({"actual_times": [[[9e11], [9e11, 4]], [[5]]]}, "actual_times would overflow", 0),
        ({"routes": [[[[0, 9e11]]]]}, "routes would overflow: with 10 waits", None),
        ({"cycle": 9, "stops": [[], [[0, 9]]]}, "no machine can take step 0 of job 1", 1),
        ({"scored_jobs": [1, 1]}, "first < after ≤ 2", None),
        ({"scored_jobs": [0, 3]}, "first < after ≤ 2", None),
        ({"scored_jobs": 1}, "must be a pair", None),
        ({"resumable": True}, "unknown dynamic_job_shop key 'resumable'", None),
    ],
)
def test_bad_input_names_the_job_and_the_step(fields, message, job):
    with pytest.raises(SchedEnvError, match=message) as caught:
        sched_env.from_dict(SHOP | fields)
    assert caught.value.job == job


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"num_jobs": 100, "warmup_jobs": 60, "trailing_jobs": 40}, "no job is left to score"),
        ({"time_spread": 0.5}, "needs a max_alternatives"),
        ({"min_weight": 0}, "min_weight needs a max_weight"),
        ({"min_steps": 11}, "min_steps must be at most 10"),
        ({"num_jobs": 100_000, "num_steps": 11}, "at most 1,000,000 operations"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(settings, message):
    with pytest.raises(SchedEnvError, match=message):
        generated(**settings)


def test_the_defaults_are_the_reference_job_shop():
    usual = generated()
    assert (usual.num_jobs, usual.machines, usual.objective) == (500, 10, "tardiness")
    assert not (usual.actual_times or usual.breakdowns or usual.setup_times or usual.scored_jobs)
    shop = generated(num_jobs=7000, warmup_jobs=1000, trailing_jobs=1000)
    machines = [[m for ((m, _),) in route] for route in shop.routes]
    times = [[time for ((_, time),) in route] for route in shop.routes]
    work = np.array(list(map(sum, times)))
    assert shop.scored_jobs == (1000, 6000)
    assert {len(set(own)) for own in machines} == set(map(len, machines)) == set(range(2, 11))
    assert all(len(set(own)) == len(own) for own in machines)
    assert {time for own in times for time in own} == set(range(1, 100))
    assert work.sum() / shop.release_dates[-1] / 10 == pytest.approx(0.85, rel=0.03)
    assert np.subtract(shop.due_dates, shop.release_dates) == pytest.approx(4 * work)
    shares = [shop.weights.count(weight) / 7000 for weight in (1, 2, 4)]
    assert shares == pytest.approx([0.2, 0.6, 0.2], abs=0.02)


@pytest.mark.parametrize(("given", "share"), [({"mtbf": 200}, 0.2), ({"mttr": 250}, 0.2)])
def test_either_mean_switches_breakdowns_on(given, share):
    windows = np.array(generated(num_jobs=2000, **given).breakdowns)
    assert np.diff(windows).sum() / windows[:, -1, 1].sum() == pytest.approx(share, abs=0.02)


@pytest.mark.parametrize("source", ["generator", "to_dynamic_shop"])
def test_noise_has_the_mean_and_the_spread_that_are_asked_for(source):
    shop = generated(num_jobs=2000, max_alternatives=2, noise=0.4 * (source == "generator"))
    if source != "generator":
        shop = sched_env.to_dynamic_shop(sched_env.to_job_shop(shop), noise=0.4)
    is_listed = shop.alternatives.can_take
    factors = shop.actual_ticks[is_listed] / shop.alternatives.times[is_listed]
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.4), abs=0.02)


def test_only_the_scored_jobs_count_in_the_terms_and_measures_per_job():
    shop = SHOP | {"machines": 1, "routes": [[[[0, 2]], [[0, 1]]], [[[0, 4]]], [[[0, 9]]]]}
    shop |= {"objective": {"flow": 1, "makespan": 10}, "weights": [7, 2, 7], "due_dates": [0, 5, 0]}
    result = baselines.solve(sched_env.from_dict(shop | {"scored_jobs": [1, 2]}), "fifo")
    assert [op.end for op in result.operations] == [2, 6, 15, 16]
    assert result.objective == -result.episode_return == 2 * 6 + 10 * 16
    of_jobs = {"completion": 12, "flow": 12, "tardiness": 2, "late_jobs": 2}
    others = {"makespan": 16, "setup": 0, "machines": 1, "max_flow": 6, "max_tardiness": 1}
    assert result.measures == of_jobs | others


LOG = """job,step,machine,time,actual time,release date
A,10,Saw,3,4,0
A,20,Mill,2,2.5,0
A,20,Drill,5,0,0
B,10,Mill,6,7,1
"""


def test_a_log_of_operations_is_a_scenario(tmp_path):
    (path := tmp_path / "log.csv").write_text(LOG)
    settings = {"problem": "dynamic_job_shop", "objective": "flow", "machines": "Saw,Mill,Drill"}
    shop = sched_env.load(path, **settings, breakdowns=[("Mill", 2, 3)], strict=True)
    assert shop.routes == ((((0, 3),), ((1, 2), (2, 5))), (((1, 6),),))
    assert shop.actual_times == (((4,), (2.5, 0)), ((7,),))
    assert baselines.solve(shop, "fifo").objective == 4 + 8
    faster = sched_env.load(path, **settings, speeds=[1, 2, 1])
    assert (faster.routes[1], faster.actual_times[1]) == ((((1, 3),),), ((3.5,),))

    path.write_text(LOG.replace("2,2.5", "2,soon"))
    with pytest.raises(SchedEnvError, match="row 3, column 'actual time'"):
        sched_env.load(path, **settings)
    path.write_text("job,step,machine,actual time\nA,1,Saw,4\nA,2,Mill,2\n")
    assert sched_env.load(path, **settings).routes == ((((0, 4),), ((1, 2),)),)
    with pytest.raises(SchedEnvError, match="stands for the estimates too"):
        sched_env.load(path, **settings, strict=True)
