"""The columns of a scenario's job table: those of the parallel shop, and the actual times."""

from sched_env.core.errors import SchedEnvError
from sched_env.files.account import Account
from sched_env.files.columns.table import Table
from sched_env.files.options import Options, Values
from sched_env.shops.tables import file_settings, orders


def read(table: Table, settings: Values) -> Values:
    """Return the scenario's fields that the table holds."""
    return orders.read(table, settings, with_actual_times=True)


def apply_settings(given: Values, settings: Values, options: Options, account: Account) -> Values:
    """Return the fields with the settings applied. `resumable` may be given, but only as True."""
    settings = dict(settings)
    if settings.pop("resumable", None) not in (None, True):
        raise SchedEnvError("resumable must be True: in dynamic_shop, work always pauses")
    return file_settings.apply(given, settings, options, account, has_breakdowns=True)
