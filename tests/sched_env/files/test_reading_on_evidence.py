"""A file is read only as its contents show, and a refusal names the flag that settles it."""

import csv
import itertools
import re
import shlex

import gymnasium as gym
import pandas as pd
import pytest
from _sched_env_scripts.main import build_parser
from _sched_env_scripts.options import file_settings

import baselines
import sched_env
from sched_env import SchedEnvError
from sched_env.files.loading import load_all
from tests.file_samples import workbook
from tests.support import ROOT

USER_FILES = ROOT / "tests" / "user_files"
CASES = list(csv.DictReader((USER_FILES / "expected.csv").read_text().splitlines()))
SETTLED_BY = {"no_header.csv": "--header-row 0"}

TIMES = ((6, 2, 9), (3, 8, 4), (7, 5, 1), (2, 6, 5))
FLOW, DUE = "--problem flow_shop", "--problem parallel_tardiness --machines 1 --alpha 1"
PARSER = build_parser()


def load_with(path, flags):
    options = PARSER.parse_args(["solve", str(path), *shlex.split(flags)])
    return sched_env.load(path, options.problem, index=options.index, **file_settings(options))


@pytest.fixture
def load(tmp_path):
    def load_content(content, flags=FLOW):
        path = tmp_path / "jobs.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_with(path, flags)

    return load_content


def down(header, labels="ABCD", extra=None, comma=","):
    columns = [labels, *zip(*TIMES, strict=True), extra]
    rows = zip(*filter(None, columns), strict=True)
    return "\n".join([header, *(comma.join(map(str, row)) for row in rows)]).lstrip("\n") + "\n"


def across(header, labels=("M1", "M2", "M3"), comma=","):
    rows = zip(labels, *TIMES, strict=True) if labels else zip(*TIMES, strict=True)
    return "\n".join([header, *(comma.join(map(str, row)) for row in rows)]).lstrip("\n") + "\n"


def test_the_files_with_checks_of_their_own_are_among_the_cases():
    assert {*SETTLED_BY, "formulas_never_computed.xlsx"} <= {case["file"] for case in CASES}
    assert any(case["job_names"] for case in CASES)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_users_files_have_their_optimum_and_names(case):
    path, flags = USER_FILES / case["file"], case["flags"]
    if path.name == "formulas_never_computed.xlsx":
        with pytest.raises(SchedEnvError, match=r"row 3, .* never computed .* --skip 3"):
            load_with(path, flags)
        assert load_with(path, f"{flags} --skip 3").job_names == ("a", "b")
        return
    if remedy := SETTLED_BY.get(path.name, ""):
        with pytest.raises(SchedEnvError, match=remedy):
            load_with(path, flags)
    instance = load_with(path, f"{flags} {remedy}")
    assert least_objective(instance) == float(case["optimum"])
    if case["job_names"]:
        assert [name.replace(" ", "") for name in instance.job_names] == case["job_names"].split()


def least_objective(instance):
    """By trying every order, so that no solver has to be compiled."""
    is_flow = instance.problem == "flow_shop"

    def objective(order):
        ends, total = [0] * instance.num_machines, 0
        for job in order:
            times, end = instance.processing_times[job], 0
            for machine, time in enumerate(times if is_flow else [times]):
                end = ends[machine] = max(end, ends[machine]) + time
            total += (
                end * instance.weights[job] if is_flow else max(0, end - instance.due_dates[job])
            )
        return total

    return min(map(objective, itertools.permutations(range(instance.num_jobs))))


WORDS = ("peg", "lid", "arm", "cog")


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (down("Työ,M1,M2,M3", (11, 14, 20, 31)), "11 14 20 31"),
        (down("Työ,Saha,Pora,Maali", WORDS), "peg lid arm cog"),
        (down("Trabajo;Máquina 1;Máquina 2;Máquina 3", "4213", comma=";"), "4 2 1 3"),
        (down("Order no.,Saw,Drill,Paint", (71, 12, 33, 4)), "71 12 33 4"),
        (down(",Saw,Drill,Paint", "0123"), "0 1 2 3"),
        (down("Job,1,2,3", "1234"), "1 2 3 4"),
        (down("job,p1,p2,p3", WORDS), "peg lid arm cog"),
        (down("Job M1 M2 M3", comma=" "), "A B C D"),
        (down("Job,Cut,Sew,Finish", "DGMW"), "D G M W"),
        (down("Job,Saw,Drill,Paint,Total time", extra=(17, 15, 13, 13)), "A B C D"),
        (down("Job,Saw,Drill,Paint,Arrival", extra=(0, 2, 9, 0)), "A B C D"),
        (down("Job,Saw,Drill,Paint,Made", extra=["2024-01-05"] * 4), "A B C D"),
        (down("Job,Times,,\n,Saw,Drill,Paint"), "A B C D"),
        (down("Job,Machine,,\n,1,2,3"), "A B C D"),
        (down(",Processing time,,\nJob,M1,M2,M3"), "A B C D"),
        (down("Job,Saw,Drill,Paint\n,min,min,min"), "A B C D"),
        (down("Plan for week 12\nMachines,3\nJob,M1,M2,M3"), "A B C D"),
        (down("Job,M1,M2,M3") + ",18,21,19\n", "A B C D"),
        (down("Job,M1,M2,M3\nTotal,18,21,19") + "Average,4.5,5.25,4.75\n", "A B C D"),
        (across(",A,B,C,D"), "A B C D"),
        (across("Job,1,2,3,4"), "1 2 3 4"),
        (across("Job,104,101,230,7"), "104 101 230 7"),
        (across("Job,A,B,C,D", ("Saw", "Drill", "Paint")), "A B C D"),
        (across("Maschine,peg,lid,arm,cog", ("Säge", "Bohrer", "Lack")), "peg lid arm cog"),
        (across(",Job 1,Job 2,Job 3,Job 4", "XYZ").replace("Job ", "J"), "J1 J2 J3 J4"),
        (across("Machine,A,B,C,D") + "Total,17,15,13,13\n", "A B C D"),
        ("Machine,A,B,C,D,Total\nM1,6,3,7,2,18\nM2,2,8,5,6,21\nM3,9,4,1,5,19", "A B C D"),
        (across(""), ""),
        (across("Machine,1,2,3,4", "123"), "1 2 3 4"),
        (across("J1,J2,J3,J4", None), "J1 J2 J3 J4"),
        (down("p1,p2,p3", None), ""),
        (down("Job,Saw,Drill,Paint", ("Time", "Start", "Cost", "Hub")), "Time Start Cost Hub"),
        (down("Saw,Drill,Paint", None), ""),
        (across("4 3 873654221 40 30", None, " "), ""),
        (down("4 3", "1234", comma=" "), "1 2 3 4"),
    ],
    ids=ascii,
)
def test_a_flow_shop_is_read_in_any_evident_layout(load, content, names):
    instance = load(content)
    assert (instance.processing_times, list(instance.job_names or ())) == (TIMES, names.split())


MACHINES = "--machine-columns Saw,Drill,Paint"


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        (down("Job,Saw,Drill,Paint,Xyz", extra=(17, 15, 13, 13)), MACHINES),
        (down("Job,Saw,Drill,Paint,Xyz", extra=(30, 41, 28, 35)), MACHINES),
        (down("Job,Saw,Drill,Paint,Xyz", extra=(45296, 45290, 45301, 45296)), MACHINES),
        (down("Job,Saw,Drill,Paint,Xyz", extra="1234"), MACHINES),
        (down("Job,Saw,Drill,Paint,d", extra=(9, 4, 12, 5)), MACHINES),
        (down("Job,M1,M2,M3", "1234") + "99,18,21,19\n", "--skip 6"),
        (down("Job,M1,M2,M3") + "All,18,8,9\n", "--skip 6"),
        (down("Job,M1,M2,Packing"), "--machine-columns M1,M2,Packing"),
        (down("Job,M1,M2,M3") + "Yhteensä,18,21,19\n", "--skip 6"),
        (down("Job,M1,M2,M3") + "Checked by Kim\n", "--skip 6"),
        (down("Job,M1,M2,M3", ("A", "B", "C", "Sum")), "--skip none"),
        (down(",A,B,C", WORDS), "--layout job-rows"),
        (across("Job,1,2,3,4", ("Saha", "Pora", "Maali")), "--layout job-columns"),
        (across("Job/Machine,1,2,3,4", "123"), "--layout job-columns"),
        (across("Job,peg,lid,arm,cog"), "--layout job-columns"),
        (down(""), "--header-row 0"),
        (down("", None, comma="\t"), "--header-row 0"),
    ],
    ids=ascii,
)
def test_the_flag_that_a_refusal_names_settles_it(load, content, remedy):
    with pytest.raises(SchedEnvError, match=re.escape(remedy)):
        load(content)
    assert load(content, f"{FLOW} {remedy}").processing_times == TIMES


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (down("Xyz,Saw,Drill,Paint", "1234"), "--column job=Xyz --machine-columns Saw,Drill,Paint"),
        (down("Xyz,Saw,Drill,Paint", (17, 12, 25, 14)), f"--column job=Xyz {MACHINES}"),
        (down("Xyz,A,B,C", (4711, 3802, 5120, 1007)), "--column job=Xyz"),
        (down("Xyz,A,B,C", WORDS), "--layout job-rows"),
        (down("Xyz,1,2,3", WORDS), "--layout job-rows"),
        (across("Xyz,J1,J2,J3,J4"), "--layout job-columns"),
        (down("4 3 car1", None, comma=" "), "'car1' after the sizes is a name"),
        (down("4 3\nA small shop", None, comma=" "), "'A small shop' after the sizes"),
    ],
    ids=ascii,
)
def test_a_likely_reading_is_taken_and_is_an_assumption(load, content, flags):
    assert load(content).processing_times == TIMES
    with pytest.raises(SchedEnvError, match="--strict allows no assumption") as caught:
        load(content, f"{FLOW} --strict")
    assert all(flag in str(caught.value) for flag in re.split(r" (?=--)", flags))


@pytest.mark.parametrize(
    ("content", "layout", "times"),
    [
        ("2 2\n5 3\n8 4\n", "job-rows", ((5, 3), (8, 4))),
        ("2 2\n5 3\n8 4\n", "job-columns", ((5, 8), (3, 4))),
        ("2 3\n1 5 9\n2 4 7\n", "job-rows", ((1, 5, 9), (2, 4, 7))),
        ("2 3\n1 5 9\n2 4 7\n", "tanaka-araki", (5, 4)),
        ("2 2\n1 5 9\n2 4 7\n", "numbered-rows", ((5, 9), (4, 7))),
        ("2 4\n8 5 9\n3 4 7\n", "tanaka-araki", (5, 4)),
    ],
)
def test_a_matrix_that_fits_two_ways_needs_its_layout(load, content, layout, times):
    with pytest.raises(SchedEnvError, match=f"--layout {layout}"):
        load(content, "")
    assert load(content, f"--layout {layout}").processing_times == times


def test_the_problem_settles_which_format_a_matrix_has(load):
    assert load("2 3\n1 5 9\n2 4 7\n").num_machines == 3
    assert load("2 3\n1 5 9\n2 4 7\n", "--problem parallel_tardiness").due_dates == (9, 7)


@pytest.mark.parametrize("content", ["Dear Kim\nhere it is.\n", "Shop\n4 3\n1 2 3\n", "x\n1\n2\n"])
def test_a_text_that_fits_nothing_gets_the_list_of_what_does(load, content):
    with pytest.raises(SchedEnvError, match=r"--layout: .*taillard, or-library, tanaka-araki"):
        load(content, "")


@pytest.mark.parametrize(
    ("content", "layout", "fault"),
    [
        ("4 3\n1 2\n", "job-rows", "expected a row for each of 4 jobs, found 1"),
        ("2 4\n1 2 3 4\n5 x 7 8\n", "job-rows", "line 3: 'x' is not a number"),
        ("3 2\n0 1 1 2\n0 3 1 4\n0 5 1\n", "pairs", "line 4: expected 4 numbers"),
    ],
)
def test_a_text_that_nearly_fits_gets_the_fault_of_the_nearest_format(load, content, layout, fault):
    with pytest.raises(SchedEnvError, match=rf"fits no format.*\(--layout {layout}\): {fault}"):
        load(content, "")


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        ("Auftrag;Dauer;Liefertermin\nA;4;5\nB;2;7\n", ""),
        ("작업,처리시간,납기\nA,4,5\nB,2,7\n".encode("cp949"), ""),
        ("Job,Processing,Due\n,time,date\nA,4,5\nB,2,7\n", ""),
        (",A,B\np,4,2\nd,5,7\n", ""),
        (
            "Ticket,A,B\nEffort,4,2\nBy,5,7\n",
            "--column processing_time=Effort --column due_date=By",
        ),
        ("A,5,4\nB,7,2\n", "--header-row 0 --column processing_time=3 --column due_date=#2"),
        ("job,time,p,d\nA,9,4,5\nB,9,2,7\n", "--column processing_time=p"),
        ("job,p,d\nX,1,1\njob,p,d\nA,4,5\nB,2,7\n", "--header-row 3"),
        (
            workbook(
                jobs=[[], [None, "job", "p", "d", "x"], [None, "A", 4, 5, "=C3"], [None, "B", 2, 7]]
            ),
            "",
        ),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else ascii(value),
)
def test_named_columns_are_found_wherever_they_are(load, content, flags):
    read = load(content, f"{DUE} {flags}")
    assert (read.job_names, read.processing_times, read.due_dates) == (("A", "B"), (4, 2), (5, 7))


@pytest.mark.parametrize(
    "content", ["Part,Machine,Time\nA,M1,3\nA,M2,4\n", "J1,J2,Machine\n6,3,M1\n2,8,M2\n"]
)
def test_rows_that_each_name_a_machine_are_not_taken_for_jobs(load, content):
    with pytest.raises(SchedEnvError, match="seems to give each row a machine"):
        load(content)


def test_a_machine_of_uncomputed_formulas_is_not_dropped(load):
    with pytest.raises(SchedEnvError, match="never computed"):
        load(workbook(jobs=[["job", "Saw", "Drill"], ["A", 1, "=B2*2"], ["B", 5, "=B3*2"]]))


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (down("Job,M1,M2,M3"), f"{FLOW} --sheet one", "--sheet does not apply"),
        (down("Job,M1,M2,M3"), f"{FLOW} --column due_date=M3", "flow_shop does not read"),
        (down("Job,M1,M2,M3"), f"{FLOW} --column wait=M3", "unknown column name 'wait'"),
        (down("Job,M1,M2,M3"), f"{FLOW} --column job=Jub", "unknown column 'Jub'"),
        (down("Job,M1,M2,M3"), f"{FLOW} --skip 9", "row 9, which holds no job"),
        ('{"processing_times": [[1]]}', f"{FLOW} --column job=a", "--column does not apply"),
        ("1 2\n3 4\n", "--skip 2", "--skip does not apply"),
    ],
)
def test_no_argument_is_ignored(load, content, flags, message):
    with pytest.raises(SchedEnvError, match=message):
        load(content, flags)


def test_in_a_folder_an_option_goes_to_the_files_that_can_use_it(tmp_path):
    (tmp_path / "a.json").write_text('{"processing_times": [[1]]}')
    (tmp_path / "b.csv").write_text("M1;M2\n1.250;2\n")
    instances = load_all(tmp_path, "flow_shop", decimal=",")
    assert [each.processing_times for each in instances] == [((1,),), ((1250, 2),)]


@pytest.mark.parametrize("name", ["기어", "볼트", "샤프트", "축"])
def test_korean_is_not_read_as_chinese(load, name):
    content = f"job,M1\n{name},1\n".encode("cp949")
    with pytest.raises(SchedEnvError, match=r"--encoding.*cp949"):
        load(content)
    assert load(content, f"{FLOW} --encoding cp949").job_names == (name,)


def test_full_width_letters_do_not_split_a_group(load):
    content = "group,rate,setup_rate\nA1,0.1,1\nＡ１,0.2,1\n"
    assert load(content, "--problem group_deterioration").groups == (0, 0)


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_names_with_line_breaks_come_back_from_a_schedule(tmp_path, suffix):
    names = ["a\nb", "a\r\nb", "a\rb", "a\n", "a", "a_x000D_b"]
    fields = {"problem": "flow_shop", "processing_times": [[1]] * 6, "job_names": names}
    instance = sched_env.from_dict(fields)
    schedule = baselines.solve(instance, "wspt").schedule
    sched_env.save_schedule(schedule, path := tmp_path / f"plan.{suffix}")
    assert sched_env.load_schedule(instance, path) == schedule


def test_an_environment_reads_a_table_as_its_own_problem():
    env = gym.make("sched/FlowShop-v0", instance=USER_FILES / "jobs_across.csv")
    assert env.reset()[0]["action_mask"].sum() == 4
    table = str(USER_FILES / "traditional_chinese.csv")
    env = gym.make("sched/ParallelTardiness-v0", instance=table, machines=2, alpha=1)
    env.reset()
    assert env.unwrapped.instance == sched_env.load(
        table, "parallel_tardiness", machines=2, alpha=1
    )
    with pytest.raises(SchedEnvError, match="needs 'machines'"):
        gym.make("sched/ParallelTardiness-v0", instance=table)


def test_from_dict_takes_pandas_columns():
    frame = pd.DataFrame({"id": [7, 3], "a": [1, 2], "b": [0.5, 4], "w": [2, 1]}, index=[9, 0])
    columns = {"processing_times": frame[["a", "b"]], "weights": frame.w, "job_names": frame.id}
    assert sched_env.from_dict({"problem": "flow_shop", **columns}).to_dict() == {
        "problem": "flow_shop",
        "job_names": ["7", "3"],
        "processing_times": [[1, 0.5], [2, 4]],
        "weights": [2, 1],
    }
