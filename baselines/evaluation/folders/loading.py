"""`load_table`: a finished result folder of any release."""

import collections
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from baselines.evaluation import cases, suites
from baselines.evaluation.folders.manifest import Manifest, MethodRecord, TableRecord, understood
from baselines.evaluation.folders.store import Rows
from baselines.evaluation.performing import terms_of
from baselines.evaluation.reports.report import Evaluation, chosen_measures
from baselines.evaluation.scores import Scores, scores_of
from baselines.running.registry import FAMILIES
from sched_env import SchedEnvError

_POOLED_NOTE = re.compile("summed objectives|total costs")
_UNKNOWN_TERMS = (
    "This folder does not record its instances' objectives, "
    "so they are taken to have the same terms."
)


def load_table(folder: str | os.PathLike[str], *, measures: Sequence[str] = ()) -> Evaluation:
    """Open the results that `evaluate` left in a folder. Nothing is run, and nothing is written.

    Args:
        folder: The `output` of a finished evaluation, by this release or an earlier one.
        measures: Further columns for the shops' tables, as for `evaluate`.
    """
    if not isinstance(folder, str | os.PathLike):
        raise SchedEnvError(f"load_table takes a folder's path, not a {type(folder).__name__}")
    folder = Path(folder)
    manifest, rows = Manifest.read(folder), Rows.read(folder / "results.csv")
    printed, all_cases = _printed_tables(folder), list[cases.Cases | None]()
    with understood(folder):
        if not manifest.tables or "terms" not in rows.columns:
            all_cases = list(map(_rebuilt, manifest.instances))
        manifest.tables = manifest.tables or [
            _earlier_table(manifest, place, all_cases[place], rows, printed[place])
            for place in range(len(manifest.instances))
        ]
        tables = zip(manifest.tables, manifest.methods, strict=True)
        size = len(manifest.seeds) * sum(table.size * len(methods) for table, methods in tables)
    if not size or rows.lines.keys() != set(range(size)):
        raise SchedEnvError(
            f"the evaluation in {folder} is not finished: it has {len(rows.lines):,} of {size:,} "
            "runs. Run the same evaluation again to complete it"
        )
    try:
        all_scores = scores_of(manifest, rows)
    except ValueError as error:
        raise SchedEnvError(f"{folder / 'results.csv'} was changed ({error}): restore it") from None
    if "terms" not in rows.columns:
        for place, scores in enumerate(all_scores):
            supply_terms(scores, all_cases[place], printed[place])
    shown = chosen_measures(measures, rows.columns)
    return Evaluation(all_scores, rows.compressed(), measures=shown)


def supply_terms(scores: Scores, found: cases.Cases | None, printed: str = "") -> None:
    """Pool a shop's scores by the terms of its objectives, which older folders do not record."""
    if not cases.is_shop(scores.table.problem):
        return
    if found:
        scores.pool_by([terms_of(found.case(index).make()) for index in range(found.size)])
    elif not printed or _POOLED_NOTE.search(printed):
        scores.pool_by(["tardiness"] * scores.table.size)
        scores.remarks.append(_UNKNOWN_TERMS)


def _printed_tables(folder: Path) -> dict[int, str]:
    """Return each table's text in table.md by its place. It is empty for a missing table."""
    path = folder / "table.md"
    text = path.read_text("utf-8", "replace") if path.is_file() else ""
    return collections.defaultdict(str, enumerate(re.split("^### ", text, flags=re.M)[1:]))


def _rebuilt(identity: Mapping[str, Any]) -> cases.Cases | None:
    """Return the cases of one of our problems, unless they were the user's own instances."""
    problem = identity["problem"]
    if problem in FAMILIES and "suite" in identity:
        tables = suites.tables_of(identity["suite"], identity.get("sizes", ()), identity["count"])
        return next(x for x in tables if x.identity().get("setting") == identity.get("setting"))
    if problem in FAMILIES and "seed" in identity:
        return cases.generated(problem, identity["count"], identity["seed"], identity["settings"])
    return None


def _earlier_table(
    manifest: Manifest, place: int, found: cases.Cases | None, rows: Rows, printed: str
) -> TableRecord:
    """Work out what formats 1 and 2 did not record."""
    identity, methods = manifest.instances[place], manifest.methods[place]
    problem = identity["problem"]
    if found:
        title, size = found.title, found.size
    else:  # Such cases make one table per problem.
        runs = sum(rows.cells(run)["problem"] == problem for run in rows.lines)
        size = len(identity.get("each", ())) or -(-runs // (len(methods) * len(manifest.seeds)))
        title = printed.partition("\n")[0].rpartition(", ")[0].replace("\\", "")
        title = title or f"{problem}: your instances"
    labels = [record.name for record in methods]
    baseline = cases.baseline_among(labels, problem, _printed_baseline(printed, methods), found)
    is_online = problem in FAMILIES and cases.is_online(problem)
    return TableRecord(problem, title, size, baseline, is_online)


def _printed_baseline(printed: str, methods: list[MethodRecord]) -> str | None:
    lines = [line for line in printed.splitlines() if line.startswith("| ")][1:]
    pairs = zip(methods, lines, strict=False)
    return next((record.name for record, line in pairs if " | baseline | " in line), None)
