"""A planner's workbook, whose sheets take the place of the flags."""

import datetime as dt
import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import sched_env
from sched_env import SchedEnvError
from sched_env.files.loading import read
from sched_env.shops.tables.template import write_template
from tests.file_samples import BEGIN, workbook
from tests.support import ROOT

GOOD = {
    "settings": [
        ["problem", "parallel_shop"],
        ["Begin", dt.datetime(2026, 12, 21, 8)],
        ["objective", "Tardiness"],
        ["shifts", "Mon-Fri 08:00-16:00"],
        ["resumable", "yes"],
        ["time unit", "hours"],
    ],
    "orders": [
        ["job", "product", "family", "quantity", "time_per_piece", "due_date", "weight", "status"],
        ["A", "peg", "red", 4, 0.5, dt.date(2026, 12, 22), 2, "open"],
        ["B", "lid", "blue", 3, 1, None, None, None],
        ["C", "peg", "red", None, None, None, None, "Done"],
    ],
    "machines": [
        ["machine", "speed", "shifts", "set_up_for", "free_from"],
        ["Saw", 2, None, "tan", None],
        ["Mill", None, "Mon 08:00-12:00", None, dt.datetime(2026, 12, 21, 9)],
    ],
    "setups": [
        ["from", "to", "time", "machine"],
        ["red", "blue", 1, None],
        ["red", "blue", 3, "Mill"],
        ["tan", "*", 4, None],
        [None, None, 2, None],
    ],
    "stops": [["date"], [dt.date(2026, 12, 25)]],
}


@pytest.fixture
def book(reading):
    return lambda flags=None, **sheets: reading(workbook(**GOOD | sheets), None, **flags or {})


def test_a_workbook_needs_no_flag_and_no_assumption(book):
    found = book()
    weekdays = [[8, 24], [32, 48], [56, 72], [80, 96], [104, 168]]
    assert found.instance.to_dict() == {
        **{"problem": "parallel_shop", "objective": "tardiness", "resumable": True},
        **{"begin": "2026-12-21T08:00:00", "time_unit": "hours", "job_names": ["A", "B"]},
        **{"machines": 2, "machine_names": ["Saw", "Mill"], "speeds": [2, 1]},
        **{"processing_times": [2, 3], "due_dates": [40, None], "weights": [2, 1]},
        **{"families": [1, 0], "family_names": ["blue", "red"]},
        "setup_times": [[[0, 2], [1, 0]], [[0, 2], [3, 0]]],
        "first_setup_times": [[4, 4], [0, 0]],
        **{"cycle": 168, "stops": [weekdays, [[4, 168]]]},
        "extra_stops": [[[88, 112]], [[0, 1], [88, 112]]],
    }
    assert found.account == [] and "left out 1 job whose 'status'" in found.account.notes[0]


def test_each_sheet_may_be_a_file_behind_its_flag(book, tmp_path):
    paths = {name: tmp_path / f"{name}.csv" for name in GOOD}
    for name, rows in GOOD.items():
        lines = (",".join("" if cell is None else str(cell) for cell in row) for row in rows)
        paths[name].write_text("\n".join(lines))
    assert sched_env.load(paths.pop("orders"), **paths, strict=True) == book().instance


def test_a_flag_overrides_a_setting_or_a_sheet_and_stops_add_up(book):
    flags = {"objective": "flow", "resumable": False, "setup": 0.5, "stops": [("Saw", 1, 2)]}
    found = book(flags | {"orders": "job,duration,family\nZ,1,red\nY,1,blue\n"})
    shop = found.instance
    assert (shop.objective, shop.resumable, shop.job_names) == ("flow", False, ("Z", "Y"))
    assert (shop.setup_times, shop.extra_stops[0]) == (((0, 0.5), (0.5, 0)), ((88, 112), (1, 2)))
    assert "'setups' was left out" in " ".join(found.account)


def test_the_flag_for_machines_chooses_among_their_rows_or_replaces_them(book):
    unused = {"setups": [["from", "to", "time"]]}
    assert book({"machines": "Mill,Saw"}, **unused).instance.speeds == (1, 2)
    found = book({"machines": 3}, **unused)
    assert found.instance.speeds is None and "replaces the table" in " ".join(found.account)


def test_only_the_orders_are_required(reading):
    found = reading(workbook(Orders=[["job", "M1", "M2"], ["A", 1, 2]]), None)
    assert (found.instance.problem, found.instance.objective) == ("parallel_shop", "makespan")
    assert len(found.account) == 2


@pytest.mark.parametrize(
    ("sheets", "flags", "message"),
    [
        ({"settings": [["resumable", "perhaps"]]}, {}, "'settings': row 1: .* yes or no"),
        ({"settings": [["setup", 1], ["setup", 2]]}, {}, "another value in an earlier row"),
        ({"machines": [["machine"], ["Saw"], ["saw"]]}, {}, "a name of its own"),
        ({"machines": [["machine", "speed (pcs/h)"], ["Saw", 80]]}, {}, "a speed is a factor"),
        ({"machines": [["machine", "shifts"], ["Saw", "early"]]}, {}, "row 2, column 'shifts'"),
        ({"settings": [["resumeable", "yes"]]}, {}, "did you mean 'resumable'"),
        ({"machines": [["machine"], ["Saw"], ["Total"]]}, {}, "'Total' is no machine"),
        ({"setups": [["from", "to", "time"], ["red", "blue", 1]]}, {}, "'blue' to 'red'"),
        ({"stops": [["machine", "from"], ["Saw", "2026-12-22 08:00"]]}, {}, "from and to"),
    ],
)
def test_a_fault_in_a_sheet_is_refused_by_name(book, sheets, flags, message):
    with pytest.raises(SchedEnvError, match=message):
        book(flags, **sheets)


def test_all_bad_cells_of_all_sheets_are_listed_at_once(book):
    flow = {"objective": "flow"}
    orders = [["job", "duration", "weight"], ["A", "long", -1], ["B", "#REF!", 1]]
    with pytest.raises(SchedEnvError, match="4 cells cannot be read") as caught:
        book(flow, orders=orders, setups=[], stops=[["machine", "from", "to"], ["Saw", "soon", 9]])
    for cell in ("2, column 'duration", "2, column 'weight", "3, column 'd", "'stops': row 2"):
        assert cell in str(caught.value)
    with pytest.raises(SchedEnvError, match="at least 20 cells") as caught:
        book(flow, orders=[["job", "duration"], *([f"J{n}", "x"] for n in range(99))], setups=[])
    assert str(caught.value).count("\n") == 20


WORDS = st.text("abcdefghijklmnopqrstuvwxyz", min_size=3, max_size=9).map(str.title)
LOOKALIKES = ["Pieces", "Line", "Setup", "Deadline", "Priority", "Release", "Duration", "Unit"]
CELLS = st.sampled_from([7, 0.5, "x", "Saw", "min", dt.date(2026, 12, 23), dt.time(9, 30)])


def test_an_added_column_unit_or_sheet_changes_nothing_or_is_named(book):
    plain, kinds = book().instance, set()

    @settings(max_examples=150)
    @given(st.sampled_from(list(GOOD)), WORDS | st.sampled_from(LOOKALIKES), CELLS, st.data())
    def add(title, word, cell, data):
        header, *rows = GOOD[title]
        kind = data.draw(st.sampled_from(["column", "unit", "sheet"]))
        place = data.draw(st.integers(0, len(header) - 1))
        if kind == "sheet":
            title, header, rows = word, ["job", "duration"], [["Z", cell]]
        elif title == "settings":
            rows = [*rows, [word, cell]]
        elif kind == "unit":
            header = [f"{h} ({word})" if at == place else h for at, h in enumerate(header)]
        else:
            header = [*header[:place], word, *header[place:]]
            rows = [[*row[:place], cell, *row[place:]] for row in rows]
        try:
            found = book(**{title: [header, *rows]})
            said, is_same = " ".join([found.form, *found.account.lines()]), found.instance == plain
        except SchedEnvError as error:
            said, is_same = str(error), False
        assert word.lower() in said.lower() or (is_same and kind == "unit")
        kinds.add((kind, is_same))

    add()
    assert len(kinds) >= 5


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_merged_cell_holds_for_each_of_its_rows(reading):
    rows = [
        ["Week 52"],
        ["job", "duration", "machine"],
        ["A", 1, "Saw"],
        ["B", 2],
        ["C", 3, "Mill"],
    ]
    book = openpyxl.load_workbook(io.BytesIO(workbook(orders=[*rows, ["D"]])))
    for cells in ("A1:C1", "C3:C4", "B5:B6"):
        book["orders"].merge_cells(cells)
    book["orders"].row_dimensions[4].hidden = True
    found = reading(saved(book), machines="Saw,Mill")
    assert found.instance.processing_times == ((1, None), (2, None), (None, 3), (3, 3))
    for words in ("merged number '3' in row 5", "'Week 52', was left out", "hidden rows 4"):
        assert words in " ".join(found.account)


def test_a_workbook_may_count_its_days_from_1904(load):
    book = openpyxl.Workbook()
    book.epoch, serial = CALENDAR_MAC_1904, (dt.date(2026, 12, 22) - dt.date(1904, 1, 1)).days
    for row in (
        ["job", "duration", "due"],
        ["A", 26 / 24, serial],
        ["B", 1, dt.date(2026, 12, 22)],
    ):
        book.active.append(row)
    book.active["B2"].number_format = "h:mm"
    shop = load(saved(book), machines=1, begin=BEGIN, date_order="serial")
    assert (shop.processing_times, shop.due_dates) == ((26, 1), (40, 40))


def test_the_template_has_help_on_each_column_and_is_read_strictly(tmp_path):
    write_template(path := tmp_path / "week.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["settings", "orders", "operations", "machines", "setups", "stops"]
    assert all(cell.comment.text.endswith(".") for sheet in book for cell in sheet[1])
    assert sched_env.load(path, strict=True).num_jobs == 8


def test_the_example_workbook_is_the_same_week_as_its_csv_files():
    week = ROOT / "examples" / "week"
    files = {name: week / f"{name}.csv" for name in ("settings", "machines", "setups", "stops")}
    found = read(week / "week.xlsx", None, None, {})
    assert (found.instance, found.account) == (sched_env.load(week / "orders.csv", **files), [])
