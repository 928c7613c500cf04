"""The command line, as a user types it."""

import json
import shlex
import shutil
import subprocess
import sys

import openpyxl
import pytest
from _sched_env_scripts import train
from _sched_env_scripts.main import build_parser, run_command

import sched_env
from baselines.evaluation.reproduction import PAPERS
from sched_env.core.digits import readable
from sched_env.core.registry import PROBLEMS
from tests.file_samples import BEGIN, LONGEST_MESSAGE, MIXED, ORDERS, PLAN, SHOPS
from tests.support import ROOT, run_python

TABLE = "jobs.csv --problem periodic_maintenance --machines 2 --uptime 8 --downtime 1"


def test_the_demo_prints_a_table_a_problem_with_agents_and_taillard(run):
    printed = run("evaluate --time-limit 0.02")
    assert [
        line.split(":")[0] for line in printed.out.splitlines() if line.endswith(" instances")
    ] == list(PROBLEMS)
    assert printed.out.count("\nagent ") == len(PROBLEMS)
    assert "taillard" in printed.out and "failed" not in printed.out
    assert "evaluating" in printed.err


def test_a_job_list_becomes_a_checked_schedule_and_a_chart(run, tmp_path):
    result = json.loads(
        run(f"solve {TABLE} --method oracle --json --output plan.xlsx --gantt plan.svg").out
    )
    assert (result["status"], result["operations"][0]["name"]) == ("optimal", "Gearbox")
    assert run(f"check {TABLE} plan.xlsx").out == f"feasible, objective {result['objective']:g}\n"
    assert "Gearbox" in (tmp_path / "plan.svg").read_text()
    assert "Gearbox" in run(f"solve {TABLE} --output plan.json").out
    shorter = TABLE.replace("--uptime 8", "--uptime 7.5")
    assert "runs into the maintenance" in run(f"check {shorter} plan.json", 2).err


def test_solve_says_what_it_read_and_what_the_objective_leaves_out(run):
    line = "solve jobs.csv --problem parallel_tardiness --machines 2 --alpha 1 --method edd"
    printed = run(line)
    assert printed.err.count("\n") == 1
    assert "read jobs.csv: parallel_tardiness, 10 jobs, 2 machines" in printed.err
    assert "'weight' was left out" in printed.out.splitlines()[1]
    printed = run(f"{line} --json")
    assert "'weight' was left out" in json.loads(printed.out)["assumptions"][0]
    assert "'weight' was left out" in printed.err and "'weight'" in run(f"{line} --strict", 2).err
    assert json.loads(run(f"{line} --strict --ignore weight --json").out)["assumptions"] == []


def test_check_gives_the_decimal_mark_to_the_file_that_can_use_it(run):
    run(f"solve {TABLE} --method ropt --output plan.json")
    assert run(f"check {TABLE} plan.json --decimal .").out.startswith("feasible")


WEEK = (
    "week/orders.csv --problem parallel_shop --objective tardiness=1,setup=0.5 --resumable "
    "--setups week/setups.csv --stops week/stops.csv --begin '2026-12-21 08:00' "
    "--shifts 'Mon-Fri 06:00-14:00,14:00-22:00'"
)


def test_a_planners_week_is_solved_and_checked(run, tmp_path):
    shutil.copytree(ROOT / "examples" / "week", tmp_path / "week")
    ours = json.loads(run(f"solve {WEEK} --method edd --json --output plan.xlsx").out)
    assert ours["operations"][0]["start_at"] == "2026-12-21T08:00:00"
    summary = dict(openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"].values)
    saved = summary["its objective"] - ours["objective"]
    assert saved < 0 and summary["saved against it"] == pytest.approx(saved)
    against = f"the best simple rule, {summary['best simple rule']}, at"
    assert against in run(f"solve {WEEK} --method edd").out
    lines = run(f"check {WEEK} plan.xlsx --time-limit 0.05").out.splitlines()
    assert lines[0] == f"feasible, objective {readable(ours['objective'])}"
    assert "against this plan" in lines[2] and against in lines[3]
    assert run(f"check {WEEK} week/plan.csv --time-limit 0").out.count("\n") == 2
    assert "is the input file" in run(f"solve {WEEK} --output week/stops.csv", 2).err


def test_check_names_a_fault_by_machine_and_date(run, tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS)
    (tmp_path / "plan.csv").write_text(PLAN.replace("10:30", "10:00"))
    line = f"check orders.csv plan.csv --problem parallel_shop --objective flow --begin '{BEGIN}'"
    assert run(line, 2).err.endswith(
        "job B on machine Lathe (Mon 2026-12-21 10:00 to Mon 2026-12-21 13:00) starts before "
        "job A ends there at Mon 2026-12-21 10:30\n"
    )


@pytest.mark.parametrize("problem", SHOPS)
def test_check_counts_late_jobs_apart_from_those_with_no_due_date(run, tmp_path, problem):
    (tmp_path / "shop.json").write_text(json.dumps({"problem": problem, **MIXED}))
    (tmp_path / "plan.csv").write_text("job,machine\n0,0\n1,0\n2,1\n3,1\n")
    assert run("check shop.json plan.csv --time-limit 0").out.splitlines() == [
        "feasible, objective 12",
        "late jobs 1, total tardiness 2, jobs with no due date 2, total setup time 10, last end 12",
    ]


def test_solve_shows_a_blank_due_date_and_sensible_digits(run, tmp_path):
    (tmp_path / "orders.csv").write_text("job,p,due\nA,0:20,\nB,16:20,0\n")
    line = "solve orders.csv --problem parallel_shop --objective tardiness --machines 1"
    lines = run(f"{line} --time-unit hours --method edd").out.splitlines()
    assert "objective 16.33 (" in lines[0] and "never late, as in row 2" in lines[1]
    assert [row.split() for row in lines[-2:]] == [
        ["B", "0", "0", "16.33", "16.33"],
        ["A", "0", "16.33", "16.67"],
    ]


def test_generate_writes_what_the_library_generates(run, tmp_path):
    text = run("generate flow_shop --num-jobs 4 --num-machines 2 --seed 3 --set max_weight=1").out
    assert (
        json.loads(text)
        == sched_env.generate("flow_shop", 3, num_jobs=4, num_machines=2, max_weight=1).to_dict()
    )
    run("generate --problem unavailability --instances 3 --output shops")
    assert "3 instances" in run("evaluate --files shops --methods spt,oracle").out


def test_several_files_and_methods_add_up(run, tmp_path):
    run("generate parallel_tardiness --instances 2 --output shops")
    run("generate parallel_tardiness --seed 5 --output shop.json")
    line = "evaluate --problem parallel_tardiness --methods edd --methods mdd --files shops"
    table = run(f"{line} --files shop.json jobs.csv --machines 2 --alpha 1").out
    assert "4 instances" in table and "\nedd " in table and "\nmdd " in table
    # A workbook or JSON has no use for the decimal mark, and must not refuse it.
    line = line.replace("shops", "shop.json jobs.csv")
    assert "2 instances" in run(f"{line} --machines 2 --alpha 1 --decimal .").out


def test_train_reads_all_of_its_files():
    pytest.importorskip("torch")
    words = shlex.split("train --problem flow_shop --files ta001 ta002 --files ta003")
    plan = train._plan(build_parser().parse_args(words))
    assert [instance.name for instance in plan.instances] == ["ta001", "ta002", "ta003"]


def test_a_trained_checkpoint_serves_solve_and_evaluate(run):
    run(
        "train --problem unavailability --num-jobs 8 --hyper imitation_steps=0 "
        "--hyper steps=2 --output mine"
    )
    run("generate unavailability --output shop.json")
    assert (
        json.loads(run("solve shop.json --checkpoint mine --method agent-beam --json").out)[
            "method"
        ]
        == "agent-beam:mine"
    )
    assert (
        "agent:mine" in run("evaluate --problem unavailability --instances 2 --checkpoint mine").out
    )
    assert "trained for unavailability" in run("solve ta001 --checkpoint mine", 2).err
    assert (
        "trained for unavailability" in run("evaluate --problem flow_shop --checkpoint mine", 2).err
    )


@pytest.mark.parametrize("paper", PAPERS)
def test_each_paper_reproduces(run, tmp_path, paper):
    printed = run(f"reproduce {paper} --quick --instances 1 --output out").out
    assert "agent" in printed and "oracle" in printed
    assert "###" in (tmp_path / "out" / "tables.md").read_text()
    figures = {"periodic_maintenance": 4, "flow_shop": 1, "parallel_tardiness": 2}
    assert len(list((tmp_path / "out").glob("*.png"))) == figures.get(paper, 0)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve missing.json", "missing.json: cannot be read"),
        ("solve ta121", "ta001 to ta120"),
        ("solve ta001 --method nhe", "unknown flow_shop method 'nhe'"),
        ("solve ta001 --time-limit nan", "time_limit must be a finite number"),
        ("solve ta001 --gantt chart.gif", "must end in .png, .svg, .pdf or .html"),
        ("solve ta001 --output nowhere/plan.csv", "cannot write"),
        ("solve jobs.csv", "needs a problem"),
        ("solve jobs.csv --problem unavailability --machines 2", "needs 'window'"),
        (f"solve {TABLE} --output jobs.csv", "is the input file"),
        ("evaluate --problem flow_shop --instances 0", "instances must be at least 1"),
        ("evaluate --suite taillard --num-jobs 7", "20, 50, 100, 200, 500 jobs"),
        ("evaluate --policy nowhere:nothing", "cannot import"),
        ("generate flow_shop --set uptime=3", "unknown generator setting 'uptime'"),
        ("generate flow_shop --set seed=3", "seed"),
        ("generate flow_shop --problem unavailability", "--problem names unavailability beside"),
        ("generate flow_shop --num-jobs 3 --set num_jobs=4", "--num-jobs and --set num_jobs"),
        ("evaluate --set num-machines=4 --num-machines 3", "--num-machines and --set num_machines"),
        ("evaluate --objective flow --set objective=setup", "--objective and --set objective"),
        ("evaluate --files ta001 --instances -1", "instances must be at least 1"),
        ("evaluate --workers 2 --scheduler unused", "either --workers or --scheduler"),
        ("train --problem parallel_shop --objective flow --set objective=setup", "--objective and"),
        ("train --problem flow_shop --num-jobs 5 --hyper mix=[{}]", "--hyper mix cannot"),
        ("train --problem flow_shop --files ta001 --hyper mix=[{}]", "--hyper mix cannot"),
        ("train --problem flow_shop --device abacus", "cannot use the device"),
        ("reproduce job_shop", "unknown paper"),
        ("list --problem x", "unknown problem"),
    ],
)
def test_a_mistake_exits_with_2_and_one_message(run, line, message):
    if line.startswith("train"):
        pytest.importorskip("torch")
    printed = run(line, 2)
    assert message in printed.err and printed.err.count("\n") == 1 and printed.out == ""
    assert len(printed.err) <= LONGEST_MESSAGE


def test_help_imports_none_of_the_packages():
    code = """import sys
from _sched_env_scripts.main import build_parser
build_parser().format_help()
print({"numpy", "numba", "sched_env", "rich"} & set(sys.modules))"""
    assert run_python(code) == "set()"


def test_every_flag_is_explained_in_a_sentence():
    commands = build_parser()._subparsers._group_actions[0].choices.values()
    helps = [action.help for command in commands for action in command._actions]
    assert len(helps) > 100
    assert [text for text in helps if not (text[0].isupper() and text.endswith("."))] == []


def test_a_script_runs_from_a_checkout():
    command = [sys.executable, ROOT / "scripts" / "train.py", "--help"]
    assert "--algorithm" in subprocess.check_output(command, text=True)


def test_generated_makespans_are_compared_with_neh(capsys):
    sizes = ["--num-jobs", "6", "--instances", "2", "--methods", "random,neh"]
    assert (
        run_command(["evaluate", "--problem", "flow_shop", "--objective", "makespan", *sizes]) == 0
    )
    assert "against neh" in capsys.readouterr().out


def test_a_policy_that_always_fails_gives_the_table_and_an_error(capsys):
    flags = "evaluate --problem flow_shop --methods neh --num-jobs 4 --policy math:sqrt"
    assert run_command(flags.split()) == 2
    printed = capsys.readouterr()
    assert "math:sqrt (10 failed)" in printed.out
    assert "sched-env: math:sqrt failed in every one of its runs: TypeError" in printed.err
