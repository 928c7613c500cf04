"""What an evaluation returns."""

import csv
import functools
import math
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from baselines.evaluation import cases
from baselines.evaluation.scores import Scores, Summary, mean
from baselines.evaluation.table import MISSING, Table, number, percent
from sched_env.files.atomic import write_text
from sched_env.files.cells import without_mark

_NUMBERS: dict[str, Any] = {
    **dict.fromkeys(("jobs", "seed", "timed_out", "run"), int),
    **dict.fromkeys(("objective", "return", "lower_bound", "seconds", "reference"), float),
}
_REFERENCES = {
    cases.PROVED: "the proved optimum",
    cases.BEST_KNOWN: "the best known value",
    cases.BOUND: "a lower bound",
    cases.BEST_FOUND: "the best value in this table",
    cases.BASELINE: "the baseline",
}
_HEADER = ("method", "objective", "return", "gap", "95% interval", "W/T/L", "p")
_FEWEST_PAIRS = 6
"""With fewer that are not tied, the signed-rank test cannot reach 0.05."""


class Evaluation:
    """What `evaluate` returns. Print it, or read `summaries` (one for each table and method) or
    `rows` (one a run).

    Args:
        all_scores: Each table's, as `evaluate` gathers them.
        compressed_rows: The text of results.csv.
    """

    def __init__(self, all_scores: Sequence[Scores], compressed_rows: bytes = b"") -> None:
        self._compressed_rows = compressed_rows  # As dicts, many runs would take much memory.
        self.summaries: list[Summary] = []
        self._tables = []
        for scores in all_scores:
            lines = [scores.summary(each) for each in range(len(scores.methods))]
            title = f"{scores.group.cases.title}, {_instances(scores.group.cases.size)}"
            header = (*_HEADER, "ms a decision" if scores.is_online else "optimal", "seconds")
            rows = [_row(scores, place, line) for place, line in enumerate(lines)]
            self._tables.append(Table(title, header, rows, _notes(scores, lines)))
            self.summaries += lines

    @functools.cached_property
    def rows(self) -> list[dict[str, Any]]:
        """A dict a run, with the columns of results.csv. `pandas.DataFrame` takes it as it is."""
        lines = zlib.decompress(self._compressed_rows).decode().splitlines()
        return [
            {name: _NUMBERS.get(name, without_mark)(cell) if cell else None for name, cell in row}
            for row in map(dict.items, csv.DictReader(lines))
        ]

    def __str__(self) -> str:
        return "\n".join(map(str, self._tables))

    def to_markdown(self) -> str:
        return "\n".join(table.markdown() for table in self._tables)

    def to_latex(self) -> str:
        return "\n".join(table.latex() for table in self._tables)


def write_tables(evaluation: Evaluation, folder: Path) -> None:
    write_text(folder / "table.md", evaluation.to_markdown())
    write_text(folder / "table.tex", evaluation.to_latex())


def _instances(count: int) -> str:
    return f"{count:,} instance{'s' * (count != 1)}"


def _row(scores: Scores, place: int, line: Summary) -> list[str]:
    is_baseline, has_p = place == scores.baseline, line.wins + line.losses >= _FEWEST_PAIRS
    low, high = (percent(bound).rstrip("%") for bound in line.gap_interval)
    return [
        scores.label(place) + (f" ({line.failed} failed)" if line.failed else ""),
        number(line.mean_objective),
        number(line.mean_return),
        percent(line.gap),
        MISSING if low == MISSING else f"{low} to {high}",
        "baseline" if is_baseline else f"{line.wins}/{line.ties}/{line.losses}",
        f"{line.p_value:.2g}" if has_p and not math.isnan(line.p_value) else MISSING,
        _decimals(1e3 * line.seconds_per_job, 3)
        if scores.is_online
        else percent(line.optimal_share, 0),
        _decimals(line.seconds, 4),
    ]


def _decimals(value: float, digits: int) -> str:
    return MISSING if math.isnan(value) else f"{value:.{digits}f}"


def _notes(scores: Scores, lines: Sequence[Summary]) -> list[str]:
    kinds, baseline = scores.reference_kinds(), scores.label(scores.baseline)
    shares = [
        _REFERENCES[kind] + f" on {count}" * (len(kinds) > 1) for kind, count in kinds.items()
    ]
    notes = [f"The gap is to {', '.join(shares)}. Wins, ties, losses and p are against {baseline}."]
    if scores.is_pooled:
        notes.append("Under due dates it is that of the summed objectives of like instances.")
    if scores.is_online:
        notes.append("A decision starts a job; its time includes the simulation and the check.")
    if scores.is_online and "oracle" in scores.methods:
        bound = number(float(mean(scores.bounds[:, scores.methods.index("oracle")])))
        notes.append(
            f"Hindsight is oracle, which sees the future. No policy beats its bound, {bound}."
        )
    known = sum(not math.isnan(optimum) for optimum in scores.optima)
    if 0 < known < len(scores.optima) and not scores.is_online:
        notes.append(f"The share optimal is of the {_instances(known)} with a proved optimum.")
    if zeros := int(scores.is_zero.sum()):
        means = ", ".join(
            f"{line.method} {number(line.zero_reference_objective)}" for line in lines
        )
        notes.append(
            f"The gap leaves out {_instances(zeros)} whose reference is 0. "
            f"Mean objective there: {means}."
        )
    if late := [
        f"{scores.label(place)} in {line.timed_out} of {line.runs} runs"
        for place, line in enumerate(lines)
        if line.timed_out
    ]:
        notes.append(f"Timed out, and scored by the best schedule so far: {', '.join(late)}.")
    if scores.is_online and any(line.method == "search" and line.timed_out for line in lines):
        notes.append("Once out of time, search left the remaining decisions to a rule.")
    for line in lines:
        if line.failed:
            cause = scores.errors[line.method]
            notes.append(
                f"{line.method} failed in {line.failed} of {line.runs} runs, which "
                f"its means leave out: {cause}."
            )
    return notes
