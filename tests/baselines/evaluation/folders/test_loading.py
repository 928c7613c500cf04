"""A finished result folder opens with its table, whichever release wrote it."""

import csv
import functools

import pytest

import baselines
import sched_env
from sched_env import SchedEnvError
from tests.result_folders import contents, keep_rows


def first_legal(observation):
    return observation["action_mask"].argmax()


def own_instances():
    draw = functools.partial(sched_env.generate, "parallel_shop", objective="tardiness")
    return [draw(seed, num_jobs=8 + seed // 2) for seed in range(4)]


RELEASED = {
    "search-0.1": lambda: (
        {"problem": "flow_shop", "methods": ["neh", "lr", "search"], "instances": 3}
        | {"num_jobs": 6, "iterations": 5, "baseline": "neh"}
    ),
    "dynamic-0.2": lambda: (
        {"problem": "dynamic_shop", "instances": 7, "num_jobs": 20}
        | {"methods": {"atcs": "atcs", "wspt": "wspt", "agent": "agent", "mine": first_legal}}
    ),
    "instances-0.2": lambda: (
        {"methods": ["edd", "atcs"], "instances": own_instances()} | {"baseline": "edd"}
    ),
    "default-0.2": lambda: (
        {"problem": "dynamic_shop", "instances": 2} | {"num_jobs": 6, "iterations": 4}
    ),
}
"""The calls with which the releases wrote the stored folders."""


def figures(markdown):
    """The title and each row without its p, which version 0.1.0 showed for too few pairs."""
    cells = [line.split(" | ") for line in markdown.splitlines() if line.startswith(("#", "| "))]
    return [row[:6] + row[7:] for row in cells]


@pytest.mark.parametrize("name", RELEASED)
def test_a_finished_folder_of_a_release_opens_with_the_table_that_it_had(stored, name):
    before = contents(folder := stored(name))
    expected = figures(before["table.md"].decode())
    loaded = baselines.load_table(folder)
    assert figures(loaded.to_markdown()) == expected and contents(folder) == before
    assert len(loaded.rows) == before["results.csv"].count(b"\n") - 1

    again = baselines.evaluate(**RELEASED[name](), output=folder)
    assert figures(again.to_markdown()) == expected
    assert (folder / "results.csv").read_bytes() == before["results.csv"]
    assert figures(baselines.load_table(folder).to_markdown()) == expected


def test_rows_of_an_older_revision_are_named_however_often_the_folder_is_opened(stored):
    folder = stored("search-0.1")
    for _ in range(2):
        loaded = baselines.load_table(folder)
        for table in (loaded, baselines.evaluate(**RELEASED["search-0.1"](), output=folder)):
            assert str(table).count("older revision") == 1
            assert "The row search is from an older revision of that method (0)" in str(table)


def test_a_folder_opens_as_evaluate_returned_it(tmp_path):
    rule = baselines.from_priority(lambda jobs: -jobs["time"])
    methods = {"edd": "edd", "=mine": [rule, "wspt"], 0.5: "lpt"}
    made = baselines.evaluate(
        "parallel_shop", methods, num_jobs=[5, 7], repeats=2, baseline=0.5, output=tmp_path
    )
    loaded = baselines.load_table(tmp_path)
    assert (str(loaded), loaded.to_latex(), loaded.rows) == (str(made), made.to_latex(), made.rows)
    assert {row["method"] for row in loaded.rows} == {"edd", "=mine", "0.5"}


def test_an_old_folder_opens_with_an_error_of_any_length(stored):
    path = stored("search-0.1") / "results.csv"
    rows = list(csv.DictReader(path.read_text().splitlines()))
    rows[1] |= {"status": "failed", "objective": "", "error": "x" * 200_000}
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([rows[0], *map(dict.values, rows)])
    table = baselines.load_table(path.parent)
    assert "lr (1 failed)" in str(table) and len(table.rows[1]["error"]) == 200_000


def replaced(path, old, new):
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: keep_rows(folder, 5), "not finished: it has 5 of 9 runs"),
        (lambda folder: (folder / "manifest.json").unlink(), "manifest.json is missing"),
        (lambda folder: (folder / "manifest.json").write_text("[]"), "is not the manifest"),
        (lambda f: replaced(f / "manifest.json", '"format": 1', '"format": 9'), "format 9"),
        (lambda folder: replaced(folder / "results.csv", ",", ";"), "line 1, was changed"),
        (lambda folder: replaced(folder / "results.csv", ".0,", ".o,"), "was changed"),
    ],
)
def test_a_damaged_folder_gets_one_error(stored, damage, message):
    damage(folder := stored("search-0.1"))
    with pytest.raises(SchedEnvError, match=message):
        baselines.load_table(folder)
