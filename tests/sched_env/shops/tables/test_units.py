"""A unit is converted or refused, and never dropped."""

import datetime as dt
import io

import openpyxl
import pytest

from sched_env import SchedEnvError
from tests.file_samples import BEGIN

SHOP = {"machines": 1, "begin": BEGIN}


@pytest.mark.parametrize(
    "text",
    [
        "job,Duration (min)\nA,45\n",
        "job,Run minutes\nA,45\n",
        "job,Time/min\nA,45\n",
        "job,Duration [sec.]\nA,2700\n",
        "job,Duration (planned hours)\nA,0.75\n",
        "job,Duration (mm:ss)\nA,45:00\n",
        "job,Duration (hh:mm)\nA,0:45\n",
        "job,Duration\n,min\nA,45\n",
        "job,Duration,Unit\nA,45,MIN\n",
        "job,Qty,Time per piece\nA,3,0.25\n",
        "job,Qty,Time per piece (s)\nA,90,30\n",
        "job,Qty,Cycle time (mm:ss)\nA,30,1:30\n",
        "job,Pieces,Time (min/pc)\nA,30,1.5\n",
        "job,Qty,Time (min per 100 pcs)\nA,300,15\n",
        "job,Qty,pcs/h\nA,300,400\n",
        "job,Qty,Rate (units per minute)\nA,90,2\n",
        "job,Qty (kg),Speed (kg/h)\nA,300,400\n",
        "job,Qty,Time,Unit\nA,30,1.5,min/pc\n",
        "job,Qty,Unit,Rate (m/h)\nA,300,m,400\n",
        "job,Due date,Time,Hours\nA,2026-12-22,10:00,0.75\n",
        "job,product,quantity,processing_time,setup_time\nA,peg,9,0.5,0.25\n",
    ],
)
def test_three_quarters_of_an_hour_in_many_units(reading, text):
    found = reading(text, **SHOP)
    assert (found.instance.processing_times, found.account) == ((0.75,), [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,Duration (EUR)\nA,4\n", "'eur', which is no unit of time"),
        ("job,Duration (Schichten)\nA,4\n", "'schichten', which is no unit"),
        ("job,Duration,Unit\nA,4,h\nB,2,shifts\n", "row 3.*'shifts', which is no unit"),
        ("job,Time (pcs/h)\nA,4\n", "add a column quantity"),
        ("job,Qty,Time (pcs/h)\nA,,4\n", "needs the column 'Qty'"),
        ("job,Qty (kg),Time (pcs/h)\nA,8,4\n", "the quantity 'kg'"),
        ("job,Qty,Time (EUR/h)\nA,8,4\n", "counts 'eur'"),
        ("job,Duration (h),Unit\nA,4,min\n", "its header says hours"),
        ("job,Duration\nA,2\nB,3\nSum week 5,5\nC,1\nD,1\n", "may be a total or a job"),
        ("job,Duration (h:mm)\nA,1.30\n", "lacks the colon"),
        ("job,Duration,Weight (t)\nA,1,2\n", "is a mass"),
        ("job,Duration,Due (weeks)\nA,1,52\n", "calendar weeks"),
        ("job,Duration,Family,Setup\nA,1,red,2\n", "or for a change of family"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(load, text, message):
    with pytest.raises(SchedEnvError, match=message):
        load(text, **SHOP)


@pytest.mark.parametrize(
    ("text", "settings", "hours", "words"),
    [
        ("All times in minutes\njob,Duration\nA,45\n", {}, 0.75, "in minutes, as the title says"),
        ("job,Duration (with packing)\nA,2\n", {}, 2, "'with packing' as a remark"),
        ("job,Qty,Unit,Duration\nA,500,m,2\n", {}, 2, "'Unit' was left out"),
        ("job,Qty,Cycle time\nA,2,1:30\n", {}, 3, "as hours and minutes"),
        ("job,Due date,Time\nA,2026-12-22,10:00\n", {}, 10, "holds durations"),
        ("job,Duration,Due (UTC)\nA,2,2026-12-22\n", {}, 2, "'utc' as a remark"),
        ("job,Duration,Due\nA,2,2152027\n", {}, 2, "over a year from the beginning"),
        ("job,Duration,Due\nA,2,1900-01-01\n", {}, 2, "'1900-01-01' for no date"),
        ("job,Duration,Qty\nA,2,5\n", {}, 2, "'Qty' was left out"),
        ("job,Duration (min),Due\nA,45,120\n", {}, 0.75, "'Due' has no unit"),
        ("job,Duration (min)\nA,1:30\n", {}, 1.5, "as hours and minutes"),
        ("job,Duration,Setup (min)\nA,2,30\n", {}, 2.5, "added to each job's time"),
        ("job,Duration\nA,2 days\n", {"shifts": "8-16", "resumable": True}, 48, "24 hours of work"),
    ],
)
def test_a_likely_unit_is_an_assumption(reading, text, settings, hours, words):
    found = reading(text, **SHOP, **settings)
    assert found.instance.processing_times == (hours,) and words in " ".join(found.account)


def test_a_unit_over_several_machines_holds_for_each(load):
    shop = load("job,Time (min),\n,Saw,Mill\nA,30,90\n", begin=BEGIN)
    assert (shop.machine_names, shop.processing_times) == (("Saw", "Mill"), ((0.5, 1.5),))


@pytest.mark.parametrize(
    ("header", "value", "form"),
    [
        ("Duration", 45.5, '0.0" min"'),
        ("Duration (mm:ss)", dt.timedelta(hours=45, minutes=30), "[h]:mm:ss"),
        ("Duration (mm:ss)", dt.time(0, 45, 30), "mm:ss"),
    ],
)
def test_a_cell_is_read_as_its_format_shows_it(load, header, value, form):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["job", header], ["A", value]):
        book.active.append(row)
    book.active["B2"].number_format = form
    book.save(file)
    assert load(file.getvalue(), machines=1, time_unit="minutes").processing_times == (45.5,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,Time (min),Due (h)\nA,30,2\n", "different units"),
        ("job,Time,Unit,Due\nA,30,min,2\nB,1,h,2\n", "different units"),
        ("job,Time (kg),Due\nA,30,2\n", "no unit of time"),
        ("job,Qty,Time (pcs/h),Due\nA,5,30,2\n", "goes by the piece"),
    ],
)
def test_the_papers_tables_drop_no_unit_either(load, text, message):
    with pytest.raises(SchedEnvError, match=message):
        load(text, "parallel_tardiness", machines=1, alpha=1)
