"""A planner's week with routes: solving, checking and replanning."""

import json
from pathlib import Path

import openpyxl
import pytest

import sched_env

UNTIL = "--until '2027-02-02 08:00'"


@pytest.fixture
def week(run):
    run("template week.xlsx --problem job_shop")
    return json.loads(run("solve week.xlsx --strict --output plan.xlsx --json").out)


def edited(path, sheet, change):
    book = openpyxl.load_workbook(path)
    change(book[sheet])
    book.save(path)


def slots(result):
    return {
        (op["name"], op["step_name"]): (op["machine"], op["start"], op["end"])
        for op in result["operations"]
    }


@pytest.mark.parametrize("suffix", ["xlsx", "csv", "json"])
def test_each_kind_of_plan_opens_again(run, week, suffix):
    run(f"solve week.xlsx --output again.{suffix} --gantt chart.html")
    shop = sched_env.load("week.xlsx")
    assert (
        sched_env.check(shop, sched_env.load_schedule(shop, f"again.{suffix}")) == week["objective"]
    )
    assert '"step":"20"' in Path("chart.html").read_text()


def test_the_plan_has_the_planners_steps_and_marks_each_row_of_a_late_order(run, week):
    edited("week.xlsx", "orders", lambda sheet: sheet.cell(4, 7, "2027-02-01 07:00"))
    run("solve week.xlsx --output late.xlsx --gantt late.png")
    book = openpyxl.load_workbook("late.xlsx")
    header, *rows = book["plan"].values
    assert header[:6] == ("job", "Step", "Start", "End", "Machine", "Late")
    assert {"customer", "time_per_piece (min)"} <= set(header)
    assert [row[5] for row in rows if row[0] == "SO-103"] == ["late"] * 3
    late = {row[0] for row in rows if row[5]}
    assert dict(book["summary"].values)["late jobs"] == len(late) < 8


def test_check_takes_an_edit_and_names_a_step_that_starts_too_early(run):
    def swap_two_starts(sheet):
        first, second = (row[2] for row in sheet.iter_rows() if row[0].value == "A")
        first.value, second.value = second.value, first.value

    Path("steps.csv").write_text("job,step,machine,time\nA,10,Saw,3\nA,20,Mill,4\n")
    flags = "--problem job_shop --objective makespan"
    run(f"solve steps.csv {flags} --output plan.xlsx")
    edited("plan.xlsx", "plan", swap_two_starts)
    error = run(f"check steps.csv plan.xlsx --starts-only {flags}", status=2).err
    assert "step 20 of job A on machine Mill (0 to 4) starts before the job's previous" in error


@pytest.mark.parametrize(
    "plan",
    [
        "job,step,machine\nB,10,Saw\nA,10,Saw\nB,20,Mill\nA,20,Mill\n",
        "job,step,machine,start\nA,1,Mill,7\nA,0,Saw,2\nB,0,Saw,0\nB,1,Mill,2\n",
        "job,machine,start,end\nA,Mill,7,11\nA,Saw,2,5\nB,Saw,0,2\nB,Mill,2,7\n",
    ],
)
def test_a_plan_by_hand_may_name_its_steps_count_them_or_leave_them_out(run, plan):
    Path("steps.csv").write_text(
        "job,step,machine,time\nA,10,Saw,3\nA,20,Mill,4\nB,10,Saw,2\nB,20,Mill,5\n"
    )
    Path("plan.csv").write_text(plan)
    command = "check steps.csv plan.csv --problem job_shop --objective makespan"
    assert "feasible, objective 11" in run(command).out
    Path("plan.csv").write_text("job,step,machine\nA,15,Saw\n")
    assert "job A has no step '15', but only 10, 20" in run(command, status=2).err


@pytest.mark.parametrize("method", ["search", "agent", "atc"])
def test_a_rush_order_moves_no_step_that_has_started(run, week, method):
    rush = ["SO-200", "Kite Marine", "Valve", "brass", 20, None, "2027-02-02", 9]
    edited("week.xlsx", "orders", lambda sheet: sheet.append(rush))
    command = f"solve week.xlsx --keep plan.xlsx {UNTIL} --method {method} --output new.csv --json"
    old, new = slots(week), slots(json.loads(run(command).out))
    kept = {key: slot for key, slot in old.items() if slot[1] < 26}
    assert {key: slot for key, slot in new.items() if slot[1] < 26} == kept
    assert 0 < len(kept) < len(old) == len(new) - 3
    assert "feasible" in run(f"check week.xlsx new.csv --keep plan.xlsx {UNTIL} --time-limit 0").out


@pytest.mark.parametrize("plan", ["plan.csv", "plan.json", "plan.xlsx"])
def test_a_step_that_is_done_leaves_the_plan_and_its_setup_stays(run, plan):
    text = "job,step,machine,time,family,status\nA,10,Saw,3,red,{}\nA,20,Saw,4,blue,open\n"
    flags = "--problem job_shop --objective makespan --setup 2"
    Path("steps.csv").write_text(text.format("open"))
    run(f"solve steps.csv {flags} --output {plan}")
    Path("steps.csv").write_text(text.format("done"))
    result = json.loads(run(f"solve steps.csv {flags} --keep {plan} --until 3 --strict --json").out)
    assert slots(result) == {("A", "20"): (0, 3, 9)}


def test_a_kept_step_goes_by_its_number_and_one_that_is_gone_is_an_assumption(run):
    Path("steps.csv").write_text("job,step,machine,time\nA,0010,U,2\nA,0020,Y,3\n")
    command = (
        "solve steps.csv --problem job_shop --objective makespan --keep plan.csv --until 3 --json"
    )
    Path("plan.csv").write_text("job,Op No,machine,start,end\nA,0010,U,0,2\nA,20.0,Y,2,5\n")
    assert json.loads(run(f"{command} --strict").out)["objective"] == 5
    Path("plan.csv").write_text("job,step,machine,start,end\nA,1,U,0,2\nA,2,Y,2,5\n")
    assert (
        "step 1 of job A is not in its route now" in json.loads(run(command).out)["assumptions"][0]
    )


def test_kept_operations_of_no_time_keep_their_order(run):
    Path("steps.csv").write_text("job,family,step,machine,time\nA,b,1,U,0\nA,b,2,U,1\nB,c,1,U,0\n")
    Path("setups.csv").write_text("from,to,time\nc,b,0\nb,c,1\n")
    Path("plan.csv").write_text("job,step,machine,start,end\nB,1,U,0,0\nA,1,U,0,0\nA,2,U,0,1\n")
    flags = (
        "--problem job_shop --objective makespan --setups setups.csv --keep plan.csv --until 0.5"
    )
    assert json.loads(run(f"solve steps.csv {flags} --json").out)["objective"] == 1


def test_a_new_step_before_a_kept_one_is_refused(run, week):
    edited("week.xlsx", "operations", lambda sheet: sheet.append([None, "Housing", 5, "Mill", 1]))
    error = run(f"solve week.xlsx --keep plan.xlsx {UNTIL}", status=2).err
    assert "step 10 of job SO-101" in error and "without the job's previous step" in error


def test_routes_in_a_parallel_shops_workbook_are_not_dropped(run):
    run("template week.xlsx")
    edited("week.xlsx", "operations", lambda sheet: sheet.append([None, "Housing", 5, "Mill", 1]))
    assert "set the problem to job_shop" in run("solve week.xlsx", status=2).err
    run("solve week.xlsx --ignore operations --method edd")
