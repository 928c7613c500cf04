"""What an evaluation returns."""

import functools
import math
import zlib
from collections.abc import Callable, Sequence

from baselines.evaluation.cases import is_shop
from baselines.evaluation.folders.store import cells_of
from baselines.evaluation.reports.notes import counted_instances, notes_on
from baselines.evaluation.reports.table import MISSING, Table, number, percent
from baselines.evaluation.scores import Scores, Summary
from sched_env.core.errors import SchedEnvError, brief, unknown
from sched_env.files.cells.formulas import without_mark
from sched_env.shops.model.measures import MEANS, MEASURES

_NUMBERS: dict[str, Callable[[str], float | str]] = {
    **dict.fromkeys(("jobs", "seed", "timed_out", "run", "member", "full_queue"), int),
    **dict.fromkeys(("objective", "return", "lower_bound", "seconds", "reference"), float),
    **dict.fromkeys((*MEASURES, *MEANS), float),
}
_HEADER = ("method", "objective", "return", "gap", "95% interval", "W/T/L", "p")
_FEWEST_PAIRS = 6
"""With fewer that are not tied, the signed-rank test cannot reach 0.05."""


class Evaluation:
    """What `evaluate` returns. Print it, or read its `summaries` or its `rows`.

    There is one summary per table and method, and one row per run.

    Args:
        all_scores: The scores of each table, as `evaluate` gathers them.
        compressed_rows: The text of results.csv.
        measures: The further columns of the shops' tables.
    """

    def __init__(
        self,
        all_scores: Sequence[Scores],
        compressed_rows: bytes = b"",
        *,
        measures: Sequence[str] = (),
    ) -> None:
        self._compressed_rows = compressed_rows  # As dicts, many runs would take much memory.
        self.summaries: list[Summary] = []
        self._tables = []
        for scores in all_scores:
            lines = [scores.summary(each) for each in range(len(scores.methods))]
            title = f"{scores.table.title}, {counted_instances(scores.table.size)}"
            header = [*_HEADER, "ms a decision" if scores.is_online else "optimal", "seconds"]
            rows = [_row(scores, place, line) for place, line in enumerate(lines)]
            for name in measures if is_shop(scores.table.problem) else ():
                header.append(name.replace("_", " "))
                for row, line in zip(rows, lines, strict=True):
                    value = line.measures.get(name, math.nan)
                    row.append(percent(value) if name == "late_share" else number(value))
            self._tables.append(Table(title, header, rows, notes_on(scores, lines)))
            self.summaries += lines

    @functools.cached_property
    def rows(self) -> list[dict[str, float | str | None]]:
        """One dict per run, with the columns of results.csv. `pandas.DataFrame` takes the list."""
        header, *lines = map(cells_of, zlib.decompress(self._compressed_rows).splitlines())
        return [
            {
                name: _NUMBERS.get(name, without_mark)(cell) if cell else None
                for name, cell in zip(header, cells, strict=True)
            }
            for cells in lines
        ]

    def __str__(self) -> str:
        return "\n".join(map(str, self._tables))

    def to_markdown(self) -> str:
        return "\n".join(table.markdown() for table in self._tables)

    def to_latex(self) -> str:
        return "\n".join(table.latex() for table in self._tables)


def chosen_measures(given: object, columns: Sequence[str]) -> list[str]:
    """Return the names of the measures that a caller wants shown, if the rows have such columns."""
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list | tuple):
        raise SchedEnvError(f"measures must be a list of names, not {brief(given)}")
    for name in names:
        if name not in (*MEANS, *MEASURES):
            raise unknown("measure", name, (*MEANS, *MEASURES))
        if name not in columns:
            cause = "only the shops have measures, and a folder of an earlier release has none"
            raise SchedEnvError(f"these results do not record {name}: {cause}")
    return list(dict.fromkeys(names))


def _row(scores: Scores, place: int, line: Summary) -> list[str]:
    is_baseline, has_p = place == scores.baseline, line.wins + line.losses >= _FEWEST_PAIRS
    low, high = (percent(bound).rstrip("%") for bound in line.gap_interval)
    seeds = f" ({line.training_seeds} seeds)" * (line.training_seeds > 1)
    record = f"{line.wins}/{line.ties}/{line.losses}" if scores.is_compared(place) else MISSING
    per_decision = _decimals(1e3 * line.seconds_per_job, 3)
    return [
        scores.label(place) + seeds + f" ({line.failed} failed)" * (line.failed > 0),
        number(line.mean_objective),
        number(line.mean_return),
        percent(line.gap),
        MISSING if low == MISSING else f"{low} to {high}",
        "baseline" if is_baseline else record,
        f"{line.p_value:.2g}" if has_p and not math.isnan(line.p_value) else MISSING,
        per_decision if scores.is_online else percent(line.optimal_share, 0),
        _decimals(line.seconds, 4),
    ]


def _decimals(value: float, digits: int) -> str:
    return MISSING if math.isnan(value) else f"{value:.{digits}f}"
