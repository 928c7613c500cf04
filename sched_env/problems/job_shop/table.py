"""The settings beside a job shop's file. It has no field `speeds`, so they go into its times."""

from collections.abc import Sequence

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Ints
from sched_env.files.account import Account
from sched_env.files.options import Options, Values
from sched_env.problems.job_shop.instance import JobShop
from sched_env.shops.model import ticks
from sched_env.shops.model.routes import RoutedShop
from sched_env.shops.model.values import speed
from sched_env.shops.tables import file_settings


def apply_settings(given: Values, settings: Values, options: Options, account: Account) -> Values:
    """Return the fields with the settings applied."""
    require_no_speeds(given, JobShop.problem)
    values = file_settings.apply(given, settings, options, account)
    if (speeds := values.pop("speeds", None)) is None:
        return values
    # Its stops are left out, since an operation may fit between them only at its speed.
    shop = JobShop.from_fields(values | {"stops": None})
    return values | {"routes": shop.routes_with(at_speeds(shop, shop.alternatives.times, speeds))}


def require_no_speeds(given: Values, problem: str) -> None:
    if "speeds" in given:
        raise SchedEnvError(f"a {problem} has no 'speeds'", remedy="divide its times by them")


def at_speeds(shop: RoutedShop, times: Ints, speeds: object) -> Sequence[list[list[float]]]:
    """Return the alternatives' ticks over their machines' speeds, as times by job and step."""
    machines, divided = shop.alternatives.machines, times.copy()
    factors = fields.each("speeds", speeds, speed, shop.machines, "machine")
    for machine, factor in enumerate(factors):
        divided[machines == machine] = ticks.over_speed(shop, times[machines == machine], factor)
    return shop.by_step(divided / shop.scale)
