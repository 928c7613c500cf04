"""The columns of a scenario's job table: the parallel shop's, and the actual times."""

from typing import Any

from sched_env.core.errors import SchedEnvError
from sched_env.files.columns.table import Table
from sched_env.files.options import Options
from sched_env.shops.tables import file_settings, orders


def read(table: Table, settings: dict[str, Any]) -> dict[str, Any]:
    return orders.read(table, settings, with_actual_times=True)


def apply_settings(
    given: dict[str, Any], settings: dict[str, Any], options: Options, caveats: list[str]
) -> dict[str, Any]:
    """Work always pauses here, so `resumable` may be said but not denied."""
    settings = dict(settings)
    if settings.pop("resumable", None) not in (None, True):
        raise SchedEnvError("resumable must be True: in dynamic_shop, work always pauses")
    return file_settings.apply(given, settings, options, caveats, has_breakdowns=True)
