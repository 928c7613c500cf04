"""The settings beside a job shop's file. It has no field `speeds`, so they go into its times."""

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.files.account import Account
from sched_env.files.options import Options, Values
from sched_env.problems.job_shop.instance import JobShop
from sched_env.shops.model import ticks
from sched_env.shops.model.routes import Step
from sched_env.shops.model.values import speed
from sched_env.shops.tables import file_settings


def apply_settings(given: Values, settings: Values, options: Options, account: Account) -> Values:
    """Return the fields with the settings applied."""
    if "speeds" in given:
        raise SchedEnvError("a job_shop has no 'speeds'", remedy="divide its times by them")
    values = file_settings.apply(given, settings, options, account)
    if (speeds := values.pop("speeds", None)) is None:
        return values
    # Its stops are left out, since an operation may fit between them only at its speed.
    shop = JobShop.from_fields(values | {"stops": None})
    machines, times, _ = shop.alternatives
    for machine, factor in enumerate(
        fields.each("speeds", speeds, speed, shop.machines, "machine")
    ):
        times[machines == machine] = ticks.over_speed(shop, times[machines == machine], factor)
    rows = iter((times / shop.scale).tolist())

    def divided(step: Step) -> Step:
        return [(machine, time) for (machine, _), time in zip(step, next(rows), strict=False)]

    return values | {"routes": [list(map(divided, route)) for route in shop.routes]}
