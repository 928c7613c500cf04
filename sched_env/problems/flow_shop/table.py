"""The columns of a flow shop job table: one a machine."""

from typing import Any

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.columns.machines import machine_places
from sched_env.files.columns.table import Table
from sched_env.problems.flow_shop.instance import require_few_operations


def read(table: Table, settings: dict[str, Any]) -> dict[str, Any]:
    """Takes `machine_columns` and `machines` out of `settings`: they describe the table."""
    if (chosen := settings.pop("machine_columns", None)) is not None:
        chosen = fields.each("machine_columns", chosen, fields.text, item="machine")
    places = machine_places(table, chosen)
    weights = table.numbers("weight", fields.weight, required=False)
    if (machines := settings.pop("machines", len(places))) != len(places):
        found = ", ".join(table.title(place) for place in places)
        raise SchedEnvError(
            f"machines is {machines}, but the machine columns are {found}; give --machine-columns"
        )
    require_few_operations(len(table.lines), len(places))
    columns = [table.numbers_at(place, fields.time) for place in places]
    return {"processing_times": list(zip(*columns, strict=True)), "weights": weights}
