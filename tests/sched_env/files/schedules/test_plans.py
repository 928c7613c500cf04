"""A shop's schedule as a table, written and read back."""

import csv
import datetime as dt
import logging

import numpy as np
import openpyxl
import pytest

import baselines
import sched_env
from sched_env import SchedEnvError, Schedule
from tests.file_samples import (
    BEGIN,
    MIXED,
    MIXED_OPERATIONS,
    OPERATIONS,
    PLAN,
    SHOPS,
    shop_on_the_clock,
)


@pytest.fixture
def shop(tmp_path):
    return shop_on_the_clock(tmp_path)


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
    ],
)
def test_a_plan_in_doubt_is_refused(load, text, message):
    with pytest.raises(SchedEnvError, match=message):
        load(text)


def test_an_edited_date_comes_before_its_number_and_that_is_an_assumption(load):
    text = "job,machine,start,start_at\nA,Lathe,0,2026-12-21T09:00:00\n"
    assert load(text)[0].start == 1
    with pytest.raises(SchedEnvError, match="'start_at' holds where start differs, in row 2"):
        load(text, strict=True)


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


@pytest.mark.parametrize("problem", SHOPS)
@pytest.mark.parametrize("clock", [{}, {"begin": BEGIN}])
@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".json"])
def test_setups_by_machine_and_missing_due_dates_come_back(
    tmp_path, caplog, problem, clock, suffix
):
    shop = sched_env.from_dict({"problem": problem, **MIXED, **clock})
    path = tmp_path / f"plan{suffix.replace('.tsv', '.csv')}"
    sched_env.save_schedule(Schedule(shop, MIXED_OPERATIONS), path)
    if suffix == ".tsv":
        path.write_text(path.read_text().replace(",", "\t"))
    loaded = sched_env.load_schedule(shop, path)
    assert (loaded.operations, caplog.text) == (MIXED_OPERATIONS, "")
    assert sched_env.check(shop, loaded) == 2 + 10


@pytest.mark.parametrize("problem", SHOPS)
@pytest.mark.parametrize(
    ("text", "starts_only"),
    [
        ("job,machine\n0,0\n1,0\n2,1\n3,1\n", False),
        ("job,machine,start,end\n0,0,0,99\n1,0,3,99\n2,1,0,99\n3,1,7,99\n", True),
    ],
)
def test_ends_are_worked_out_with_each_machines_setups(tmp_path, problem, text, starts_only):
    shop = sched_env.from_dict({"problem": problem, **MIXED})
    (path := tmp_path / "plan.csv").write_text(text)
    loaded = sched_env.load_schedule(shop, path, starts_only=starts_only)
    assert loaded.operations == MIXED_OPERATIONS


def test_a_job_with_no_due_date_has_blank_cells_and_is_not_late(tmp_path):
    shop = sched_env.from_dict({"problem": "parallel_shop", **MIXED})
    for name in ("plan.csv", "plan.xlsx"):
        sched_env.save_schedule(Schedule(shop, MIXED_OPERATIONS), tmp_path / name)
    rows = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert [(row["setup"], row["due_date"], row["lateness"]) for row in rows] == [
        ("1", "4", "-1"),
        ("2", "", ""),
        ("3", "5", "2"),
        ("4", "", ""),
    ]
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [row[-1] for row in book["schedule"].values] == ["lateness", -1, None, 2, None]
    summary = dict(book["summary"].values)
    figures = ("late jobs", "total tardiness", "jobs with no due date", "total setup time")
    assert [summary[name] for name in figures] == [1, 2, 2, 10]
