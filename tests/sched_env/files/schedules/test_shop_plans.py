"""A shop's schedule as a table, and as a chart."""

import datetime as dt
import logging
from xml.etree import ElementTree

import gymnasium as gym
import numpy as np
import openpyxl
import pytest

import baselines
import sched_env
from sched_env import Operation, SchedEnvError, Schedule
from sched_env.pictures.chart import Chart
from sched_env.pictures.gantt import frame
from sched_env.pictures.text import text_chart
from tests.file_samples import BEGIN, ORDERS, PLAN

# B pauses over lunch, after a setup of half an hour. A is half an hour late, and C three days.
OPERATIONS = (Operation(0, 0, 0, 2.5), Operation(1, 0, 2.5, 7), Operation(2, 1, 26, 79 / 3))


@pytest.fixture
def shop(tmp_path):
    (path := tmp_path / "orders.csv").write_text(ORDERS)
    calendar = {"shifts": "Mon-Fri 8-12,13-17", "stops": [("Mill", 24, 26)], "resumable": True}
    return sched_env.load(
        path, "parallel_shop", objective="tardiness", begin=BEGIN, setup="0:30", **calendar
    )


@pytest.fixture
def load(shop, tmp_path):
    def load_plan(text, **options):
        (path := tmp_path / "plan.csv").write_text(text)
        return sched_env.load_schedule(shop, path, **options).operations

    return load_plan


@pytest.mark.parametrize(
    "text",
    [
        PLAN,
        "job,machine\nA,lathe\nb,Lathe\nC,Mill\n",
        "job,machine,start,end\nA,0,0,2.5\nB,0,2.5,7\nC,1,26,22/12/2026 10:20\n",
        "Order;Machine;Date;From;To\nA;Lathe;21.12.2026;8:00;10:30\nB;Lathe;21.12.2026;10:30;15:00\n"
        "C;Mill;22.12.2026;10:00;10:20\n",
    ],
)
def test_a_planners_own_plan(shop, load, text):
    assert load(text) == OPERATIONS
    assert sched_env.check(shop, Schedule(shop, OPERATIONS)) == pytest.approx(1 + 3 * (82 + 1 / 3))


def test_working_the_ends_out_is_said(load, caplog):
    with caplog.at_level(logging.WARNING):
        load(PLAN)
    assert "the ends were worked out" in caplog.text
    wrong_ends = PLAN.replace("0\n", "0,99\n").replace("Start", "Start,End")
    assert load(wrong_ends, starts_only=True) == OPERATIONS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAN.replace("A,Lathe", "A,Mill"), "Mill cannot take job A"),
        (PLAN.replace("Mill", "Mil"), "row 4.*did you mean 'Mill'"),
        (PLAN.replace("21 08", "21 07"), "row 2.*before Mon 2026-12-21 08:00"),
        (PLAN.replace("Start", "When"), "no column start"),
        ("job,machine,start,start_at\nA,Lathe,0,2026-12-21T09:00:00\n", "delete one of the two"),
    ],
)
def test_a_plan_in_doubt_is_refused(load, text, message):
    with pytest.raises(SchedEnvError, match=message):
        load(text)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_a_schedule_on_the_clock_comes_back_with_no_remark(shop, tmp_path, caplog, suffix):
    sched_env.save_schedule(Schedule(shop, OPERATIONS), path := tmp_path / f"plan{suffix}")
    caplog.clear()
    assert np.allclose(sched_env.load_schedule(shop, path).operations, OPERATIONS, rtol=1e-14)
    assert caplog.text == ""


def test_the_workbook_has_dates_names_setups_lateness_and_a_summary(shop, tmp_path):
    schedule = Schedule(shop, OPERATIONS)
    sched_env.save_schedule(schedule, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    header, _, second, _ = book["schedule"].values
    assert dict(zip(header, second, strict=True)) == {
        **{"job": 1, "name": "B", "machine": "Lathe", "start": 2.5, "end": 7, "family": "blue"},
        "start_at": dt.datetime(2026, 12, 21, 10, 30),
        "end_at": dt.datetime(2026, 12, 21, 15),
        "due_at": dt.datetime(2026, 12, 23),
        **{"setup": 0.5, "lateness": -33},
    }
    summary = dict(book["summary"].values)
    assert (summary["late jobs"], summary["total setup time"], summary["objective"]) == (
        2,
        0.5,
        248,
    )
    row = schedule.to_dicts()[1]
    assert (row["machine"], row["start"], row["start_at"]) == (0, 2.5, "2026-12-21T10:30:00")


@pytest.mark.parametrize("seed", range(8))
def test_ends_that_are_worked_out_equal_a_methods(tmp_path, seed):
    shop = sched_env.generate("parallel_shop", seed, num_jobs=12)
    operations = baselines.solve(shop, "wspt").operations
    rows = "".join(f"{job},{machine}\n" for job, machine, *_ in operations)
    (path := tmp_path / "plan.csv").write_text(f"job,machine\n{rows}")
    assert sched_env.load_schedule(shop, path).operations == operations


def test_a_chart_shows_names_dates_and_what_each_mark_means(shop, tmp_path):
    schedule = Schedule(shop, OPERATIONS)
    sched_env.save_schedule(schedule, tmp_path / "plan.svg")
    texts = {element.text for element in ElementTree.parse(tmp_path / "plan.svg").iter()}
    assert {"Lathe", "Tue 22 Dec", "setup", "stop", "off shift", "paused", "+0.5 h"} <= texts
    pieces = Chart.of(schedule, 100).worked(OPERATIONS)[OPERATIONS[1]]
    assert [piece[2:] for piece in pieces] == [(2.5, 4), (5, 7)]
    assert text_chart(schedule).startswith("Lathe |A!!!!!~|B=...=====")


def test_a_chart_does_not_grow_with_the_times():
    fields = {"machines": 1, "objective": "flow", "processing_times": [10**8], "resumable": True}
    calendar = {"stops": [[[1, 2]]], "cycle": 2, "begin": BEGIN, "time_unit": "minutes"}
    shop = sched_env.from_dict({"problem": "parallel_shop", **fields, **calendar})
    schedule = Schedule(shop, (Operation(0, 0, 0, 2 * 10**8 - 1),))
    assert [stop.kind for stop in Chart.of(schedule, 200).stops] == ["frequent stops"]
    assert "too frequent" in text_chart(schedule) and frame(schedule).shape == (480, 960, 3)


def test_a_running_scenario_shows_nothing_of_its_future():
    def shown(actual, repair, later):
        scenario = {
            **{"problem": "dynamic_shop", "machines": 3, "objective": "tardiness"},
            **{"processing_times": [3, 9, 4, 1, 1], "actual_times": [actual, actual, 6, 1, 1]},
            **{"release_dates": [0, 0, 0, 1, later], "due_dates": [5, 30, 9, 9, later]},
            "breakdowns": [[[4, repair]], [[later, later + 5]], []],
        }
        env = gym.make("sched/DynamicShop-v0", instance=scenario, observation="raw")
        env.reset()
        for _ in range(3):
            env.step(0)
        schedule = env.unwrapped.schedule
        return Chart.of(schedule, 100), text_chart(schedule), frame(schedule).tobytes()

    one = shown(20, 8, 7)
    assert one == shown(50, 40, 25)
    assert one[0].stops == [("breakdown", 0, 4, 6)]
    timings = one[0].timings.values()
    assert [(t.estimated_end, t.is_running) for t in timings] == [
        (3, True),
        (None, True),
        (4, False),
    ]
