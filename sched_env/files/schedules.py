"""Schedules to and from files."""

import csv
import io
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.registry import problem_of
from sched_env.core.schedule import Operation, Schedule
from sched_env.files import headers
from sched_env.files.atomic import replacing
from sched_env.files.cells import escaped, inert
from sched_env.files.decoding import notes
from sched_env.files.lines import tidy
from sched_env.files.options import Doubt, Options
from sched_env.files.source import opened
from sched_env.files.table import Table

_MOST_SHEET_ROWS = 1_048_575


def _rows(schedule: Schedule) -> list[Sequence[Any]]:
    if names := schedule.instance.job_names:
        rows = [(op.job, names[op.job], *op[1:]) for op in schedule.operations]
        return [("job", "name", "machine", "start", "end"), *rows]
    return [Operation._fields, *schedule.operations]


def _write_json(schedule: Schedule, file: BinaryIO) -> None:
    file.write(
        json.dumps(
            {"problem": schedule.instance.problem, "operations": schedule.to_dicts()}
        ).encode()
        + b"\n"
    )


def _write_csv(schedule: Schedule, file: BinaryIO) -> None:
    text = io.StringIO()
    csv.writer(text).writerows(
        [inert(c) if isinstance(c, str) else c for c in row] for row in _rows(schedule)
    )
    # Excel takes a file for UTF-8 only if it is marked.
    file.write(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))


def _write_xlsx(schedule: Schedule, file: BinaryIO) -> None:
    from openpyxl import Workbook  # Slow to import.
    from openpyxl.cell import WriteOnlyCell

    if len(schedule.operations) > _MOST_SHEET_ROWS:
        raise SchedEnvError(f"a sheet holds {_MOST_SHEET_ROWS:,} operations at most; use CSV")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("schedule")
    sheet.freeze_panes = "A2"

    def as_text(value: str) -> Any:
        cell = WriteOnlyCell(sheet, escaped(value))
        cell.data_type, cell.quotePrefix = "s", True
        return cell

    for row in _rows(schedule):
        sheet.append([as_text(value) if isinstance(value, str) else value for value in row])
    book.save(file)


def _chart_writer(kind: str) -> Callable[[Schedule, BinaryIO], None]:
    def write(schedule: Schedule, file: BinaryIO) -> None:
        from sched_env.pictures.gantt import write_chart  # matplotlib is slow to import.

        write_chart(schedule, file, kind)

    return write


TABLES = {".json": _write_json, ".csv": _write_csv, ".xlsx": _write_xlsx}
CHARTS = {f".{kind}": _chart_writer(kind) for kind in ("png", "svg", "pdf")}


def suffix_among(path: str | os.PathLike[str], known: Sequence[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in known:
        raise SchedEnvError(f"{path}: the name must end in {', '.join(known[:-1])} or {known[-1]}")
    return suffix


def save_schedule(schedule: Schedule, path: str | os.PathLike[str]) -> None:
    """Write a schedule as .json, .csv or .xlsx, or its Gantt chart as .png, .svg or .pdf."""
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
) -> Schedule:
    """The schedule of `instance` in a JSON, CSV, TSV or xlsx file. `check` scores it."""
    problem_of(instance)
    with opened(path, Options(sheet, encoding, decimal)) as source:
        if source.is_json:
            data = source.json()
            return Schedule.from_dicts(
                instance, data.get("operations") if isinstance(data, dict) else data
            )
        try:
            table = source.table(fields.MAX_OPERATIONS)
            operations = _operations(instance, table)
        except Doubt as doubt:  # Its flag would describe the instance's file, not this one.
            raise SchedEnvError(doubt.cause) from None
    if left_out := table.left_out():
        notes.warning("%s: left out %s", path, left_out)
    return Schedule(instance, operations)


def _operations(instance: Instance, table: Table) -> tuple[Operation, ...]:
    jobs = _jobs(instance, table)
    machines = table.numbers("machine", fields.whole, instance.num_machines > 1)
    starts, ends = (table.numbers(column, fields.real) or [] for column in ("start", "end"))
    return tuple(map(Operation, jobs, machines or [0] * len(jobs), starts, ends))


def _jobs(instance: Instance, table: Table) -> list[int]:
    """By name if the instance has names, unless the only column holds numbers and none is one."""
    place, names = table.place("job"), instance.job_names or ()
    assert place is not None
    labels = table.labels_at(place)
    numbered = all(label.isdecimal() for label in labels)
    name_places = [
        p for p in table.places("job") if headers.normal(table.header[p]) == "name" and p != place
    ]
    spellings = [_as_in_a_cell(name) for name in names]
    if names and numbered and name_places:
        jobs, place = table.numbers_at(place, fields.whole), name_places[0]
        labels = table.labels_at(place)
        if [spellings[job] for job in jobs if job < len(names)] == list(map(_as_in_a_cell, labels)):
            return jobs  # The numbers tell apart even names that differ in spacing alone.
    elif not names or (numbered and not any(map(str.isdecimal, names))):
        return table.numbers_at(place, fields.whole)
    numbers = {name: job for each in (spellings, names) for job, name in enumerate(each)}
    for line, label in zip(table.lines, labels, strict=True):
        if label not in numbers:
            raise table.error(line, place, f"the instance has no job named {label[:60]!r}")
    return [numbers[label] for label in labels]


def _as_in_a_cell(name: str) -> str:
    return tidy(name).replace("\r\n", "\n").replace("\r", "\n")
