"""Reading job tables and published formats."""

import datetime
import logging

import pytest

import sched_env
from sched_env import SchedEnvError
from tests.file_samples import CLEAN, DUE, EXPECTED, PAIRS, ROWS, SETTINGS, TAILLARD, workbook


@pytest.fixture
def load(tmp_path):
    def load_content(content, problem="periodic_maintenance", **options):
        path = tmp_path / "jobs.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return sched_env.load(path, problem, **SETTINGS.get(problem, {}) | options)

    return load_content


def case_id(value):
    # A workbook's bytes hold the time it was made, and test workers must agree on every id.
    return "bytes" if isinstance(value, bytes) else ascii(value[-24:])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\n\n,,\n")),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Week 12, line 3\n\n" + CLEAN,
        CLEAN + "Total,42.5,4\n",
        ' JOB , Processing Time (h) ,"W"\n A , "2,5" , 3\nB,４０,1e0',
        "notes,Weight,job id,duration,\nrush,3,A,2.5,\n,1,B,40,\n",
        "工件,加工时间,权重\nA,2.5,3\nB,40,1\n".encode("gbk"),
        workbook(jobs=[["Plan"], [], *ROWS], notes=[["made on Monday"]]),
    ],
    ids=case_id,
)
def test_a_table_as_people_save_it_equals_the_clean_one(load, content):
    assert load(content) == EXPECTED


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Größe", "cp1252"),
        ("Müller", "cp1252"),
        ("Café à 5€", "cp1252"),
        ("齿轮箱", "gbk"),
        ("A车", "gbk"),
        ("齒輪箱", "big5"),
    ],
)
def test_names_survive_legacy_code_pages(load, name, encoding):
    assert load(CLEAN.replace("A", name).encode(encoding)).job_names == (name, "B")


@pytest.mark.parametrize(
    ("cells", "options", "times"),
    [
        ("1,250;1\nB;2,5", {}, (1.25, 2.5)),
        ("1.250;1\nB;2.5", {}, (1.25, 2.5)),
        ("1,250;1\nB;2", {"decimal": "."}, (1250, 2)),
        ("1,250;1\nB;2", {"decimal": ","}, (1.25, 2)),
        ("1.250,5;1\nB;1 250", {}, (1250.5, 1250)),
    ],
)
def test_a_decimal_mark_is_taken_from_evidence_or_the_option(load, cells, options, times):
    assert load(f"job;p;w\nA;{cells};1", **options).processing_times == times


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("40", '"1,250"'), "row 3, column 'processing_time': '1,250' is ambiguous"),
        ("job;p\nA;1.250", "row 2, column 'p': '1.250' is ambiguous"),
        (CLEAN.replace("40", "1,250"), "row 3, column 4: '1' has no header"),
        (CLEAN.replace("40", "2024-01-05"), "row 3, column 'processing_time': .* a date"),
        (CLEAN.replace("40", "1:30"), "row 3, column 'processing_time': .* time of day"),
        (
            workbook(jobs=[*ROWS, ["C", datetime.date(2024, 1, 5), 1]]),
            "row 4, column 'p': .* a date",
        ),
        (workbook(jobs=[*ROWS, ["C", True, 1]]), "row 4, column 'p': 'True' is not a number"),
        (workbook(one=ROWS, two=ROWS), "sheets one, two"),
        (CLEAN.replace("40", ""), "row 3, column 'processing_time': the cell is blank"),
        (CLEAN.replace("40", "-4"), "row 3, column 'processing_time': .* negative"),
        (CLEAN.replace("40", "4 h"), "row 3, column 'processing_time': '4 h' is not a number"),
        (CLEAN.replace("40", "2001"), "row 3, column 'processing_time': .* longer than the uptime"),
        (CLEAN.replace("B", "A"), "row 3, column 'job': .* repeated from row 2"),
        (CLEAN.replace("weight", "wieght"), "--column weight=wieght"),
        (CLEAN.replace("weight", "duration"), "both 'processing_time' and 'duration'"),
        (CLEAN.replace("processing_time", "x"), "no column processing_time"),
        ('p,job\n1,"A\n2,B\n3,C\n', "quote left open"),
        (CLEAN.replace("A", "Шестерня").encode("cp1251"), "line 2: .* code page is unclear"),
        ("1,2\n3,4\n", "no header"),
        ("", "is empty"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
        ("p\n" + "1\n" * 100_005, "limit of 100,000 rows"),
        ('{"problem": "periodic_maintenance", "name": "a", "name": "b"}', "'name' is given twice"),
        ('{"problem": ' + "[" * 100_000, "not valid JSON"),
    ],
    ids=case_id,
)
def test_a_doubtful_file_is_refused_with_its_name_the_place_and_the_cause(load, content, message):
    with pytest.raises(SchedEnvError, match=f"jobs.csv: .*{message}"):
        load(content)


def test_accents_written_apart_make_the_same_name(load):
    assert load(CLEAN.replace("A", "a\u0308")).job_names == ("ä", "B")


def test_a_file_over_the_limit_is_refused(load):
    with pytest.raises(SchedEnvError, match="limit of 50 MB"):
        load(bytes(50_000_001))


def test_what_is_left_out_is_said(load, caplog):
    with caplog.at_level(logging.WARNING):
        load("job,p,colour\nA,1,red\nSum,1,\n")
    assert "left out as a total: row 3" in caplog.text
    assert "assumption: the column 'colour' was left out" in caplog.text


@pytest.mark.parametrize(
    ("problem", "content", "fields"),
    [
        ("unavailability", "p\n2,5\n3\n", {"processing_times": [2.5, 3], "window": [1, 2]}),
        ("parallel_tardiness", "p,d\n2,5\n", {"processing_times": [2], "due_dates": [5]}),
        (
            "flow_shop",
            "job,M2,M1,w,cost\nA,1,2,3,4\n",
            {"processing_times": [[2, 1]], "weights": [3]},
        ),
        ("flow_shop", "job,cut,note,drill\nA,1,x,0\n", {"processing_times": [[1, 0]]}),
        ("flow_shop", "job,A,B,C,D\nX,1,2,3,4\n", {"processing_times": [[1, 2, 3, 4]]}),
        (
            "group_deterioration",
            "group,rate,setup rate\nred,0.1,\nblue,0.2,1\nred,0.3,2\n",
            {"groups": [0, 1, 0], "setup_rates": [2, 1], "rates": [0.1, 0.2, 0.3]},
        ),
    ],
)
def test_every_problem_has_a_table(load, problem, content, fields):
    assert load(content, problem).to_dict().items() >= fields.items()


def test_a_group_has_one_setup_rate(load):
    with pytest.raises(SchedEnvError, match="row 3, column 'setup_rate': 2 differs"):
        load("group,rate,setup_rate\na,1,1\na,1,2\n", "group_deterioration")


def test_published_formats_read_as_they_are(load):
    both = TAILLARD.format(1) + TAILLARD.format(9)
    assert load(both, None, index=1).processing_times == ((9, 4), (2, 5), (3, 6))
    assert load("2  2\r\n 0 3 1 4\r\n 0 5 1 6\r\n", None).processing_times == ((3, 4), (5, 6))
    assert load(PAIRS, None).weights == (2, 7)
    assert load("1 2\n1 3 0 4\n", None).problem == "job_shop"
    due = load(DUE, None)
    assert (due.machines, due.alpha, due.processing_times, due.due_dates) == (
        3,
        1,
        (85, 40),
        (2, 43),
    )
    assert load(DUE, None, alpha=0.5).alpha == 0.5
    for content, message in [
        (both, "holds 2 instances"),
        (DUE[:-9], "found 1"),
    ]:
        with pytest.raises(SchedEnvError, match=message):
            load(content, None)
