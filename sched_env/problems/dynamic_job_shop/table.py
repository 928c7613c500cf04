"""The settings beside a scenario's file. It has no field `speeds`, so they go into its times."""

from sched_env.files.account import Account
from sched_env.files.options import Options, Values
from sched_env.problems.dynamic_job_shop.instance import DynamicJobShop
from sched_env.problems.job_shop.table import at_speeds, require_no_speeds
from sched_env.shops.tables import file_settings


def apply_settings(given: Values, settings: Values, options: Options, account: Account) -> Values:
    """Return the fields with the settings applied."""
    require_no_speeds(given, DynamicJobShop.problem)
    values = file_settings.apply_to_scenario(given, settings, options, account)
    if (speeds := values.pop("speeds", None)) is None:
        return values
    shop = DynamicJobShop.from_fields(values)
    values["routes"] = shop.routes_with(at_speeds(shop, shop.alternatives.times, speeds))
    values["actual_times"] = shop.actual_times and at_speeds(shop, shop.actual_ticks, speeds)
    return values
