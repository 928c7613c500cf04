"""An instance, with what a user should know of how it was read."""

from collections.abc import Mapping
from typing import NamedTuple

from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.problem import Problem
from sched_env.files.account import Account
from sched_env.files.columns.table import Table
from sched_env.files.options import SHOP_SETTINGS, Options, Values
from sched_env.files.values import lengths

_TERMS_WITHOUT_WEIGHTS = {"makespan", "setup", "machines"}


class Reading(NamedTuple):
    instance: Instance
    form: str
    """What the file was taken for, such as "JSON"."""
    account: Account
    table: Table | None = None
    """The job table, if there is one. It has one line per job."""

    @property
    def summary(self) -> str:
        """One line that says what was read."""
        jobs, machines = self.instance.num_jobs, self.instance.num_machines
        clock = Clock.of(self.instance)
        unit = f"; times in {clock.unit}" * bool(clock.unit)
        unit += f" from {clock.shown(0)}" if clock.begin else ""
        return (
            f"{self.instance.problem}, {jobs:,} job{'s' * (jobs > 1)}, "
            f"{machines:,} machine{'s' * (machines > 1)}, from {self.form}{unit}"
        )


def require_settings_apply(problem: Problem, settings: Values, options: Options) -> None:
    """Refuse the shops' settings, such as `begin`, if the problem does not read them."""
    own = problem.instance.__dataclass_fields__
    given = [name for name in SHOP_SETTINGS if name in settings and name not in own]
    given += [name for name in ("date_order", "time_zone") if getattr(options, name) is not None]
    if given and problem.read_settings is None:
        fault = f"{problem.name} takes no --{given[0].replace('_', '-')}"
        raise SchedEnvError(fault, remedy="leave it out, or give --problem parallel_shop")


def with_settings(problem: Problem, values: Values, settings: Values, account: Account) -> Instance:
    """Return the instance that a file's fields and the settings make."""
    require_settings_apply(problem, settings, account.options)
    with account.listing_faults():
        if problem.read_settings:
            values = problem.read_settings(values, settings, account.options, account)
        else:
            values = values | settings
    instance = problem.instance.from_fields(values)
    lengths.reconcile_units(account, Clock.of(instance), settings.get("time_unit") is not None)
    if _has_unused_weights(instance):
        account.note("the weights were left out: they play no part in this objective")
    return instance


def _has_unused_weights(instance: Instance) -> bool:
    objective, weights = (vars(instance).get(name) for name in ("objective", "weights"))
    coefficients = objective if isinstance(objective, Mapping) else {objective: 1}
    terms = {term for term, coefficient in coefficients.items() if coefficient}
    return terms <= _TERMS_WITHOUT_WEIGHTS and any(weight != 1 for weight in weights or ())
