"""Schedules to and from files."""

import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import BinaryIO

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.registry import problem_of
from sched_env.core.schedule import Schedule
from sched_env.files.atomic import replacing
from sched_env.files.cells.decoding import notes
from sched_env.files.options import Doubt, Options
from sched_env.files.schedules.plans import operations_in
from sched_env.files.schedules.tables import write_csv, write_workbook
from sched_env.files.source import opened


def _write_json(schedule: Schedule, file: BinaryIO) -> None:
    file.write(
        json.dumps(
            {"problem": schedule.instance.problem, "operations": schedule.to_dicts()}
        ).encode()
        + b"\n"
    )


def _chart_writer(kind: str) -> Callable[[Schedule, BinaryIO], None]:
    def write(schedule: Schedule, file: BinaryIO) -> None:
        from sched_env.pictures.gantt import write_chart  # matplotlib is slow to import.

        write_chart(schedule, file, kind)

    return write


TABLES = {".json": _write_json, ".csv": write_csv, ".xlsx": write_workbook}
CHARTS = {f".{kind}": _chart_writer(kind) for kind in ("png", "svg", "pdf")}


def suffix_among(path: str | os.PathLike[str], known: Sequence[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in known:
        raise SchedEnvError(f"{path}: the name must end in {', '.join(known[:-1])} or {known[-1]}")
    return suffix


def save_schedule(schedule: Schedule, path: str | os.PathLike[str]) -> None:
    """Write a schedule as .json, .csv or .xlsx, or its Gantt chart as .png, .svg or .pdf.

    Args:
        schedule: Whole or partial, such as `result.schedule`.
        path: Its suffix chooses the kind. A shop's workbook has a summary sheet too.
    """
    if not isinstance(schedule, Schedule):
        raise SchedEnvError(
            f"expected a schedule, such as result.schedule, not a {type(schedule).__name__}"
        )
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
    """The schedule of `instance` in a JSON, CSV, TSV or xlsx file. `check` scores it.

    A table has the columns job, machine, start and end. For the shops, machines may go by name
    and times by the clock. With no ends they are worked out, and with no starts either, the rows
    run in their order.

    Args:
        instance: Whose jobs and machines the file names.
        path: The file.
        sheet: Of a workbook with several tables, none of them named "schedule".
        encoding: Of a text file, where it cannot be told.
        decimal: The mark, "." or ",", where a number could mean either.
        date_order: "day-first", "month-first" or "year-first", where dates could mean several.
        starts_only: Whether to work out the ends of a shop's table although it has some.
    """
    is_shop = problem_of(instance).timeline is not None
    if not is_shop and (date_order or starts_only):
        raise SchedEnvError("--date-order and --starts-only are for parallel_shop and dynamic_shop")
    with opened(path, Options(sheet, encoding, decimal, date_order=date_order)) as source:
        if source.is_json:
            if starts_only:
                raise SchedEnvError("--starts-only does not apply to JSON")
            data = source.json()
            return Schedule.from_dicts(
                instance, data.get("operations") if isinstance(data, dict) else data
            )
        try:
            table = source.table(fields.MAX_OPERATIONS, sheet_name="schedule")
            operations = operations_in(instance, table, starts_only)
        except Doubt as doubt:  # Its flag would describe the instance's file, not this one.
            raise SchedEnvError(doubt.cause) from None
    if left_out := table.left_out():
        notes.warning("%s: left out %s", path, left_out)
    for caveat in table.caveats:
        notes.warning("%s: %s", path, caveat)
    return Schedule(instance, tuple(operations))
