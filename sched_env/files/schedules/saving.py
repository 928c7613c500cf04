"""Saving schedules. `TABLES` and `CHARTS` list the formats."""

import functools
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import BinaryIO

from sched_env.core.errors import SchedEnvError
from sched_env.core.schedule import Schedule
from sched_env.files.atomic import replacing
from sched_env.files.schedules import tables, workbook

Writer = Callable[[Schedule, BinaryIO], None]


def _write_json(schedule: Schedule, file: BinaryIO) -> None:
    data = {"problem": schedule.instance.problem, "operations": schedule.to_dicts()}
    file.write(f"{json.dumps(data)}\n".encode())


def _write_chart(schedule: Schedule, file: BinaryIO, kind: str) -> None:
    from sched_env.pictures.gantt import write_chart  # matplotlib is slow to import.

    write_chart(schedule, file, kind)


def _write_page(schedule: Schedule, file: BinaryIO) -> None:
    from sched_env.pictures.interactive import write_page  # Plotly is an extra.

    write_page(schedule, file)


TABLES: dict[str, Writer] = {
    ".json": _write_json,
    ".csv": tables.write_csv,
    ".xlsx": workbook.write_workbook,
}
CHARTS: dict[str, Writer] = {
    f".{kind}": functools.partial(_write_chart, kind=kind) for kind in ("png", "svg", "pdf")
}
CHARTS[".html"] = _write_page


def suffix_among(path: str | os.PathLike[str], known: Sequence[str]) -> str:
    """Return the path's suffix, which must be one of those `known`."""
    if (suffix := Path(path).suffix.lower()) not in known:
        choices = " or ".join(filter(None, [", ".join(known[:-1]), known[-1]]))
        raise SchedEnvError(f"{path}: the name must end in {choices}")
    return suffix


def save_schedule(schedule: Schedule, path: str | os.PathLike[str]) -> None:
    """Write a schedule as .json, .csv or .xlsx, or its Gantt chart as .png, .svg, .pdf or .html.

    Args:
        schedule: A whole or partial schedule, such as `result.schedule`.
        path: The file. Its suffix chooses the format. A shop's workbook has sheets for people too.
    """
    if not isinstance(schedule, Schedule):
        kind = type(schedule).__name__
        raise SchedEnvError(f"expected a schedule, such as result.schedule, not a {kind}")
    writers = TABLES | CHARTS
    write = writers[suffix_among(path, list(writers))]
    with replacing(path) as file:
        write(schedule, file)
