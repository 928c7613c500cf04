"""The benchmark runner, on sets that are small enough to work out by other means."""

import re

import pytest

import baselines
import sched_env
from benchmarks.quality.__main__ import main
from benchmarks.quality.columns import GAPS
from benchmarks.quality.public import PUBLIC
from benchmarks.quality.runner import BEST_FOUND, BEST_KNOWN, Choices, Entrant, Study, Trial, run
from benchmarks.quality.studies import STUDIES
from sched_env.problems.flow_shop.taillard import TAILLARD
from tests.support import ROOT


def rows_of(capsys):
    lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| ")]
    header, *rows = (line[2:-2].split(" | ") for line in lines)
    return [dict(zip(header, row, strict=False)) for row in rows]


def test_gaps_are_to_the_best_known_values_of_the_chosen_instances(capsys):
    arguments = "paper-agents --sets taillard --methods wspt --every 10 --first 2 --rows size"
    main(arguments.split())
    found = [baselines.solve(sched_env.load(name), "wspt").objective for name in ("ta001", "ta011")]
    best = [TAILLARD[name].best_known for name in ("ta001", "ta011")]
    first, second, both = rows_of(capsys)
    assert (first["set"], first["mean gap"]) == (
        "taillard, 20 × 5",
        f"{found[0] / best[0] - 1:+.3%}",
    )
    assert second["mean gap"] == f"{found[1] / best[1] - 1:+.3%}"
    assert (both["instances"], both["summed gap"]) == ("2", f"{sum(found) / sum(best) - 1:+.3%}")


def test_a_public_set_is_read_from_the_data_folder(tmp_path, capsys):
    (folder := tmp_path / "unrelated_makespan").mkdir()
    (folder / "mine.txt").write_text("2\n2\n3 9\n9 3\n")  # Each job has a machine that takes 3.
    (folder / "values.csv").write_text("file,best_known\nabsent.txt,7\nmine.txt,2\n")
    study = Study("", GAPS, [Trial([PUBLIC["unrelated-makespan"]], [Entrant("lpt")])])
    run("mine", study, Choices(data=tmp_path, first=1))
    assert [row["mean gap"] for row in rows_of(capsys)] == ["+50.000%"]
    run("mine", study, Choices())
    assert "left out, because they need --data: unrelated-makespan" in capsys.readouterr().out


def test_a_time_limit_can_follow_the_number_of_operations(capsys, monkeypatch):
    limits = []

    def solve(instance, method, time_limit, seed):
        limits.append(time_limit)
        return baselines.solve(instance, "wspt")

    monkeypatch.setattr("benchmarks.quality.runner.solve", solve)
    main(["paper-search", "--sets", "taillard", "--every", "60"])
    main(["paper-search", "--sets", "taillard", "--first", "1", "--seconds", "0.5"])
    assert limits == pytest.approx([20 * 5 / 100, 100 * 5 / 100, 0.5])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("shop-serch", "did you mean 'shop-search'"),
        ("shop-search --sets nothing", "matches no set of shop-search"),
        ("shop-search --methods neh", "unknown method 'neh'"),
        ("shop-search --every 0", "--every must be"),
        ("shop-search --sets wt40 --data nowhere", "nowhere"),
        ("paper-agents --sets taillard --against sa", "has no reference 'sa'"),
    ],
)
def test_a_mistake_gets_one_error(arguments, message, capsys):
    with pytest.raises(SystemExit):
        main(arguments.split())
    assert message in capsys.readouterr().err


def test_every_reference_exists_and_the_docs_name_every_study():
    pages = " ".join(page.read_text() for page in (ROOT / "docs").rglob("*.md"))
    assert set(re.findall(r"benchmarks\.quality ([a-z][a-z-]+)", pages)) == set(STUDIES)
    for trial in (trial for study in STUDIES.values() for trial in study.trials):
        assert trial.against in (BEST_KNOWN, BEST_FOUND, *(each.name for each in trial.entrants))
