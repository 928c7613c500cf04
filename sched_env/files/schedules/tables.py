"""Writing a schedule as CSV or as a workbook.

Every table has the columns job, machine, start and end. If the problem has a timeline, the table is
a plan for people. It then also has names, dates, setups and lateness, and its workbook has a
summary.
"""

import collections
import csv
import io
import math
from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING, BinaryIO

from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.registry import check, problem_of
from sched_env.core.schedule import Schedule
from sched_env.core.timeline import Timeline
from sched_env.files.cells.formulas import escaped, inert
from sched_env.files.cells.lines import Cell

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

Rows = Sequence[Sequence[Cell]]
Columns = dict[str, Sequence[Cell]]

DERIVED = ("name", "family", "setup", "due_date", "due_at", "lateness")
"""These columns follow from the others, so they are not read back."""

_MOST_SHEET_ROWS = 1_048_575
_DATE_FORMAT = "ddd yyyy-mm-dd hh:mm"


def timeline_of(instance: Instance) -> Timeline | None:
    """Return the instance's timeline, or None if its problem has none."""
    timeline = problem_of(instance).timeline
    return timeline(instance) if timeline else None


def columns_of(schedule: Schedule) -> Columns:
    """Return the table's columns by name. Each has one value per operation."""
    instance, operations = schedule.instance, schedule.operations
    columns: Columns = {"job": [op.job for op in operations]}
    if instance.job_names:
        columns["name"] = [instance.job_names[op.job] for op in operations]
    columns |= {key: [getattr(op, key) for op in operations] for key in ("machine", "start", "end")}
    timeline = timeline_of(instance)
    return columns | _plan_columns(schedule, timeline) if timeline else columns


def _plan_columns(schedule: Schedule, timeline: Timeline) -> Columns:
    instance, operations = schedule.instance, schedule.operations
    clock, given, columns = Clock.of(instance), vars(instance), Columns()
    if given.get("machine_names"):
        columns["machine"] = [instance.machine_name(op.machine) for op in operations]
    if clock.begin:
        columns["start_at"] = [clock.moment(op.start) for op in operations]
        columns["end_at"] = [clock.moment(op.end) for op in operations]
    if families := given.get("families"):
        labels = (
            [given["family_names"][f] for f in families] if given.get("family_names") else families
        )
        columns["family"] = [labels[op.job] for op in operations]
    columns["setup"] = [timing.setup for timing in timeline.timings(operations)]
    if due_dates := given.get("due_dates"):
        dues = [due_dates[op.job] for op in operations]
        if clock.begin:
            columns["due_at"] = [None if due is None else clock.moment(due) for due in dues]
        else:
            columns["due_date"] = dues
        columns["lateness"] = _lateness(schedule)
    return columns


def _lateness(schedule: Schedule) -> list[float | None]:
    """Return each end less its due date, or None if there is none. It is negative if early."""
    due = vars(schedule.instance)["due_dates"]
    return [
        None if due[op.job] is None else _tidy(op.end - due[op.job]) for op in schedule.operations
    ]


def totals(schedule: Schedule, columns: Columns) -> dict[str, Cell]:
    """Return the figures that sum up a plan, given its columns. A plain table has none."""
    figures: dict[str, Cell] = {}
    if "lateness" in columns:
        lateness = _numbers(columns["lateness"])
        late = [time for time in lateness if time > 0]
        figures |= {"late jobs": len(late), "total tardiness": _tidy(math.fsum(late))}
        if undated := columns["lateness"].count(None):
            figures["jobs with no due date"] = undated
    if "setup" in columns:
        clock, end = Clock.of(schedule.instance), schedule.makespan
        figures["total setup time"] = _tidy(math.fsum(_numbers(columns["setup"])))
        figures["last end"] = clock.moment(end) if clock.begin and schedule.operations else end
    return figures


def _numbers(column: Sequence[Cell]) -> list[float]:
    return [cell for cell in column if isinstance(cell, int | float)]


def _tidy(time: float) -> float:
    """Round away the error that adding floats leaves, and make a whole number an int."""
    return int(time) if (time := round(time, 9)) == int(time) else time


def _rows(columns: Columns) -> Rows:
    return [list(columns), *zip(*columns.values(), strict=True)]


def write_csv(schedule: Schedule, file: BinaryIO) -> None:
    """Write the schedule's table as CSV. A job with no due date has blank cells for it."""

    def written(cell: Cell) -> Cell:
        if isinstance(cell, datetime):
            return cell.isoformat()
        return inert(cell) if isinstance(cell, str) else cell

    text = io.StringIO()
    csv.writer(text).writerows(map(written, row) for row in _rows(columns_of(schedule)))
    # Excel takes a file for UTF-8 only if it is marked.
    file.write(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))


def write_workbook(schedule: Schedule, file: BinaryIO, remarks: Rows = ()) -> None:
    """Write the schedule's table as xlsx. `remarks` are further rows for a plan's summary."""
    from openpyxl import Workbook  # It is slow to import.

    if len(schedule.operations) > _MOST_SHEET_ROWS:
        raise SchedEnvError(
            f"a sheet holds at most {_MOST_SHEET_ROWS:,} rows", remedy="save as CSV"
        )
    book, columns = Workbook(write_only=True), columns_of(schedule)
    sheet, rows = book.create_sheet("schedule"), _rows(columns)
    sheet.freeze_panes = "A2"
    if figures := totals(schedule, columns):
        sheet.auto_filter.ref = f"A1:{chr(ord('A') + len(columns) - 1)}{len(rows)}"
        _fill(book.create_sheet("summary"), _summary(schedule, figures, remarks), is_styled=True)
    _fill(sheet, rows, is_styled=bool(figures))
    book.save(file)


def _summary(schedule: Schedule, figures: dict[str, Cell], remarks: Rows) -> Rows:
    instance, clock = schedule.instance, Clock.of(schedule.instance)
    terms = vars(instance).get("objective")
    terms = ",".join(f"{t}={c:g}" for t, c in terms.items()) if isinstance(terms, dict) else terms
    try:
        objective: float | str = check(instance, schedule)
    except SchedEnvError as error:
        objective = f"none: {error}"
    rows = [("problem", instance.problem), ("minimised", terms), ("objective", objective), *remarks]
    rows += [("begin", clock.begin), ("time unit", clock.unit), ("jobs", len(schedule.operations))]
    rows += figures.items()
    counts = collections.Counter(operation.machine for operation in schedule.operations)
    rows += [(f"jobs on {instance.machine_name(m)}", counts[m]) for m in sorted(counts)]
    return [("figure", "value"), *(row for row in rows if row[1] is not None)]


def _fill(sheet: "Worksheet", rows: Rows, is_styled: bool) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    def cell_of(value: Cell, is_header: bool) -> object:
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
