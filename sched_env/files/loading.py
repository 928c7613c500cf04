"""`load`: an instance from a file of any kind, or by a benchmark's name."""

import dataclasses
import os
import re
from pathlib import Path
from typing import Any

from sched_env import fields
from sched_env.errors import SchedEnvError
from sched_env.files.published import is_published, read_published
from sched_env.files.source import Source, opened
from sched_env.flow_shop.taillard import TAILLARD, taillard
from sched_env.instance import Instance
from sched_env.registry import PROBLEMS, from_dict, problem_named


def load(
    source: str | os.PathLike[str],
    problem: str | None = None,
    *,
    index: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **settings: Any,
) -> Instance:
    """The built-in instance of this name, or the one in a file.

    A file is JSON, a published benchmark, or a job table (CSV, TSV or xlsx). A table needs
    `problem`, and the shop's `settings` such as `machines`; elsewhere they override the file's.
    `index` picks one instance, from 0, out of a file of several. `sheet`, `encoding` and `decimal`
    (the mark, "." or ",") are for when an error asks for them.
    """
    instances = _read(source, problem, sheet, encoding, decimal, settings)
    if index is None and len(instances) > 1:
        raise SchedEnvError(
            f"{source}: holds {len(instances)} instances; give an index "
            f"from 0 to {len(instances) - 1}"
        )
    return instances[fields.whole("index", index or 0, 0, len(instances) - 1)]


def load_all(
    source: Any,
    problem: str | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **settings: Any,
) -> list[Instance]:
    """Every instance in a file or a folder. Those without a name get their file's."""
    paths = [source]
    if Path(source).is_dir():
        paths = sorted(
            p for p in Path(source).iterdir() if p.is_file() and not p.name.startswith((".", "~$"))
        )
    if not paths:
        raise SchedEnvError(f"{source}: the folder holds no files")
    named = []
    for path in paths:
        instances = _read(path, problem, sheet, encoding, decimal, settings)
        for index, instance in enumerate(instances):
            name = Path(path).name + f"[{index}]" * (len(instances) > 1)
            named.append(instance if instance.name else dataclasses.replace(instance, name=name))
    return named


def _read(
    path: Any,
    problem: str | None,
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
    settings: dict[str, Any],
) -> list[Instance]:
    if isinstance(path, str) and re.fullmatch(r"ta\d+", path) and not Path(path).is_file():
        if path not in TAILLARD:
            raise SchedEnvError(f"{path}: Taillard's instances run from ta001 to ta120")
        return [_with_settings(taillard(path).to_dict(), problem, settings)]
    with opened(path, encoding, decimal, sheet) as source:
        if source.is_json:
            data = source.json()
            return [
                _with_settings(data, problem, settings)
                if isinstance(data, dict)
                else from_dict(data)
            ]
        if is_published(source.text):
            return [_with_settings(data, problem, settings) for data in read_published(source.text)]
        return [_from_table(source, problem, dict(settings))]


def _with_settings(data: dict[str, Any], problem: str | None, settings: dict[str, Any]) -> Instance:
    if problem is not None and data.setdefault("problem", problem) != problem_named(problem).name:
        raise SchedEnvError(f"is an instance of {data['problem']}, not {problem}")
    return from_dict(data | settings)


def _from_table(source: Source, problem: str | None, settings: dict[str, Any]) -> Instance:
    with source.table(fields.MAX_JOBS) as table:
        if problem is None:
            raise SchedEnvError(f"a job table needs a problem: one of {', '.join(PROBLEMS)}")
        definition = problem_named(problem)
        columns = {"job_names": table.job_names(), **definition.read_table(table, settings)}
        try:
            return definition.instance.from_fields(columns | settings)
        except SchedEnvError as error:
            job = re.search(r"\bjob (\d+)", str(error))
            if job is None or int(job[1]) >= len(table.lines):
                raise
            raise SchedEnvError(f"row {table.lines[int(job[1])].number}: {error}") from None
