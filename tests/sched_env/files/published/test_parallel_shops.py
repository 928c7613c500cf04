"""The published formats of parallel shops, on samples written for these tests."""

import numpy as np
import pytest

import sched_env
from sched_env import SchedEnvError
from sched_env.files.loading import load_all, read
from tests.file_samples import CICIRELLO, PAIRS, TAILLARD, UNRELATED


def lists(jobs, count, heaviest=10):
    rng = np.random.default_rng(jobs)
    highs = (100, heaviest, 30 * jobs)
    return [[rng.integers(1, high + 1, jobs).tolist() for high in highs] for _ in range(count)]


def in_lines_of_twenty(instances):
    rows = [each[at : at + 20] for i in instances for each in i for at in range(0, len(each), 20)]
    return "\n".join("".join(f"{number:6}" for number in row) for row in rows) + "\n\n"


@pytest.fixture
def file(tmp_path):
    def written(text):
        (path := tmp_path / "published.txt").write_text(text)
        return path

    return written


@pytest.mark.parametrize(("jobs", "count"), [(40, 5), (50, 4), (100, 3), (12, 1), (20, 6)])
def test_lists_with_no_header_show_their_size(file, jobs, count):
    found = load_all(file(in_lines_of_twenty(expected := lists(jobs, count))))
    assert [[[*x.processing_times], [*x.weights], [*x.due_dates]] for x in found] == expected
    assert {(x.problem, x.machines, x.objective) for x in found} == {
        ("parallel_shop", 1, "tardiness")
    }


def test_machines_override_only_the_count(file):
    path = file(in_lines_of_twenty(lists(40, 2)))
    one, four = (sched_env.load(path, index=1, machines=count) for count in (1, 4))
    assert four.to_dict() == one.to_dict() | {"machines": 4}


def test_a_size_in_doubt_needs_its_flag(file):
    path = file(in_lines_of_twenty(expected := lists(12, 2, heaviest=90)))
    with pytest.raises(SchedEnvError, match="--jobs-each N"):
        sched_env.load(path, layout="weighted-tardiness")
    assert [*sched_env.load(path, index=1, jobs_each=12).weights] == expected[1][1]
    with pytest.raises(SchedEnvError, match="not three lists of 7"):
        sched_env.load(path, jobs_each=7)


def test_a_bare_matrix_is_not_taken_for_such_lists(file):
    path = file("30 20 40\n1 2 3\n50 60 70\n")
    with pytest.raises(SchedEnvError, match="--header-row 0"):
        sched_env.load(path)
    assert sched_env.load(path, "flow_shop", layout="job-rows").num_machines == 3


def test_setups_for_each_pair_of_jobs(file):
    shop = sched_env.load(file(CICIRELLO))
    assert (shop.processing_times, shop.weights, shop.due_dates) == ((8, 7), (0, 3), (9, 20))
    assert (shop.first_setup_times, shop.setup_times) == ((4, 5), ((0, 6), (2, 0)))
    with pytest.raises(SchedEnvError, match="no setup from 1 to 0"):
        sched_env.load(file(CICIRELLO.replace("1\t0\t2\n", "")))


def test_unrelated_machines_have_their_weights_first(file):
    shop = sched_env.load(file(UNRELATED))
    assert (shop.objective, shop.machines, shop.weights) == ("completion", 2, (9, 2, 7, 4))
    assert shop.processing_times == ((5, 1), (6, 2), (7, 3), (8, 9))
    assert sched_env.load(file("3 2\n1 5 6\n2 7 8\n3 9 4\n"), "flow_shop").num_jobs == 3


def test_weights_beside_the_makespan_get_a_caveat(file):
    def caveats(text):
        return read(file(text), None, None, {"objective": "makespan"}).account.notes

    assert caveats(TAILLARD.format(1)) == []
    assert "weights were left out" in caveats(PAIRS)[0]
    assert "weights were left out" in caveats(UNRELATED)[0]
