"""Which rows of a result folder an evaluation may keep."""

import dataclasses
import itertools
import json
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from baselines.evaluation.cases import Cases, digest
from baselines.evaluation.folders import repeating, store
from baselines.evaluation.folders.manifest import Manifest, MethodRecord, understood
from baselines.evaluation.performing import perform, perform_together
from baselines.evaluation.study import Entry, Group, Study, default_methods
from baselines.running.registry import FAMILIES, METHODS
from sched_env import SchedEnvError
from sched_env.core.errors import shortened

_CHECKED_RUNS = 6
_NAMES_SHOWN, _LONGEST_REASONS = 3, 180
_ELSEWHERE = "choose another output folder"
_ADDED_METHODS = {
    "flow_shop": {"johnson"},
    "parallel_shop": {"fifo", "cr"},
    "dynamic_shop": {"cr", "family-atc"},
}
"""The default methods of each problem that an earlier release did not have."""
_ADDED_PROBLEMS = {"job_shop", "dynamic_job_shop"}
_LOG = logging.getLogger(__name__)


def usual_methods(cases: Cases, place: int, folder: Path | None) -> list[str]:
    """Return the default methods of the table in this place.

    A folder that is continued goes without the methods that were added after it was begun.
    """
    names = default_methods(cases)
    stored = Manifest.read(folder).methods if folder and (folder / "manifest.json").exists() else []
    labels = [record.name for record in stored[place]] if place < len(stored) else []
    kept = [label for label in labels if label in METHODS[cases.problem]]
    lacking = set(names) - set(kept)
    return kept if kept and lacking <= _ADDED_METHODS.get(cases.problem, set()) else names


def tables_of_demo(tables: list[Cases], folder: Path | None) -> list[Cases]:
    """Return the demo's tables, without those of problems that are newer than the folder."""
    if not (folder and (folder / "manifest.json").exists()):
        return tables
    stored = {table.problem for table in Manifest.read(folder).tables}
    return [
        each for each in tables if each.problem in stored or each.problem not in _ADDED_PROBLEMS
    ]


def resume(folder: Path, study: Study, manifest: Manifest) -> store.Rows:
    """Return the rows that still hold, and bring the folder and `manifest` into agreement.

    A folder that may not be continued is refused before anything in it changes.
    """
    identities = [{"problem": g.cases.problem, **g.cases.identity()} for g in study.groups]
    manifest.instances = json.loads(json.dumps(identities, default=str))
    rows = store.Rows(store.columns_for(study))
    if (folder / "manifest.json").exists():
        stored = Manifest.read(folder)
        with understood(folder):
            _refuse(folder, _differences(stored, manifest, study))
        manifest.versions = stored.versions
        rows = store.Rows.read(folder / "results.csv", rows.columns)
        if max(rows.lines, default=0) >= study.size:
            _refuse(folder, ["its results.csv has runs that are not this evaluation's"])
        _sift(folder, study, stored, manifest, rows)
    elif any(not entry.name.startswith(".") for entry in folder.iterdir()):
        raise SchedEnvError(f"{folder} is not empty and holds no evaluation", remedy=_ELSEWHERE)
    manifest.write(folder)
    rows.write(folder / "results.csv")
    return rows


def _sift(
    folder: Path, study: Study, stored: Manifest, manifest: Manifest, rows: store.Rows
) -> None:
    """Check the stored rows of each entry, and drop those that must be done again."""
    failed, outdated, records = list[int](), list[int](), list[MethodRecord]()
    pairs = zip(itertools.chain(*stored.methods), itertools.chain(*manifest.methods), strict=True)
    for (group, entry, runs), (was, now) in zip(study.entries(), pairs, strict=True):
        done, record = [run for run in runs if run in rows.lines], now
        if all(rows.cells(run)["status"] == "failed" for run in done):
            failed += done  # There is no result to mix with those of a mended method.
        elif was.revision != now.revision and done == runs:
            record = now._replace(revision=was.revision, fingerprint=was.fingerprint)
        elif was.revision != now.revision:
            outdated += done
        elif group.runs_users_code(entry) or (stored.format == 1 and was.kind != now.kind):
            _confirm(folder, study, group, entry, done, rows)
        records.append(record)
    in_turn = iter(records)
    manifest.methods = [[next(in_turn) for _ in entries] for entries in manifest.methods]
    if outdated:
        _set_aside(folder, rows, outdated)
    for run in failed + outdated:
        del rows.lines[run]
    rows.write(folder / "results.csv")  # Before the manifest, which must never vouch for old rows.


def _confirm(
    folder: Path, study: Study, group: Group, entry: Entry, done: Sequence[int], rows: store.Rows
) -> None:
    """Run a few of the entry's stored rows again, and compare."""
    tasks = list(study.tasks(repeating.spread(done, _CHECKED_RUNS)))
    columns = [column for column in store.OUTCOME_COLUMNS if column in rows.columns]
    verdict = repeating.compare(
        repeating.outcomes((rows.cells(task.number) for task in tasks), columns),
        repeating.outcomes(
            sorted(perform_together(tasks), key=lambda row: row["run"] or 0), columns
        ),
        # These go one by one, which shows up a policy that its batch has a bearing on.
        lambda: repeating.outcomes(map(perform, tasks), columns),
    )
    if verdict is repeating.Verdict.CHANGED:
        culprit = "" if group.cases.problem in FAMILIES else " or its problem"
        _refuse(folder, [f"{entry.label}{culprit} has changed, so its results do not repeat"])
    if verdict is repeating.Verdict.VARIES:
        _LOG.warning(
            f"{entry.label} does not repeat itself, so its {len(done):,} stored rows could only be "
            "checked roughly. If you have changed it since, use another output folder."
        )


def _set_aside(folder: Path, rows: store.Rows, runs: Sequence[int]) -> None:
    paths = (folder / f"replaced-{number}.csv" for number in itertools.count(1))
    rows.write(path := next(each for each in paths if not each.exists()), runs)
    labels = ", ".join(dict.fromkeys(rows.cells(run)["method"] for run in runs))
    _LOG.warning(
        f"another revision of {labels} left its runs unfinished, so all of them are done again. "
        f"The earlier rows are now in {path}."
    )


def _refuse(folder: Path, reasons: Sequence[str]) -> None:
    if reasons:
        why = shortened("; ".join(dict.fromkeys(reasons)), _LONGEST_REASONS)
        raise SchedEnvError(f"{folder} holds results from different settings ({why}): {_ELSEWHERE}")


def _differences(stored: Manifest, manifest: Manifest, study: Study) -> list[str]:
    if len(stored.instances) != len(manifest.instances):
        return ["its instances are of other problems"]
    reasons = [] if stored.seeds == manifest.seeds else ["its seeds differ"]
    for place, group in enumerate(study.groups):
        reasons += _instance_changes(stored.instances[place], manifest.instances[place], group)
        old, new = stored.methods[place], manifest.methods[place]
        if [record.name for record in old] != [record.name for record in new]:
            reasons.append(f"its methods are {', '.join(record.name for record in old)}")
            continue
        for was, now, entry in zip(old, new, group.entries, strict=True):
            if reason := _method_change(was, now, entry, stored.format):
                reasons.append(f"{entry.label} {reason}")
    return reasons


def _method_change(was: MethodRecord, now: MethodRecord, entry: Entry, number: int) -> str | None:
    is_other_kind = number > 1 and (was.kind, was.environment) != (now.kind, now.environment)
    if is_other_kind or (number == 3 and was.is_users_code != now.is_users_code):
        return "stood for another method"
    is_counted_alike = now.is_users_code or was.iterations == now.iterations
    if was.time_limit != now.time_limit or not is_counted_alike:
        return "had another time limit or number of iterations"
    is_digest_of_code = number < 3 and now.is_users_code
    is_revised = entry.is_named and was.revision != now.revision
    if was.fingerprint != now.fingerprint and not (is_digest_of_code or is_revised):
        return "has changed in its weights, parameters or options"
    return None


def _instance_changes(was: dict[str, Any], now: dict[str, Any], group: Group) -> list[str]:
    was = {key: value for key, value in was.items() if key != "rules"}  # Format 2's digest of code.
    if "each" in was and "each" in now:
        names = [n for n in was["each"] | now["each"] if was["each"].get(n) != now["each"].get(n)]
        if names:
            more = f" and {len(names) - _NAMES_SHOWN} more" * (len(names) > _NAMES_SHOWN)
            listed = ", ".join(names[:_NAMES_SHOWN])
            return [f"these instances are changed, new or gone: {listed}{more}"]
    elif "each" in now:  # Format 1, whose reader left out some files' job numbers.
        instances = (group.cases.case(index).make() for index in range(group.cases.size))
        unnamed = digest(dataclasses.replace(each, job_names=None) for each in instances)
        was = now | was
        if was["instances"] == unnamed:
            was["instances"] = now["instances"]
    return [] if was == now else [f"its instances of {was['problem']} differ"]
