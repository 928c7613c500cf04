"""The columns of an unavailability job table."""

from sched_env.core import fields
from sched_env.files.columns.table import Table
from sched_env.files.options import Values


def read(table: Table, settings: Values) -> Values:
    """Return the table's fields."""
    return {"processing_times": table.numbers("processing_time", fields.duration)}
