"""The columns of a parallel tardiness job table."""

from typing import Any

from sched_env.core import fields
from sched_env.files.columns.table import Table


def read(table: Table, settings: dict[str, Any]) -> dict[str, Any]:
    return {
        "processing_times": table.numbers("processing_time", fields.duration),
        "due_dates": table.numbers("due_date", fields.time),
    }
