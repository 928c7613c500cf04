"""The columns of a periodic maintenance job table."""

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.columns.table import Table
from sched_env.files.options import Values


def read(table: Table, settings: Values) -> Values:
    """Return the table's fields. A job that is longer than the uptime is refused by its row."""

    def fitting(field: str, value: float) -> float:
        time, uptime = fields.duration(field, value), settings.get("uptime")
        if isinstance(uptime, int | float) and 0 < uptime < time:
            raise SchedEnvError(f"the time {time} is longer than the uptime {uptime}")
        return time

    return {
        "processing_times": table.numbers("processing_time", fitting),
        "weights": table.numbers("weight", fields.weight, required=False),
    }
