"""A scenario that is accepted can be solved, whatever its size and however long a policy waits."""

import pytest

import baselines
import sched_env
from sched_env import SchedEnvError
from sched_env.core import fields
from sched_env.shops.model import values
from tests.support import env_for, make


def scenario(**given):
    plain = {"problem": "dynamic_shop", "machines": 1, "objective": "makespan"}
    return sched_env.from_dict(plain | given)


def windows(count, offset):
    return [[[4 * each + offset, 4 * each + offset + 1] for each in range(count)]]


def makespan_after_all_waits(env):
    observation, ended = env.reset(seed=0)[0], False
    while not ended:
        mask = observation["action_mask"]
        observation, _, ended, _, _ = env.step(len(mask) - 1 if mask[-1] else mask.argmax())
    schedule = env.unwrapped.schedule
    return sched_env.check(schedule.instance, schedule)


@pytest.mark.parametrize("calendar", [{}, {"cycle": 10_000}])
@pytest.mark.parametrize(("module", "limit"), [(values, "MAX_WINDOWS"), (fields, "MAX_OPERATIONS")])
def test_the_most_stops_and_the_most_breakdowns_go_together(monkeypatch, module, limit, calendar):
    monkeypatch.setattr(module, limit, 600)
    full = {"stops": windows(600, 0), "extra_stops": windows(600, 1), "breakdowns": windows(600, 2)}
    shop = scenario(processing_times=[3, 4], **full, **calendar)
    assert [baselines.solve(shop, name).objective for name in ("fifo", "oracle")] == [28, 28]
    assert sched_env.from_dict(shop.revealed.to_dict()) == shop.revealed
    for field in full:
        with pytest.raises(SchedEnvError, match=f"^{field} .*600"):
            scenario(processing_times=[3, 4], **full | {field: windows(601, 0)}, **calendar)


@pytest.mark.parametrize(
    "given",
    [
        {"processing_times": [9e11]},
        {"processing_times": [9e11], "actual_times": [1]},
        {"processing_times": [1e10] + [1] * 100},
        {"processing_times": [1], "cycle": 2e11, "stops": [[[1, 2e11]]]},
    ],
)
def test_a_scenario_whose_waits_would_overflow_is_refused(given):
    with pytest.raises(SchedEnvError, match="overflow: with 10 waits before each job"):
        scenario(**given)


def test_the_longest_waits_that_are_accepted_leave_the_times_exact():
    shop = scenario(processing_times=[180_000_000_000.001])
    assert makespan_after_all_waits(env_for(shop, observation="raw")) == 1_980_000_000_000.011


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"num_jobs": 60_000, "max_time": 10_000, "load": 0.001, "mttr": 0}, "num_jobs / load"),
        ({"num_jobs": 100_000, "mtbf": 1e9, "mttr": 1e9}, r"mtbf \+ mttr"),
    ],
)
def test_settings_whose_scenarios_would_overflow_are_refused_at_once(settings, cause):
    with pytest.raises(SchedEnvError, match=f"{cause} would overflow"):
        make("DynamicShop-v0", **settings)


def test_the_longest_generated_times_leave_room_for_every_wait():
    longest = dict.fromkeys(("min_time", "max_time", "downtime"), 10**6)
    settings = {"num_jobs": 20, "stop_kind": "cycle", "mtbf": 1e9, "mttr": 1e9} | longest
    env = make("DynamicShop-v0", observation="raw", objective="makespan", **settings)
    assert makespan_after_all_waits(env) > 10**7
