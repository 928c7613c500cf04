"""Schedules out to files, and back in."""

import json
from xml.etree import ElementTree

import openpyxl
import pytest

import baselines
import sched_env
from sched_env import SchedEnvError
from sched_env.core.registry import PROBLEMS
from sched_env.files.schedules import saving
from tests.file_samples import EXPECTED

NAMES = ["=1+1", "<b>", "$x$", "'=2", "007", "齿轮", "a,b\nc"]


def named(problem):
    fields = sched_env.generate(problem, num_jobs=len(NAMES)).to_dict()
    return sched_env.from_dict(fields | {"job_names": NAMES, "name": "$y^$"})


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("suffix", saving.TABLES)
def test_a_schedule_comes_back_from_a_file_with_its_objective(tmp_path, problem, suffix):
    instance, path = named(problem), tmp_path / f"plan{suffix}"
    result = baselines.solve(instance, "random")
    sched_env.save_schedule(result.schedule, path)
    loaded = sched_env.load_schedule(instance, path)
    assert [op[:2] for op in loaded.operations] == [op[:2] for op in result.operations]
    assert sched_env.check(instance, loaded) == pytest.approx(result.objective, rel=1e-14)


def test_names_stay_text_in_every_output(tmp_path):
    fields = named("unavailability").to_dict() | {
        "processing_times": [5] * len(NAMES),
        "window": [5, 6],
    }
    schedule = baselines.solve(sched_env.from_dict(fields), "spt").schedule
    for suffix in (*saving.TABLES, *saving.CHARTS):
        sched_env.save_schedule(schedule, tmp_path / f"plan{suffix}")
    assert ",'=1+1," in (tmp_path / "plan.csv").read_text("utf-8-sig")
    cells = openpyxl.load_workbook(tmp_path / "plan.xlsx").active["B"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in NAMES}
    assert {
        row["name"] for row in json.loads((tmp_path / "plan.json").read_text())["operations"]
    } == set(NAMES)
    texts = {element.text for element in ElementTree.parse(tmp_path / "plan.svg").iter()}
    assert {"=1+1", "<b>", "$x$", "$y^$", "maintenance"} <= texts
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "plan.pdf").read_bytes().startswith(b"%PDF")


def test_a_schedule_may_name_its_jobs(tmp_path):
    (path := tmp_path / "plan.csv").write_text("Job;Machine;Start;End\nB;0;2,5;42,5\nA;0;0;2,5\n")
    assert sched_env.check(EXPECTED, sched_env.load_schedule(EXPECTED, path)) == 50


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def fail(schedule, file):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setitem(saving.TABLES, ".csv", fail)
    (path := tmp_path / "plan.csv").write_text("old")
    with pytest.raises(SchedEnvError, match="No space left"):
        sched_env.save_schedule(baselines.solve(EXPECTED, "ropt").schedule, path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.csv", "old")]
