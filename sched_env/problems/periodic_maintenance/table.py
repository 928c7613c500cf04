"""The columns of a periodic maintenance job table."""

from typing import Any

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.columns.table import Table


def read(table: Table, settings: dict[str, Any]) -> dict[str, Any]:
    def fitting(field: str, value: Any) -> float:
        time, uptime = fields.duration(field, value), settings.get("uptime")
        if isinstance(uptime, int | float) and 0 < uptime < time:
            raise SchedEnvError(f"the time {time} is longer than the uptime {uptime}")
        return time

    return {
        "processing_times": table.numbers("processing_time", fitting),
        "weights": table.numbers("weight", fields.weight, required=False),
    }
