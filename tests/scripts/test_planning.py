"""From a planner's workbook to the plan that comes out, and on to the next plan."""

import datetime as dt
import json
import os
import subprocess
import sys

import openpyxl
import pytest

from tests.file_samples import BEGIN, workbook
from tests.support import ROOT

SETTINGS = [["problem", "parallel_shop"], ["begin", BEGIN], ["objective", "tardiness"]]
HEADER = ["Order", "Duration", "Family", "Due", "Machine", "Customer", "Status"]
ORDERS = [
    ["A", 4, "red", dt.date(2026, 12, 24), "Saw", "=1+1", None],
    ["B", 3, "blue", dt.datetime(2026, 12, 21, 9), "Saw", "007", None],
    ["C", 2, "red", dt.date(2026, 12, 25), "Saw", "<r>&</r>", None],
    ["D", 5, "red", None, "A/B: [new]", "bell\a", None],
]
RUSH = ["R", 1, "blue", dt.datetime(2026, 12, 21, 8), "Saw", None, None]


@pytest.fixture
def write(tmp_path):
    def write_week(orders=ORDERS):
        rows = [[c.replace("\a", "_x0007_") if c == "bell\a" else c for c in row] for row in orders]
        sheets = {"settings": [*SETTINGS, ["setup", 1]], "orders": [HEADER, *rows]}
        path = tmp_path / "week.xlsx"
        path.write_bytes(workbook(**sheets, machines=[["machine"], ["Saw"], ["A/B: [new]"]]))
        book = openpyxl.load_workbook(path)
        for (cell,) in book["orders"]["F2:F2"]:
            cell.data_type = "s"
        book.save(path)

    write_week()
    return write_week


@pytest.fixture
def plan(run, write, tmp_path):
    run("solve week.xlsx --method edd --output plan.xlsx")
    return openpyxl.load_workbook(tmp_path / "plan.xlsx")


def records(sheet):
    header, *rows = sheet.values
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def test_the_plan_opens_on_names_and_dates_and_has_every_column_of_the_input(plan):
    assert plan.sheetnames == ["plan", "Saw", "A B   new", "summary", "schedule"]
    assert next(plan.active.values) == (
        *("Order", "Start", "End", "Machine", "Late", "Late by (hours)", "Setup (hours)"),
        *("Duration", "Family", "Due", "Input: Machine", "Customer", "Status"),
    )
    rows = records(plan.active)
    assert (rows["A"]["Start"], rows["A"]["Due"]) == tuple(
        dt.datetime(2026, 12, *day) for day in ((21, 11), (24,))
    )
    assert [(row["Late"], row["Late by (hours)"]) for row in rows.values()][:2] == [
        ("late", 2),
        (None, None),
    ]
    assert [cell.fill.fill_type for cell in plan.active["A"][1:3]] == ["solid", None]
    assert "h" not in plan.active["J4"].number_format
    assert list(records(plan["Saw"])) == ["B", "A", "C"]


def test_what_is_copied_from_the_input_stays_text(plan):
    cells = {cell.value: cell.data_type for cell in plan.active["L"][1:] if cell.value}
    assert cells == {"007": "s", "bell_x0007_": "s", "=1+1": "s", "<r>&</r>": "s"}


def test_the_summary_has_the_loads_the_late_orders_and_the_assumptions(plan):
    summary = dict(plan["summary"].values)
    assert (summary["load of Saw (hours)"], summary["late: B (hours)"]) == (10, 2)
    assert summary["load of A/B: [new], in percent of its working time"] == 50
    assert "'Customer' was left out" in summary["assumption 1"]


@pytest.mark.parametrize(
    ("title", "cells"), [("plan", "B2:C2"), ("Saw", "B2:C2"), ("schedule", "F2:G2")]
)
def test_dates_that_were_edited_by_hand_are_checked(run, plan, title, cells):
    line = "check week.xlsx plan.xlsx --time-limit 0"
    assert run(line).out.startswith("feasible, objective 2\n")
    assert "B" in (plan[title]["A2"].value, plan[title]["B2"].value)
    for cell in plan[title][cells][0]:
        cell.value += dt.timedelta(minutes=30)
    plan.save("plan.xlsx")
    assert "starts before job B ends there at Mon 2026-12-21 11:30" in run(line, 2).err


def test_sheets_that_were_edited_differently_are_refused(run, plan):
    plan["plan"]["B2"].value += dt.timedelta(minutes=30)
    plan["Saw"]["B2"].value += dt.timedelta(minutes=20)
    plan.save("plan.xlsx")
    assert "'plan' and 'Saw' differ at job B" in run("check week.xlsx plan.xlsx", 2).err


def put_off(sheet, job):
    """Start the job an hour later, wherever the sheet gives its times."""
    header, *rows = sheet.rows
    row = next(row for row in rows if job in (row[0].value, row[1].value))
    for name, cell in zip(header, row, strict=True):
        if name.value.lower() in ("start", "end", "start_at", "end_at"):
            cell.value += 1 if name.value in ("start", "end") else dt.timedelta(hours=1)


def last_end(run, book, flags=""):
    book.save("plan.xlsx")
    said = run(f"check week.xlsx plan.xlsx --time-limit 0 {flags}").out
    return said.partition("last end Mon 2026-12-21 ")[2][:5]


@pytest.mark.parametrize(
    ("edited", "deleted"),
    [
        ("plan Saw", ""),
        ("plan schedule", ""),
        ("plan Saw schedule", ""),
        ("schedule", "Saw"),
        ("plan", "summary Saw"),
        ("Saw", "schedule"),
        ("Saw", "schedule plan summary"),
    ],
)
def test_an_edit_counts_on_whichever_sheets_it_is_made(run, plan, edited, deleted):
    assert last_end(run, plan) == "18:00"
    for title in edited.split():
        put_off(plan[title], "C")
    for title in deleted.split():
        del plan[title]
    assert last_end(run, plan) == last_end(run, plan, "--starts-only") == "19:00"


def test_sheets_may_be_renamed_moved_and_added(run, plan):
    put_off(plan["plan"], "C")
    plan["plan"].title = "week 52"
    plan.move_sheet("summary", -3)
    plan.create_sheet("notes", 2).append(["Ask about the blade."])
    assert last_end(run, plan) == "19:00"


def test_a_job_may_get_another_machine_on_its_list(run, write):
    write([[*row[:4], None, *row[5:]] if row[0] == "C" else row for row in ORDERS])
    run("solve week.xlsx --method edd --output plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    row = next(row for row in book["A B   new"].rows if row[0].value == "C")
    row[1].value, row[3].value = dt.datetime(2026, 12, 21, 17), "Saw"
    assert last_end(run, book, "--starts-only") == "19:00"


def test_a_row_that_is_pasted_on_another_machines_list_is_refused(run, plan):
    plan["A B   new"].append([cell.value for cell in plan["Saw"][4]])
    plan["Saw"].delete_rows(4)
    plan.save("plan.xlsx")
    assert "'A B   new' has several machines" in run("check week.xlsx plan.xlsx", 2).err


@pytest.mark.parametrize("title", ["plan", "Saw", "schedule"])
def test_a_deleted_row_is_an_edit(run, plan, title):
    plan[title].delete_rows(plan[title].max_row)
    plan.save("plan.xlsx")
    assert "is not scheduled" in run("check week.xlsx plan.xlsx", 2).err


def test_a_date_in_json_that_its_number_contradicts_is_named(run, write, tmp_path):
    run("solve week.xlsx --method edd --output plan.json")
    path = tmp_path / "plan.json"
    path.write_text(path.read_text().replace("T18:00", "T19:00"))
    assert "end holds where end_at differs" in run("check week.xlsx plan.json --time-limit 0").err


def test_copied_numbers_keep_their_formats_and_the_plan_reads_back(run, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["job", "name", "processing_time", "scrap", "price"])
    book.active.append([7, "Pump", 16, 0.05, 12.5])
    for cell, form in (("A2", "000"), ("D2", "0%"), ("E2", '0.00 "EUR"')):
        book.active[cell].number_format = form
    book.save("in.xlsx")
    flags = f"--problem parallel_shop --machines 1 --objective flow --begin '{BEGIN}'"
    flags += " --ignore scrap,price,name --strict"
    run(f"solve in.xlsx {flags} --method spt --output plan.xlsx")
    row = openpyxl.load_workbook("plan.xlsx").active[2]
    assert [(cell.value, cell.number_format) for cell in (row[0], *row[-2:])] == [
        (7, "000"),
        (0.05, "0%"),
        (12.5, '0.00 "EUR"'),
    ]
    assert run(f"check in.xlsx plan.xlsx {flags} --time-limit 0").out.startswith("feasible")


def replanned(run, flags, until="2026-12-21 12:00"):
    result = json.loads(run(f"solve week.xlsx --until '{until}' --json {flags}").out)
    return result, {op["name"]: (op["start"], op["end"]) for op in result["operations"]}


@pytest.mark.parametrize("suffix", ["xlsx", "csv", "json"])
def test_a_rush_order_moves_nothing_that_has_started(run, write, suffix):
    run(f"solve week.xlsx --method edd --output old.{suffix}")
    write([RUSH, *ORDERS])
    result, times = replanned(run, f"--keep old.{suffix} --method oracle --output new.xlsx")
    assert times == {"B": (0, 3), "A": (3, 8), "D": (0, 5), "R": (8, 10), "C": (10, 13)}
    assert (result["objective"], result["status"]) == (2 + 10, "optimal")
    assert run("check week.xlsx new.xlsx --time-limit 0").out.startswith("feasible, objective 12")


@pytest.mark.parametrize("suffix", ["xlsx", "json"])
def test_a_job_that_is_done_leaves_its_machine_set_up(run, write, suffix):
    run(f"solve week.xlsx --method edd --output old.{suffix}")
    write([ORDERS[0], [*ORDERS[1][:-1], "done"], *ORDERS[2:]])
    flags = f"--keep old.{suffix} --method edd --output new.csv"
    assert replanned(run, flags)[1] == {"A": (3, 8), "C": (8, 10), "D": (0, 5)}
    assert replanned(run, flags, "2026-12-21 10:00")[1]["A"] == (2, 7)
    line = f"check week.xlsx new.csv --time-limit 0 --keep old.{suffix} --until"
    assert run(f"{line} '2026-12-21 10:00'").out.startswith("feasible")
    assert "moves job A" in run(f"{line} '2026-12-21 12:00'", 2).err


@pytest.mark.parametrize("suffix", ["xlsx", "csv", "json"])
@pytest.mark.parametrize("until", ["11:00", "12:00"])
def test_a_plan_passes_on_what_its_machines_are_set_up_for(run, write, suffix, until):
    run(f"solve week.xlsx --method edd --output 0.{suffix}")
    write([ORDERS[0], [*ORDERS[1][:-1], "done"], *ORDERS[2:]])
    for turn in range(3):
        flags = f"--keep {turn}.{suffix} --output {turn + 1}.{suffix} --method edd"
        assert replanned(run, flags, f"2026-12-21 {until}")[1]["A"] == (3, 8)


@pytest.mark.parametrize("title", ["plan", "schedule"])
def test_an_edited_plan_passes_its_setups_on_too(run, write, plan, title):
    write([ORDERS[0], [*ORDERS[1][:-1], "done"], *ORDERS[2:]])
    replanned(run, "--keep plan.xlsx --method edd --output new.xlsx")
    put_off((book := openpyxl.load_workbook("new.xlsx"))[title], "C")
    book.save("new.xlsx")
    times = replanned(run, "--keep new.xlsx", "2026-12-22")[1]
    assert times == {"A": (3, 8), "C": (9, 11), "D": (0, 5)}


def test_with_no_families_a_setup_follows_the_job_that_is_done(run, write):
    run("solve week.xlsx --ignore Family --method edd --output old.csv")
    write([ORDERS[0], [*ORDERS[1][:-1], "done"], *ORDERS[2:]])
    times = replanned(run, "--ignore Family --keep old.csv --method edd", "2026-12-21 11:00")[1]
    assert times == {"A": (3, 8), "C": (8, 11), "D": (0, 5)}


@pytest.mark.parametrize(
    ("orders", "assumption"),
    [
        ([[*ORDERS[0][:-1], "done"], *ORDERS[1:]], "since job B before it is not done"),
        ([ORDERS[0], *ORDERS[2:]], "job B sets no machine up, since its family is not known"),
        ([ORDERS[0], ["b", *ORDERS[1][1:]], *ORDERS[2:]], "'B' and 'b' are two jobs"),
    ],
)
def test_a_doubt_about_the_jobs_that_are_gone_is_stated(run, write, orders, assumption):
    run("solve week.xlsx --method edd --output old.json")
    write(orders)
    until = "2026-12-21 12:00" if "before" in assumption else "2026-12-21 11:00"
    result = replanned(run, "--keep old.json --method edd", until)[0]
    assert assumption in " ".join(result["assumptions"])


def test_everything_or_nothing_may_be_kept(run, plan):
    kept = replanned(run, "--keep plan.xlsx", "2026-12-30")[1]
    assert kept == {"B": (0, 3), "A": (3, 8), "C": (8, 10), "D": (0, 5)}
    assert replanned(run, "--keep plan.xlsx --method edd", BEGIN)[1] == kept


def test_what_cannot_be_kept_is_refused(run, write, plan):
    write([[ORDERS[0][0], 9, *ORDERS[0][2:]], *ORDERS[1:]])
    line = "solve week.xlsx --keep plan.xlsx"
    assert "cannot be kept as it is: job A" in run(f"{line} --until 2026-12-22", 2).err
    assert "go together" in run(line, 2).err
    assert "before Mon 2026-12-21 08:00" in run(f"{line} --until 2026-12-20", 2).err
    assert "keep the begin" in run(f"{line} --until 2026-12-22 --begin '2026-12-21 09:00'", 2).err


def test_an_error_in_a_machines_cell_of_the_earlier_plan_is_named(run, plan):
    plan["plan"]["D2"] = "#REF!"
    plan.save("plan.xlsx")
    said = run("solve week.xlsx --keep plan.xlsx --until 2026-12-22", 2).err
    assert "row 2, column 'Machine': the cell holds the error #REF!" in said


def test_a_papers_workbook_has_its_assumptions_too(run, tmp_path):
    run("solve jobs.csv --problem unavailability --machines 2 --window 1 2 --output plan.xlsx")
    summary = dict(openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"].values)
    assert "'weight' was left out" in summary["assumption 1"]


def test_no_file_of_the_planners_is_replaced(run, write, tmp_path):
    assert "week.xlsx exists" in run("template week.xlsx", 2).err
    (path := tmp_path / "plan.csv").write_text("signed")
    path.chmod(0o444)
    assert "read-only" in run("solve week.xlsx --output plan.csv", 2).err
    assert path.read_text() == "signed"


@pytest.mark.skipif(os.name != "posix", reason="it needs ulimit")
def test_a_failed_write_gives_one_message(tmp_path):
    script = f"ulimit -f 2; exec {sys.executable} {ROOT / 'scripts' / 'template.py'} new.xlsx"
    done = subprocess.run(script, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (
        2,
        "sched-env: cannot write new.xlsx: File too large\n",
    )
    assert list(tmp_path.iterdir()) == []
