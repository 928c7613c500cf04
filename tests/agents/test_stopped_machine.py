"""A shop in which one machine is stopped for its whole cycle, from the rules of time upwards."""

import dataclasses
import importlib.util
from types import SimpleNamespace

import numpy as np
import pytest

import agents
import baselines
import sched_env
from baselines.running.registry import METHODS
from sched_env import SchedEnvError
from sched_env.engine.parallel import NEVER
from sched_env.shops.kernels.timing import earliest_run, first_fit, work
from tests.support import env_for, play

WHOLE, IN_PIECES = [[0, 10]], [[6, 10], [0, 3], [3, 7]]
SHOP = {"machines": 3, "objective": "tardiness", "cycle": 10, "setup_times": [[0, 1], [2, 0]]}
JOBS = {
    "processing_times": [3, 4, 2, 5, 1],
    "release_dates": [0, 0, 1, 6, 30],
    "due_dates": [4, 5, 3, 9, 30],
    "families": [0, 1, 0, 1, 0],
}
KINDS = {
    "unbroken": {"problem": "parallel_shop"},
    "resumable": {"problem": "parallel_shop", "resumable": True},
    "dynamic": {
        "problem": "dynamic_shop",
        "actual_times": [4, 3, 2, 7, 1],
        "breakdowns": [[[1, 2]], [[2, 3]], [[5, 8]]],
    },
}


def stops_with(stopped, windows):
    return [windows if machine == stopped else [[8, 9]] for machine in range(3)]


@pytest.fixture(params=[(0, WHOLE), (2, IN_PIECES)], ids=["whole", "in pieces"])
def calendar(request):
    return request.param


@pytest.fixture(params=KINDS)
def shop(request, calendar):
    return sched_env.from_dict(
        SHOP | JOBS | KINDS[request.param] | {"stops": stops_with(*calendar)}
    )


def machine_with(repeating, single=(), resumable=False):
    fields = {"cycle": 10, "resumable": resumable}
    for kind, windows in (("repeating", repeating), ("single", single)):
        starts, ends = np.reshape(windows, (-1, 2)).astype(int).T
        fields |= {f"{kind}_count": [len(windows)]}
        fields |= {f"{kind}_from": starts[None], f"{kind}_to": ends[None]}
    return SimpleNamespace(**fields)


@pytest.mark.parametrize(
    ("repeating", "single", "length", "start"),
    [
        (WHOLE, [], 1, NEVER),
        (WHOLE, [[5, 10**12]], 1, NEVER),
        ([[2, 3], [6, 7]], [], 6, NEVER),
        ([[2, 3], [6, 7]], [[8, 9], [18, 19], [28, 29]], 5, 37),  # The gap that spans two cycles.
        ([[0, 1], [6, 7]], [[2, 3], [12, 13], [22, 23]], 5, 31),
        ([], [[2, 3], [4, 5]], 50, 5),
    ],
)
def test_work_that_fits_no_gap_never_starts(repeating, single, length, start):
    machine = machine_with(repeating, single)
    assert first_fit(machine, 0, 0, length) == start
    assert first_fit(machine, 0, NEVER, length) == NEVER


def test_a_machine_that_is_never_up_gets_no_work_done():
    machine = machine_with(WHOLE, [[15, 25]], resumable=True)
    assert work(machine, 0, 3, 4, 10**12) == (10**12, 4)
    assert work(machine, 0, 3, 4, NEVER) == (NEVER, 4)
    assert earliest_run(machine, 0, 3, 4) == (NEVER, NEVER)


def test_every_method_uses_the_other_machines(shop, calendar):
    names = set(baselines.methods(shop.problem))
    assert {"agent", "search", "oracle"} <= names
    if not importlib.util.find_spec("pyjobshop"):
        names -= {"cp-sat"}
    best = baselines.solve(shop, "oracle")
    assert best.status == "optimal"
    assert baselines.lower_bound(shop) <= best.objective
    for name in sorted(names):
        iterations = 3 if METHODS[shop.problem][name].takes_iterations else None
        result = baselines.solve(shop, name, iterations=iterations)
        assert calendar[0] not in {operation.machine for operation in result.operations}, name
        assert result.objective >= best.objective, name


@pytest.mark.parametrize("observation", ["features", "raw"])
def test_observations_and_shaped_rewards_are_finite(shop, observation):
    env = env_for(shop, observation=observation, reward="shaped")
    assert env.observation_space.contains(env.reset()[0])
    rewards, info = play(env)
    assert np.abs(rewards).max() < 1000
    assert info["objective"] == pytest.approx(sched_env.check(shop, env.unwrapped.schedule))


@pytest.mark.parametrize("kind", ["unbroken", "dynamic"])
def test_charts_and_workbooks_are_written(kind, tmp_path):
    shop = sched_env.from_dict(SHOP | JOBS | KINDS[kind] | {"stops": stops_with(0, IN_PIECES)})
    schedule = baselines.solve(shop, "edd").schedule
    for name in ("chart.svg", "plan.xlsx"):
        sched_env.save_schedule(schedule, tmp_path / name)
    assert (tmp_path / "chart.svg").stat().st_size
    assert sched_env.load_schedule(shop, tmp_path / "plan.xlsx") == schedule


def test_a_plan_on_the_stopped_machine_is_refused(shop, calendar, tmp_path):
    rows = "".join(f"{job},{calendar[0]}\n" for job in range(5))
    (tmp_path / "plan.csv").write_text("job,machine\n" + rows)
    with pytest.raises(SchedEnvError, match="cannot take job"):
        sched_env.load_schedule(shop, tmp_path / "plan.csv")


def test_a_plan_is_followed_only_if_it_leaves_the_stopped_machine_out(calendar):
    static = sched_env.from_dict(
        SHOP | JOBS | KINDS["resumable"] | {"stops": stops_with(*calendar)}
    )
    scenario = sched_env.to_dynamic_shop(static, noise=0.3, mtbf=20, mttr=1)
    plan = baselines.from_plan(baselines.solve(static, "edd").schedule)
    assert baselines.solve(scenario, plan).status == "feasible"
    unaware = baselines.solve(dataclasses.replace(static, stops=None), "edd").schedule
    with pytest.raises(SchedEnvError, match="cannot take it"):
        baselines.solve(scenario, baselines.from_plan(unaware))


def test_a_live_shop_decides_for_the_other_machines_alone(calendar):
    live = agents.LiveShop(**SHOP, stops=stops_with(*calendar))
    queue = [{"processing_time": 3, "release_date": 0, "due_date": 2, "family": 1}]
    machines = [{}, {"waits": 10}, {}]
    # It was busy when its calendar changed.
    machines[calendar[0]] = {"busy_since": 0, "estimated_work": 2, "family": 0}
    assert live.decide(10**11, 1, queue, machines).job == 0
    with pytest.raises(SchedEnvError, match="never works"):
        live.decide(1, calendar[0], queue, [{}, {}, {}])
