"""The columns of a flow shop's job table, with one column of times per machine."""

from sched_env.core import fields
from sched_env.files.columns import machines
from sched_env.files.columns.table import Table
from sched_env.files.options import Values
from sched_env.problems.flow_shop.instance import require_few_operations


def read(table: Table, settings: Values) -> Values:
    """Return the table's fields. It takes `machine_columns` and `machines` out of `settings`."""
    if (chosen := settings.pop("machine_columns", None)) is not None:
        chosen = fields.each("machine_columns", chosen, fields.text, item="machine")
    places = machines.machine_places(table, chosen)
    weights = table.numbers("weight", fields.weight, required=False)
    machines.require_count(table, places, settings.pop("machines", None))
    require_few_operations(len(table.lines), len(places))
    columns = [table.numbers_at(place, fields.time) for place in places]
    return {"processing_times": list(zip(*columns, strict=True)), "weights": weights}
