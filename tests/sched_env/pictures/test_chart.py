"""A shop's schedule as a chart, drawn or in text."""

from xml.etree import ElementTree

import gymnasium as gym
import pytest

import sched_env
from sched_env import Operation, Schedule
from sched_env.pictures.chart import Chart
from sched_env.pictures.gantt import frame, gantt
from sched_env.pictures.rendering import render
from sched_env.pictures.text import text_chart
from tests.file_samples import BEGIN, MIXED, MIXED_OPERATIONS, OPERATIONS, SHOPS, shop_on_the_clock


def test_a_chart_shows_names_dates_and_what_each_mark_means(tmp_path):
    schedule = Schedule(shop_on_the_clock(tmp_path), OPERATIONS)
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


@pytest.mark.parametrize("problem", SHOPS)
def test_each_machine_shows_its_own_setups_and_an_undated_job_is_not_late(problem):
    schedule = Schedule(sched_env.from_dict({"problem": problem, **MIXED}), MIXED_OPERATIONS)
    assert text_chart(schedule, 24).splitlines()[:2] == [
        "M0   ~~|0==~~~~|1====",
        "M1   ~~~~~~|2!!!!!!~~~~~~~~|3",
    ]
    assert render(schedule, "rgb_array").shape == (480, 960, 3)
    figure = gantt(schedule)
    job_rows = figure.axes[1]
    (marks,) = (line for line in job_rows.lines if line.get_label() == "due")
    assert marks.get_xydata().tolist() == [[4, 0], [5, 2]]
    assert [text.get_text() for text in job_rows.texts] == ["machine 0", "machine 1", "+2"]
    assert "waiting, no due date" in [text.get_text() for text in figure.legends[0].get_texts()]
