"""Dates, durations and shifts, as people write them."""

import datetime as dt

import openpyxl
import pytest

import sched_env
from sched_env import SchedEnvError
from sched_env.files.loading import read
from tests.file_samples import BEGIN, workbook


@pytest.fixture
def reading(tmp_path):
    def read_rows(*rows, header=("job", "time", "due"), **settings):
        rows = [header, *([f"J{job}", *row] for job, row in enumerate(rows))]
        path = tmp_path / "jobs"
        if all(isinstance(cell, str | int) for row in rows for cell in row):
            path.write_text("\n".join("\t".join(map(str, row)) for row in rows))
        else:
            path.write_bytes(workbook(jobs=rows))
        shop = {"machines": 1, "objective": "flow", "begin": BEGIN} | settings
        return read(path, "parallel_shop", None, shop)

    return read_rows


@pytest.fixture
def due(reading):
    return lambda *cells, **settings: (
        reading(*([1, c] for c in cells), **settings).instance.due_dates
    )


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-12-22 15:00", "2026-12-22T15:00:00", "2026/12/22 15:00", "2026.12.22 15:00:00.000"),
        *("22/12/2026 15:00", "22.12.2026 15.00", "22-12-26 15:00", "12/22/2026 3:00 PM"),
        *("12/22/26 3pm", "3:00 p.m. 12/22/2026", "22 Dec 2026 15:00", "22-Dec-26 15:00"),
        *("2026年12月22日 下午15:00", "2026/12/22 3:00 下午", "20261222T150000", "22/12/2026 15h"),
        *("December 22nd, 2026 at 3 PM", "Tue, 22 Dec 2026 15:00", "22. Dezember 2026 15:00 Uhr"),
        *(
            "2026年12月22日 下午3:00",
            "2026年12月22日星期二 15时",
            "12月22日 下午3点",
            "Dec 22 15:00",
        ),
        *(
            "２０２６－１２－２２　１５：００",
            "20261222 15:00",
            31,
            "31 h",
            dt.datetime(2026, 12, 22, 15),
        ),
    ],
    ids=ascii,
)
def test_one_moment_in_many_spellings(due, cell):
    assert due(cell) == (31,)


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        *((day, 40) for day in ("2026-12-22", "22/12/2026", 20261222, dt.date(2026, 12, 22))),
        ("2026-12-22 24:00", 40),
        ("2026-12-22 00:00", 16),
        (dt.datetime(2026, 12, 22), 16),
        ("12/22/2026 12:30 AM", 16.5),
        ("2026年12月22日 中午12点半", 28.5),
        ("2026-12-18", -56),
        ("4 Jan", 352),
    ],
    ids=ascii,
)
def test_a_due_date_with_no_time_is_the_end_of_its_day_and_may_be_past(due, cell, hours):
    assert due(cell) == (hours,)


def test_a_release_is_the_start_of_its_day_and_never_before_the_beginning(reading):
    rows = [[1, cell] for cell in ("2026-12-22", "2026-12-01", "")]
    assert reading(*rows, header=("job", "p", "release")).instance.release_dates == (16, 0, 0)


def test_day_against_month_is_decided_for_the_whole_file(reading, due):
    assert due("02/01/2027", "22/12/2026") == (304, 40)
    assert due("01/02/2027", "12/22/2026") == (304, 40)
    assert due("Sat 02/01/2027") == due("02/01/2027", date_order="day-first") == (304,)
    both = reading([1, "22/12/2026", "02/01/2027"], header=("job", "p", "release", "due"))
    assert both.instance.due_dates == (304,)


@pytest.mark.parametrize(
    ("cells", "settings", "message"),
    [
        (["02/01/2027"], {}, "row 2.*--date-order day-first for 02 Jan 2027, or .* month-first"),
        (
            ["22/12/2026", "12/23/2026"],
            {},
            "row 3.*is not written day-first, as the other dates are",
        ),
        (["22/12/2026"], {"date_order": "month-first"}, "is not written month-first"),
        (["2026-12-22"], {"begin": None}, "row 2.*--begin"),
        (["2026-02-30"], {}, "neither a real date nor a number"),
        (["Dec 2026"], {}, "neither a real date nor a number"),
        (["Mon 2026-12-22"], {}, "neither a real date nor a number"),
        (["2026-12-22T15:00+01:00", "2026-12-22T15:00Z"], {}, "row 3.*--time-zone"),
        (["2026-12-22 08:00-12:00"], {}, "neither a real date nor a number"),
        ([1], {"time_zone": "Mars/Olympus"}, "is not a time zone"),
        ([5, 46919], {}, "'46919', which may be a date"),
        (["13.02"], {}, "'13.02', which may be a date"),
        ([270213], {}, "'270213', which may be a date"),
        (["15:00"], {}, "time of day with no date"),
        ([46378], {}, "--date-order serial"),
        ([1], {"begin": "02/01/2027"}, "begin: .*--date-order"),
        ([1], {"begin": "Monday"}, "begin must be a date"),
    ],
)
def test_a_date_in_doubt_is_refused(due, cells, settings, message):
    with pytest.raises(SchedEnvError, match=message):
        due(*cells, **settings)


@pytest.mark.parametrize(
    ("cell", "settings"),
    [
        ("2026-12-22T15:00:00+01:00", {}),
        ("2026-12-22T14:00:00Z", {"begin": "2026-12-21T08:00+01:00"}),
        ("2026-12-22 09:00:00-05:00", {"time_zone": "Europe/Berlin"}),
        ("2026-12-22 15:00", {"begin": "2026-12-21T07:00Z", "time_zone": "+01:00"}),
        ("26-Dec-22 15:00", {"date_order": "year-first"}),
        ("26-Dec-22 15:00", {}),
        ("22-Dec-26 15:00", {"date_order": "month-first"}),
    ],
)
def test_zones_and_month_names_follow_the_settings(due, cell, settings):
    assert due(cell, **settings) == (31,)


def test_a_date_that_fits_both_ways_is_day_first_as_in_excel(due):
    assert due("27-Dec-26") == (160,) != due("27-Dec-26", date_order="year-first")


def test_a_date_that_is_years_away_is_a_stand_in_or_an_assumption(reading):
    found = reading([1, "9999-12-31"], [1, "2099-12-31"], [1, "2026-12-22"])
    assert (found.instance.due_dates, found.account) == ((None, None, 40), [])
    for far in ("2031-01-05", "2022-12-21", "1900-03-01", "2207-02-03"):
        assert "over a year from the beginning in row 2" in reading([1, far]).account[0]


@pytest.mark.parametrize("header", [("Due date", "Due time"), ("Due time", "Due date")])
def test_a_date_and_a_time_in_two_columns_are_one_moment(reading, header):
    cells = [["2026-12-22", "15:00"], ["2026-12-22", ""]]
    rows = [[1, *(row if header[0] == "Due date" else row[::-1])] for row in cells]
    found = reading(*rows, header=("job", "duration", *header))
    assert (found.instance.due_dates, found.account) == ((31, 40), [])


def test_a_spreadsheets_number_is_a_date_if_the_user_says_so(due):
    assert due(46378, "46378.625", date_order="serial") == (40, 31)
    assert due(46378, date_order="plain") == (46378,)


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        *((c, 2.5) for c in ("2:30", "02:30:00", "2h30", "2 h 30 min", "150 min", "2小时30分钟")),
        (dt.time(2, 30), 2.5),
        *((c, 26) for c in ("26:00", "1 day, 2:00:00", dt.timedelta(hours=26))),
        (dt.datetime(1900, 1, 1, 2), 26),
    ],
    ids=ascii,
)
def test_durations(reading, cell, hours):
    assert reading([cell, 1]).instance.processing_times == (hours,)


@pytest.mark.parametrize("form", ["[h]:mm", "[h]:mm:ss"])
def test_a_cell_that_is_formatted_as_elapsed_time_is_a_duration(tmp_path, form):
    """Before version 3.1.3, openpyxl reads such a cell as a date."""
    hours, book = (2.5, 26, 1500), openpyxl.Workbook()
    book.active.append(["job", "time"])
    for row, each in enumerate(hours, 2):
        book.active.append([f"J{row}", each / 24])
        book.active.cell(row, 2).number_format = form
    book.save(path := tmp_path / "jobs.xlsx")
    shop = sched_env.load(path, "parallel_shop", machines=1, objective="flow", time_unit="hours")
    assert shop.processing_times == hours


def test_a_duration_needs_a_unit_but_no_beginning(reading):
    with pytest.raises(SchedEnvError, match="--time-unit"):
        reading(["2:30", 1], begin=None)
    assert reading(["2:30", 1], begin=None, time_unit="minutes").instance.processing_times == (150,)


def test_a_header_may_name_its_unit(reading):
    found = reading([90, 2], header=("job", "Time (min)", "due_days"))
    assert (found.instance.processing_times, found.instance.due_dates) == ((1.5,), (48,))
    assert "was turned from minutes into hours" in "".join(found.account.notes)
    with pytest.raises(SchedEnvError, match="different units; give --time-unit"):
        reading([90, 2], header=("job", "Time (min)", "due_days"), begin=None)


@pytest.mark.parametrize(("unit", "hour"), [("minutes", 60), ("hours", 1), ("days", 1 / 24)])
def test_twenty_minutes_is_exact_in_each_unit(reading, tmp_path, unit, hour):
    shop = reading(*[["0:20", "2026-12-21 09:00"]] * 3, time_unit=unit, objective="late_jobs")
    (plan := tmp_path / "plan").write_text("job,note\nJ0,a\nJ1,b\nJ2,c")
    schedule = sched_env.load_schedule(shop.instance, plan)
    assert (sched_env.check(shop.instance, schedule), schedule.makespan) == (0, hour)
    assert [row["end_at"][11:] for row in schedule.to_dicts()] == [
        "08:20:00",
        "08:40:00",
        "09:00:00",
    ]


@pytest.mark.parametrize(
    ("shifts", "off"),
    [
        ("Mon-Tue 08:00-12:00,13:00-17:00", [(4, 5), (9, 24), (28, 29), (33, 168)]),
        ("Mon, Wed 9am-5pm; Sat 8-12", [(0, 1), (9, 49), (57, 120), (124, 168)]),
        ("Sun-Mon 22:00-09:00", [(1, 14), (25, 158)]),
        ("Mon-Fri 00:00-24:00", [(112, 160)]),
        ("Monday 06:00–14:00, 14:00–22:00", [(14, 166)]),
        ("daily 06:00-06:00", []),
        ("Mon-Fri 00:00-23:59", [(112, 160)]),
        ("Mon 22:00-02:00,02:30-06:00", [(0, 14), (18, 18.5), (22, 168)]),
        ("Mon 18:00-23:30,00:00-03:00", [(0, 10), (15.5, 16), (19, 168)]),
        ("Tue 22:00-06:00,06:00-14:00", [(0, 22), (30, 38), (46, 168)]),
        ("Mon-Tue 08:00-14:15; Mon 14:00-22:00", [(14, 24), (30.25, 168)]),
        ("Mon-Tue 08:00-16:00; Tue 08:00-20:00", [(8, 24), (36, 168)]),
    ],
    ids=ascii,
)
def test_shifts_are_a_weekly_cycle_from_the_beginning(reading, shifts, off):
    shop = reading([1, 1], shifts=shifts).instance
    assert (shop.cycle, shop.stops) == (168, (tuple(off),))


@pytest.mark.parametrize(
    ("shifts", "message"),
    [
        ("Mon-Fri", "no hours"),
        ("Mon-Fry 8-17", "'fry' is not a day"),
        ("Mon 8:00-25:00", "not two times of day"),
        ("Mon 9-5", "by day or by night"),
        ("8-17; Sat 8-12", "no days"),
        ("Mon 8:00-12:00,1:00-5:00", "1:00-5:00 may be by day or by night"),
        ("Mon 08:00-12:00,01:00-05:00", "by day or by night"),
        ("Mon-Fri 08:00-17:30; Fri 08:00-16:30", "Friday has both"),
        ("Fri 07:00-13:00; Mon-Fri 08:00-17:00", "Friday has both"),
        ("Mon 08:00-17:00,12:00-13:00", "Monday has both"),
    ],
)
def test_shifts_in_doubt_are_refused(reading, shifts, message):
    with pytest.raises(SchedEnvError, match=message):
        reading([1, 1], shifts=shifts)
