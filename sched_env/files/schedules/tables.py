"""A schedule as CSV or as a workbook. A shop's has names, dates, setups, lateness and a summary."""

import collections
import csv
import io
import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any, BinaryIO

from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.core.registry import check, problem_of
from sched_env.core.schedule import Operation, Schedule
from sched_env.files.cells.formulas import escaped, inert

Rows = Sequence[Sequence[Any]]

DERIVED = ("name", "family", "setup", "due_date", "due_at", "lateness")
"""The columns that follow from the others."""

_MOST_SHEET_ROWS = 1_048_575
_DATE_FORMAT = "ddd yyyy-mm-dd hh:mm"


def columns_of(schedule: Schedule) -> dict[str, list[Any]]:
    """`lateness` is the end less the due date, and so is negative for an early job."""
    instance: Any = schedule.instance
    jobs, machines, starts, ends = ([op[i] for op in schedule.operations] for i in range(4))
    columns: dict[str, list[Any]] = {"job": jobs}
    if instance.job_names:
        columns["name"] = [instance.job_names[job] for job in jobs]
    columns |= dict(zip(Operation._fields[1:], (machines, starts, ends), strict=True))
    if (timeline := problem_of(instance).timeline) is None:
        return columns

    clock, given = Clock.of(instance), vars(instance)
    if given.get("machine_names"):
        columns["machine"] = list(map(instance.machine_name, machines))
    if clock.begin:
        columns |= {f"{key}_at": list(map(clock.moment, columns[key])) for key in ("start", "end")}
    if families := given.get("families"):
        names = given.get("family_names")
        columns["family"] = [names[families[job]] if names else families[job] for job in jobs]
    columns["setup"] = [each.setup for each in timeline(instance).timings(schedule.operations)]
    if given.get("due_dates"):
        due = [instance.due_dates[job] for job in jobs]
        columns |= {"due_at": list(map(clock.moment, due))} if clock.begin else {"due_date": due}
        columns["lateness"] = [_tidy(end - date) for end, date in zip(ends, due, strict=True)]
    return columns


def totals(schedule: Schedule, columns: dict[str, list[Any]]) -> dict[str, Any]:
    """Of a shop's schedule, whose `columns_of` are given."""
    late = [lateness for lateness in columns.get("lateness", ()) if lateness > 0]
    found = {"late jobs": len(late), "total tardiness": _tidy(math.fsum(late))}
    found = found if "lateness" in columns else {}
    return found | {
        "total setup time": _tidy(math.fsum(columns["setup"])),
        "last end": max(columns.get("end_at", ()), default=schedule.makespan),
    }


def _tidy(time: float) -> float:
    """Without the dust of a sum of floats."""
    return int(time) if (time := round(time, 9)) == int(time) else time


def _rows(columns: dict[str, list[Any]]) -> Rows:
    return [list(columns), *zip(*columns.values(), strict=True)]


def write_csv(schedule: Schedule, file: BinaryIO) -> None:
    def written(cell: Any) -> Any:
        if isinstance(cell, datetime):
            return cell.isoformat()
        return inert(cell) if isinstance(cell, str) else cell

    text = io.StringIO()
    csv.writer(text).writerows(map(written, row) for row in _rows(columns_of(schedule)))
    # Excel takes a file for UTF-8 only if it is marked.
    file.write(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))


def write_workbook(schedule: Schedule, file: BinaryIO, remarks: Rows = ()) -> None:
    """`remarks` are further rows of a shop's summary."""
    from openpyxl import Workbook  # Slow to import.

    if len(schedule.operations) > _MOST_SHEET_ROWS:
        raise SchedEnvError(f"a sheet holds {_MOST_SHEET_ROWS:,} operations at most; use CSV")
    book, columns = Workbook(write_only=True), columns_of(schedule)
    sheet, rows = book.create_sheet("schedule"), _rows(columns)
    sheet.freeze_panes = "A2"
    if is_shop := problem_of(schedule.instance).timeline is not None:
        sheet.auto_filter.ref = f"A1:{chr(ord('A') + len(columns) - 1)}{len(rows)}"
    _fill(sheet, rows, is_shop)
    if is_shop:
        _fill(book.create_sheet("summary"), _summary(schedule, columns, remarks), True)
    book.save(file)


def _summary(schedule: Schedule, columns: dict[str, list[Any]], remarks: Rows) -> Rows:
    instance, clock = schedule.instance, Clock.of(schedule.instance)
    terms = vars(instance).get("objective")
    terms = ",".join(f"{t}={c:g}" for t, c in terms.items()) if isinstance(terms, dict) else terms
    try:
        objective: float | str = check(instance, schedule)
    except SchedEnvError as error:
        objective = f"none: {error}"
    rows = [("problem", instance.problem), ("minimised", terms), ("objective", objective), *remarks]
    rows += [("begin", clock.begin), ("time unit", clock.unit), ("jobs", len(schedule.operations))]
    rows += totals(schedule, columns).items()
    counts = collections.Counter(operation.machine for operation in schedule.operations)
    rows += [(f"jobs on {instance.machine_name(m)}", counts[m]) for m in sorted(counts)]
    return [("figure", "value"), *(row for row in rows if row[1] is not None)]


def _fill(sheet: Any, rows: Rows, is_styled: bool) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    def cell_of(value: Any, is_header: bool) -> Any:
        if not isinstance(value, str | datetime) and not (is_styled and isinstance(value, float)):
            return value
        cell = WriteOnlyCell(sheet, escaped(value) if isinstance(value, str) else value)
        if isinstance(value, str):
            cell.data_type, cell.quotePrefix = "s", True
        else:
            cell.number_format = _DATE_FORMAT if isinstance(value, datetime) else "0.00#"
        if is_header and is_styled:
            cell.font = Font(bold=True)
        return cell

    for place, column in enumerate(zip(*rows[:200], strict=True) if is_styled else ()):
        widths = (8 if isinstance(cell, float) else len(str(cell)) for cell in column)
        sheet.column_dimensions[chr(ord("A") + place)].width = min(max(widths), 50) + 4
    for number, row in enumerate(rows):
        sheet.append([cell_of(value, number == 0) for value in row])
