"""The dynamic shop's simulation against closed forms, on scenarios that NumPy draws."""

import math

import numpy as np
import pytest

import baselines
import sched_env
from tests.support import assert_mean_is

JOBS = 40_000


def scenario(times, releases, **fields):
    fields = {"problem": "dynamic_shop", "machines": 1, "objective": "flow"} | fields
    actual = np.maximum(np.round(times, 3), 0.001).tolist()
    return sched_env.from_dict(
        fields
        | {"processing_times": [10] * len(times), "actual_times": actual}
        | {"release_dates": np.round(releases, 3).tolist()}
    )


def waits(shop, rule):
    starts = [op.start for op in sorted(baselines.solve(shop, rule).operations)]
    return np.array(starts) - shop.release_dates


def test_fifo_waits_as_pollaczek_and_khinchine_say():
    rng, rate, (shape, scale) = np.random.default_rng(1), 0.06, (2, 5)
    shop = scenario(rng.gamma(shape, scale, JOBS), rng.exponential(1 / rate, JOBS).cumsum())
    second_moment = shape * (shape + 1) * scale**2
    assert_mean_is(waits(shop, "fifo"), rate * second_moment / (2 * (1 - rate * shape * scale)))


def test_priority_classes_wait_as_cobham_says():
    rng, rate, means = np.random.default_rng(2), 0.06, np.array([15, 5, 10])
    classes, releases = rng.integers(3, size=JOBS), rng.exponential(1 / rate, JOBS).cumsum()
    due_dates = (np.round(releases, 3) + 10**6 * classes).round(3).tolist()
    found = waits(scenario(rng.exponential(means[classes]), releases, due_dates=due_dates), "edd")
    residual, loads = (rate / 3 * means**2).sum(), np.append(0, (rate / 3 * means).cumsum())
    for each in range(3):
        expected = residual / ((1 - loads[each]) * (1 - loads[each + 1]))
        assert_mean_is(found[classes == each], expected)


def test_several_machines_wait_as_erlang_says():
    rng, machines, offered, mean = np.random.default_rng(3), 3, 2.0, 10
    releases = rng.exponential(mean / offered, JOBS).cumsum()
    found = waits(scenario(rng.exponential(mean, JOBS), releases, machines=machines), "fifo")
    full = offered**machines / math.factorial(machines) / (1 - offered / machines)
    erlang_c = full / (full + sum(offered**k / math.factorial(k) for k in range(machines)))
    assert_mean_is(found > 1e-6, erlang_c)
    assert_mean_is(found, erlang_c * mean / (machines - offered))


@pytest.mark.parametrize("source", ["numpy", "generator", "to_dynamic_shop"])
def test_a_machine_that_never_runs_dry_works_for_its_availability(source):
    jobs, mtbf, mttr = 3000, 40, 10
    if source == "numpy":
        edges = np.random.default_rng(4).exponential([mtbf, mttr], (jobs, 2)) + 0.002
        breakdowns = [edges.cumsum().round(3).reshape(-1, 2).tolist()]
        shop = scenario(np.full(jobs, 10), np.zeros(jobs), breakdowns=breakdowns)
    elif source == "generator":
        settings = {"num_machines": 1, "min_time": 10, "max_time": 10, "setup_time": 0, "load": 5}
        shop = sched_env.generate("dynamic_shop", num_jobs=jobs, mtbf=mtbf, mttr=mttr, **settings)
    else:
        static = {"machines": 1, "objective": "makespan", "processing_times": [10] * jobs}
        static = sched_env.from_dict({"problem": "parallel_shop", **static})
        shop = sched_env.to_dynamic_shop(static, noise=0.3, mtbf=mtbf, mttr=mttr)
    ends = sorted(op.end for op in baselines.solve(shop, "fifo").operations)
    assert_mean_is(np.diff(ends) / 10, (mtbf + mttr) / mtbf, 0.05)
