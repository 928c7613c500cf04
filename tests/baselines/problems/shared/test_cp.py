"""`cp-sat` on large numbers and with little time."""

import pytest

import baselines
import sched_env
from baselines.problems.shared.cp import shop_model
from baselines.problems.shared.cp.calendar import Calendar
from baselines.running.registry import METHODS
from baselines.running.run import Run, TooLarge
from sched_env import SchedEnvError
from sched_env.core.registry import PROBLEMS

SHOP = {"problem": "parallel_shop", "machines": 2, "processing_times": [3.001, 4, 5, 2]}
WEIGHTS = {"weights": [8123.45, 81234.567, 2, 3]}
RELEASES = {"release_dates": [1_800_000_000.001, 1_800_000_001, 1_800_000_000, 1_800_000_002]}
LARGE_NUMBERS = {
    "weights in a shop": SHOP | WEIGHTS | {"objective": "completion"},
    "weights on flow": SHOP | WEIGHTS | {"objective": "flow"},
    "a weight on makespan": SHOP | {"objective": {"makespan": 81234.567}},
    "weights in a flow shop": {"problem": "flow_shop", "processing_times": [[1, 2], [3, 1]] * 2}
    | WEIGHTS,
    "weights with maintenance": SHOP
    | WEIGHTS
    | {"problem": "periodic_maintenance", "uptime": 7, "downtime": 1},
    "a due date long past": SHOP
    | WEIGHTS
    | {"objective": {"tardiness": 1, "late_jobs": 1}, "due_dates": [-9e11, -0.5, 4, 9e11]},
    "releases in Unix time": SHOP | RELEASES | {"objective": "flow", "weights": [3.17, 1, 2, 301]},
}


@pytest.mark.parametrize("name", LARGE_NUMBERS)
def test_large_numbers_get_the_optimum_and_a_true_bound(name):
    instance = sched_env.from_dict(LARGE_NUMBERS[name])
    optimum = pytest.approx(baselines.solve(instance, "oracle").objective, rel=1e-14)
    result = baselines.solve(instance, "cp-sat")
    assert (result.status, result.objective) == ("optimal", optimum)
    # A result's bound is capped at its objective, so look at the method's own.
    assert METHODS[instance.problem]["cp-sat"].solve(instance, Run()).lower_bound == optimum


@pytest.mark.parametrize(
    "fields",
    [
        {"objective": "completion", "weights": [1 / 3, 1e9, 1, 1]},
        {
            "objective": {"setup": 10**15},
            "processing_times": [1] * 20,
            "setup_times": [list(range(row, row + 20)) for row in range(20)],
        },
    ],
)
def test_costs_with_too_many_digits_get_one_clear_error(fields):
    with pytest.raises(SchedEnvError, match="too many digits"):
        baselines.solve(sched_env.from_dict(SHOP | fields), "cp-sat")


@pytest.mark.parametrize("problem", [name for name in PROBLEMS if "cp-sat" in METHODS[name]])
def test_with_no_time_there_is_a_schedule_and_no_claim(problem):
    result = baselines.solve(sched_env.generate(problem, num_jobs=30), "cp-sat", time_limit=1e-9)
    assert (result.status, result.lower_bound) == ("feasible", 0)


def test_building_a_model_ends_when_the_time_does():
    model = shop_model.Model(sched_env.from_dict(SHOP | {"objective": "flow"}))
    with pytest.raises(TooLarge):
        model.build(Run(time_limit=1e-9))


@pytest.mark.parametrize("length", [1, 2, 5, 6, 17])
def test_each_start_is_listed_once_with_its_pause(length):
    calendar = Calendar(10, [(0, 1), (4, 6), (9, 10)], [(12, 15), (27, 27)], True, 60)
    stopped = {tick for stop in calendar.stops for tick in range(*stop)}
    up = [tick for tick in range(calendar.horizon) if tick not in stopped]
    expected = [(a, b + 1 - a - length) for a, b in zip(up, up[length - 1 :], strict=False)]
    listed = [
        (start, pause)
        for pause, ranges in calendar.starts(length).items()
        for first, last in ranges
        for start in range(first, last + 1)
    ]
    assert expected and sorted(listed) == expected
