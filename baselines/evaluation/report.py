"""What an evaluation returns."""

import csv
import functools
import math
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from baselines.evaluation import cases
from baselines.evaluation.scores import Scores, Summary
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
}
_HEADER = (
    "method",
    "objective",
    "return",
    "gap",
    "95% interval",
    "W/T/L",
    "p",
    "optimal",
    "seconds",
)


class Evaluation:
    """What `evaluate` returns. Print it, or read `summaries` (one for each problem and method) or
    `rows` (one a run)."""

    def __init__(
        self, all_scores: Sequence[Scores], baselines: Sequence[str], compressed_rows: bytes = b""
    ) -> None:
        self._compressed_rows = compressed_rows  # As dicts, many runs would take much memory.
        self.summaries: list[Summary] = []
        self._tables = []
        for scores, baseline in zip(all_scores, baselines, strict=True):
            lines = [
                scores.summary(each, scores.methods.index(baseline))
                for each in range(len(scores.methods))
            ]
            title = f"{scores.group.cases.title}, {_instances(scores.group.cases.size)}"
            rows = [_row(line, line.method == baseline) for line in lines]
            self._tables.append(Table(title, _HEADER, rows, _notes(scores, lines, baseline)))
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


def _row(line: Summary, is_baseline: bool) -> list[str]:
    low, high = (percent(bound).rstrip("%") for bound in line.gap_interval)
    return [
        line.method + (f" ({line.failed} failed)" if line.failed else ""),
        number(line.mean_objective),
        number(line.mean_return),
        percent(line.gap),
        MISSING if low == MISSING else f"{low} to {high}",
        "baseline" if is_baseline else f"{line.wins}/{line.ties}/{line.losses}",
        MISSING if math.isnan(line.p_value) else f"{line.p_value:.2g}",
        percent(line.optimal_share, 0),
        MISSING if math.isnan(line.seconds) else f"{line.seconds:.4f}",
    ]


def _notes(scores: Scores, lines: Sequence[Summary], baseline: str) -> list[str]:
    kinds = scores.reference_kinds()
    shares = [
        _REFERENCES[kind] + f" on {count}" * (len(kinds) > 1) for kind, count in kinds.items()
    ]
    notes = [f"The gap is to {', '.join(shares)}. Wins, ties, losses and p are against {baseline}."]
    known = sum(not math.isnan(optimum) for optimum in scores.optima)
    if 0 < known < len(scores.optima):
        notes.append(f"The share optimal is of the {_instances(known)} with a proved optimum.")
    if zeros := int((scores.references == 0).sum()):
        means = ", ".join(
            f"{line.method} {number(line.zero_reference_objective)}" for line in lines
        )
        notes.append(
            f"The gap leaves out {_instances(zeros)} whose reference is 0. "
            f"Mean objective there: {means}."
        )
    if late := [
        f"{line.method} in {line.timed_out} of {line.runs} runs" for line in lines if line.timed_out
    ]:
        notes.append(f"Timed out, and scored by the best schedule so far: {', '.join(late)}.")
    for line in lines:
        if line.failed:
            cause = scores.errors[line.method]
            notes.append(
                f"{line.method} failed in {line.failed} of {line.runs} runs, which "
                f"its means leave out: {cause}."
            )
    return notes
