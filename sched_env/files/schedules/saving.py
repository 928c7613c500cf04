"""Saving schedules and loading them. `TABLES` and `CHARTS` list the formats for saving."""

import functools
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.schedule import Schedule
from sched_env.files.atomic import replacing
from sched_env.files.messages import notes, without_job_table_flags
from sched_env.files.options import Options
from sched_env.files.schedules import plans, tables
from sched_env.files.source import opened


def _write_json(schedule: Schedule, file: BinaryIO) -> None:
    data = {"problem": schedule.instance.problem, "operations": schedule.to_dicts()}
    file.write(f"{json.dumps(data)}\n".encode())


def _write_chart(schedule: Schedule, file: BinaryIO, kind: str) -> None:
    from sched_env.pictures.gantt import write_chart  # matplotlib is slow to import.

    write_chart(schedule, file, kind)


TABLES = {".json": _write_json, ".csv": tables.write_csv, ".xlsx": tables.write_workbook}
CHARTS = {f".{kind}": functools.partial(_write_chart, kind=kind) for kind in ("png", "svg", "pdf")}


def suffix_among(path: str | os.PathLike[str], known: Sequence[str]) -> str:
    """Return the path's suffix, which must be one of those `known`."""
    if (suffix := Path(path).suffix.lower()) not in known:
        raise SchedEnvError(f"{path}: the name must end in {', '.join(known[:-1])} or {known[-1]}")
    return suffix


def save_schedule(schedule: Schedule, path: str | os.PathLike[str]) -> None:
    """Write a schedule as .json, .csv or .xlsx, or its Gantt chart as .png, .svg or .pdf.

    Args:
        schedule: A whole or partial schedule, such as `result.schedule`.
        path: The file. Its suffix chooses the format. A shop's workbook has a summary sheet too.
    """
    if not isinstance(schedule, Schedule):
        kind = type(schedule).__name__
        raise SchedEnvError(f"expected a schedule, such as result.schedule, not a {kind}")
    writers = TABLES | CHARTS
    write = writers[suffix_among(path, list(writers))]
    with replacing(path) as file:
        write(schedule, file)


def load_schedule(
    instance: Instance,
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    starts_only: bool = False,
) -> Schedule:
    """Return the schedule of `instance` in a JSON, CSV, TSV or xlsx file. `check` scores it.

    A table has the columns job, machine, start and end. In the shops, a machine may be given by
    its name and a time as a date. If their table has no ends, the ends are worked out. If it has
    no starts either, the rows run in their order.

    Args:
        instance: The instance whose jobs and machines the file names.
        path: The file.
        sheet: The sheet to read, if a workbook has several tables and none is named "schedule".
        encoding: The encoding of a text file, if it cannot be worked out.
        decimal: The decimal mark, "." or ",", if a number could be read either way.
        date_order: "day-first", "month-first" or "year-first", if the dates leave that in doubt.
        starts_only: Whether to ignore the ends in a shop's table and work them out instead.
    """
    timeline = tables.timeline_of(instance)
    if timeline is None and (date_order or starts_only):
        raise SchedEnvError(f"{instance.problem} takes neither --date-order nor --starts-only")
    with opened(path, Options(sheet, encoding, decimal, date_order=date_order)) as source:
        if source.is_json:
            if starts_only:
                raise SchedEnvError("--starts-only does not apply to JSON")
            data = source.json()
            rows = data.get("operations") if isinstance(data, dict) else data
            return Schedule.from_dicts(instance, rows)
        with without_job_table_flags():
            table = source.table(fields.MAX_OPERATIONS, sheet_name="schedule")
            if timeline is None:
                operations = plans.plain_operations(instance, table)
            else:
                operations = plans.timed_operations(instance, timeline, table, starts_only)
    for remark in table.remarks():
        notes.warning("%s: %s", path, remark)
    return Schedule(instance, tuple(operations))
