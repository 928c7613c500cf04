"""The columns of a parallel tardiness job table."""

from sched_env.core import fields
from sched_env.files.columns.table import Table
from sched_env.files.options import Values


def read(table: Table, settings: Values) -> Values:
    """Return the table's fields."""
    return {
        "processing_times": table.numbers("processing_time", fields.duration),
        "due_dates": table.numbers("due_date", fields.time),
    }
