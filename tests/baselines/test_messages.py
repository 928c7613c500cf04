"""Errors, warnings and the notes under a table fit into a few lines."""

import ast

import pytest

import baselines
import sched_env
from sched_env import SchedEnvError
from tests.support import ROOT

MOST_CHARACTERS, PER_VALUE = 350, 20
FOLDERS = ("agents", "baselines/running", "baselines/evaluation")


def length_of(node):
    """Return the length of a message's text, with an allowance for each value that is put in."""
    if isinstance(node, ast.FormattedValue | ast.Name):
        return PER_VALUE
    if isinstance(node, ast.Constant):
        return len(str(node.value))
    return sum(map(length_of, ast.iter_child_nodes(node)))


def messages(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        is_warning = isinstance(node, ast.Call) and "warn" in getattr(node.func, "attr", "")
        is_note = isinstance(node, ast.Yield) and path.name == "notes.py"
        if is_warning or is_note or isinstance(node, ast.Raise):
            yield f"{path.name}:{node.lineno}", length_of(node)


def test_no_message_is_written_too_long():
    paths = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    found = [each for path in paths for each in messages(path)]
    assert len(found) > 100 and max(length for _, length in found) > 200
    assert [place for place, length in found if length > MOST_CHARACTERS] == []


def wordy(instance):
    raise ValueError("x" * 5000)


def test_a_long_cause_is_cut_in_the_error_and_in_the_note():
    with pytest.raises(SchedEnvError, match="wordy failed") as caught:
        baselines.evaluate("flow_shop", ["wspt", baselines.from_heuristic(wordy)], num_jobs=3)
    lines = [str(caught.value), *str(caught.value.evaluation).splitlines()]
    assert max(map(len, lines)) <= MOST_CHARACTERS
    assert "ValueError('xxx" in lines[0] and "ValueError('xxx" in lines[-1]


def test_a_folder_that_differs_in_many_ways_is_refused_briefly(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    methods = {f"the rule with the number {number}": "wspt" for number in range(12)}
    instances = [sched_env.generate("flow_shop", num_jobs=3)]
    baselines.evaluate(methods=methods, instances=instances, output="results")
    with pytest.raises(SchedEnvError, match=r"time limit.*choose another output") as caught:
        baselines.evaluate(methods=methods, instances=instances, output="results", time_limit=5)
    assert len(str(caught.value)) <= MOST_CHARACTERS
