"""Input past a limit is refused before most of it is read."""

import pytest

from sched_env import SchedEnvError
from sched_env.core import fields
from sched_env.files.cells import workbook as xlsx
from sched_env.files.values import moments
from tests.file_samples import workbook


def test_stops_for_all_machines_are_counted_before_they_are_spread(load, monkeypatch):
    monkeypatch.delattr(moments.Moments, "spans")
    stops = "machine,from,to\n" + "".join(f"all,{2 * n},{2 * n + 1}\n" for n in range(50_000))
    with pytest.raises(SchedEnvError, match="50,000 stops for one of 1,000 machines"):
        load("job,p\nA,1\n", machines=1000, stops=stops)


def test_a_long_sheet_is_refused_before_its_cells_are_parsed(load, monkeypatch):
    monkeypatch.setattr(fields, "MAX_JOBS", 5)
    rows = [["Plan"], ["job", "p"], *([f"J{n}", 1] for n in range(6))]
    assert load(workbook(jobs=rows[:-1]), machines=1).num_jobs == 5
    monkeypatch.delattr(xlsx, "_value")
    with pytest.raises(SchedEnvError, match="limit of 5 rows"):
        load(workbook(jobs=rows), machines=1)


@pytest.mark.parametrize("problem", ["flow_shop", "parallel_shop"])
def test_a_wide_table_is_refused_by_its_first_rows(load, monkeypatch, problem):
    monkeypatch.setattr(fields, "MAX_OPERATIONS", 300)
    rows = ["job,M1,M2,M3", *(f"J{n},1,2,3" for n in range(100))]
    assert load("\n".join(rows), problem).num_jobs == 100
    with pytest.raises(SchedEnvError, match="jobs × machines may be at most 300"):
        load("\n".join([*rows, '"never closed,1,2,3']), problem)
