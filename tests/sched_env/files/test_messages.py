"""The readers' errors carry their job, field, cell and remedy, and their text stays short."""

import ast

import pytest

import sched_env
from sched_env import SchedEnvError
from tests.file_samples import BEGIN, LONGEST_MESSAGE, PLAN, SETTINGS, shop_on_the_clock, workbook
from tests.support import ROOT


@pytest.fixture
def refusal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def error_of(content, problem="parallel_shop", **settings):
        (tmp_path / "jobs").write_bytes(content if isinstance(content, bytes) else content.encode())
        with pytest.raises(SchedEnvError) as caught:
            sched_env.load("jobs", problem, **SETTINGS.get(problem, {}) | settings)
        return caught.value

    return error_of


def data_of(error):
    return error.job, error.field, error.cell, error.remedy


SKIP = "if the row is not a job, give --skip 3"


@pytest.mark.parametrize(
    ("content", "job", "field", "cell", "remedy"),
    [
        ("job,p\nA,1\nB,x\n", 1, "processing_times", "row 3, column 'p'", SKIP),
        ("job,p,w\nA,1,-2\nB,1,1\n", 0, "weights", "row 2, column 'w'", None),
        ("job,p,family\nA,1,x\nB,1,\n", 1, "families", "row 3, column 'family'", SKIP),
        ("job,p,due\nA,1,2\nB,1,soon\n", 1, "due_dates", "row 3, column 'due'", SKIP),
        ("job,Saw,Mill\nA,1,2\nB,-,\n", 1, "processing_times", "row 3", SKIP),
        ("job,p,wieght\nA,1,2\n", None, "weights", None, "give --column weight=wieght"),
        ("job,p\nA,1\nA,2\n", 1, "job_names", "row 3, column 'job'", "give --column job=HEADER"),
        (",A,B\np,1,-1\nw,1,1\n", 1, "processing_times", "column 3, row 'p'", None),
    ],
)
def test_an_error_in_a_job_table_carries_its_data(refusal, content, job, field, cell, remedy):
    error = refusal(content)
    assert data_of(error)[:3] == (job, field, cell)
    assert (error.remedy and error.remedy[: len(remedy)]) == remedy
    assert error.fault.startswith("jobs: ") and "--" not in error.fault


def test_a_cells_own_remedy_is_kept_and_the_text_of_a_cell_is_none(refusal):
    error = refusal("job,p,due\nA,1,2026-12-22\n", begin=None)
    assert error.remedy == "say when the plan begins, as in --begin '2026-12-21 08:00'"
    assert refusal("job,p\nA,1\nB,to --do\n").remedy == SKIP


def test_a_table_beside_the_jobs_names_no_job_and_no_flag_of_the_job_table(refusal, tmp_path):
    (tmp_path / "stops").write_text("machine,from,to\n0,1,2\n0,soon,4\n")
    error = refusal("job,p\nA,1\n", stops="stops")
    assert data_of(error) == (None, "start", "row 3, column 'from'", None)
    error = refusal("job,p\nA,1\n", stops=[(0, "1/2/2027", "2027-04-03")], begin=BEGIN)
    assert error.cell == "row 1, column 'from'" and "--date-order day-first" in error.remedy


def test_an_error_in_a_plan_names_the_job_of_its_row(tmp_path):
    shop, (header, *rows) = shop_on_the_clock(tmp_path), PLAN.splitlines()
    text = "\n".join([header, *reversed(rows)]).replace("Mill", "Mil")
    (path := tmp_path / "plan.csv").write_text(text)
    with pytest.raises(SchedEnvError) as caught:
        sched_env.load_schedule(shop, path)
    expected = (2, "machine", "row 2, column 'Machine'", "choose from Lathe, Mill")
    assert data_of(caught.value) == expected


def test_an_error_in_a_setting_names_the_setting(refusal):
    assert refusal("job,p\nA,1\n", begin="1/2/2027").fault.startswith("jobs: begin: ")


def test_an_error_in_a_published_format_names_its_line(refusal):
    error = refusal("2 4\n1 2 3 4\n5 1,250 7 8\n", None)
    assert error.cell == "line 3" and "--decimal" in error.remedy


LONG = "Long name " * 60
NAMES = [f"Station {a}{b}" for a in "abcdef" for b in "abcdefghij"]
WIDE = f"job,{','.join(NAMES)},Xyz\n" + "".join(
    f"J{job},{','.join(str((job * 7 + at * 3) % 11 + 1) for at in range(60))},{5000 + job**2}\n"
    for job in (3, 1, 2)
)
TABLE = [["job", "p"], ["A", 1]]


@pytest.mark.parametrize(
    ("content", "problem", "settings", "message"),
    [
        ("4 3\n1 2\n", None, {}, "fits no format"),
        ("Dear Kim\nhere it is.\n", None, {}, "no header row"),
        (f"{LONG}\n1\n2\n", None, {}, "fits no format"),
        ("3 3\n1 2 3\n2 5 6\n3 8 9\n", None, {}, "can be read in 3 ways"),
        (WIDE, "flow_shop", {}, "'Xyz' may be"),
        (WIDE, "parallel_shop", {}, "'Xyz' may be"),
        (WIDE, "unavailability", {}, "no column processing_time"),
        (WIDE, "flow_shop", {"columns": {"job": LONG}}, "unknown column"),
        (WIDE, "flow_shop", {"machine_columns": NAMES, "machines": 2}, "machines is 2"),
        (f"job,p,machine\nA,1,{LONG}\n", "parallel_shop", {"machines": NAMES}, "unknown machine"),
        (f"job,p\n{LONG},1\n{LONG},2\n", "unavailability", {}, "is repeated"),
        (f"job,p,due\nA,1,{LONG}\n", "parallel_shop", {}, "neither a real date"),
        (workbook(**dict.fromkeys(NAMES, TABLE)), "unavailability", {}, "each of the sheets"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_an_error_is_short_and_has_a_remedy(refusal, content, problem, settings, message):
    error = refusal(content, problem, **settings)
    assert message in error.fault and error.remedy
    assert len(str(error)) <= LONGEST_MESSAGE


def test_the_fixed_words_of_every_error_leave_room_for_its_values():
    folders = ("sched_env/files", "sched_env/shops/tables", "scripts")
    trees = [ast.parse(p.read_text("utf-8")) for f in folders for p in (ROOT / f).rglob("*.py")]
    lengths = [
        sum(len(str(part.value)) for part in ast.walk(node) if isinstance(part, ast.Constant))
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.Raise)
    ]
    assert len(lengths) > 100 and max(lengths) <= LONGEST_MESSAGE - 100
