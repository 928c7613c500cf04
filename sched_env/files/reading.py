"""An instance, and what a user should know of how it was read."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sched_env.core.clock import Clock
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.problem import Problem
from sched_env.files.options import SHOP_SETTINGS, Options

_WITHOUT_WEIGHTS = {"makespan", "setup", "machines"}


class Reading(NamedTuple):
    instance: Instance
    form: str
    """What the file was taken for."""
    left_out: str = ""
    caveats: tuple[str, ...] = ()
    """What was left out although it may bear on the objective."""

    @property
    def summary(self) -> str:
        instance = self.instance
        jobs, machines = instance.num_jobs, instance.num_machines
        clock = Clock.of(instance)
        unit = f"; times in {clock.unit}" * bool(clock.unit)
        unit += f" from {clock.shown(0)}" if clock.begin else ""
        return (
            f"{instance.problem}, {jobs:,} job{'s' * (jobs > 1)}, "
            f"{machines:,} machine{'s' * (machines > 1)}, from {self.form}{unit}"
        ) + (f"; left out {self.left_out}" if self.left_out else "")


def require_settings_apply(problem: Problem, settings: Mapping[str, Any], options: Options) -> None:
    own = problem.instance.__dataclass_fields__
    given = [name for name in SHOP_SETTINGS if name in settings and name not in own]
    for name in given + ["date_order"] * (options.date_order is not None):
        if problem.read_settings is None:
            flag = f"--{name.replace('_', '-')}"
            raise SchedEnvError(f"{problem.name} takes no {flag}: see --problem parallel_shop")


def with_settings(
    problem: Problem, values: dict[str, Any], settings: dict[str, Any], options: Options
) -> tuple[Instance, tuple[str, ...]]:
    """The instance of a file's fields and the settings beside it, and the caveats."""
    require_settings_apply(problem, settings, options)
    caveats: list[str] = []
    if problem.read_settings:
        values = problem.read_settings(values, settings, options, caveats)
    else:
        values = values | settings
    instance = problem.instance.from_fields(values)
    return instance, (*caveats, *_unused_weights(instance))


def _unused_weights(instance: Any) -> list[str]:
    objective, weights = (vars(instance).get(name) for name in ("objective", "weights"))
    terms = (
        {t for t, c in objective.items() if c} if isinstance(objective, Mapping) else {objective}
    )
    is_unused = terms <= _WITHOUT_WEIGHTS and any(weight != 1 for weight in weights or ())
    return ["the weights were left out: they play no part in this objective"] * is_unused
