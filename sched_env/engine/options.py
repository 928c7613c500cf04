"""Checking an environment's options against what its problem offers."""

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.problem import Dynamics, Problem
from sched_env.engine.layout import Sizes


def observation_kind(dynamics: Dynamics, given: str | None) -> str:
    """Return "features" or "raw". The default is features, if the environment has any."""
    if given is None:
        return "features" if dynamics.features else "raw"
    if fields.choice("observation", given, ("features", "raw")) != "raw" and not dynamics.features:
        raise SchedEnvError(f"{dynamics.name} has no features: use observation='raw'")
    return given


def with_own_values(dynamics: Dynamics, settings: dict[str, object]) -> dict[str, object]:
    """Return the generator's settings with the values that this environment is for."""
    for key, value in dynamics.only_for.items():
        if settings.get(key, value) != value:
            raise SchedEnvError(f"{dynamics.name} is for {key}={value!r} alone")
    return settings | dict(dynamics.only_for)


def queue_room(dynamics: Dynamics, given: int | None) -> Sizes:
    """Return the length of the queue's axis, or nothing if there is no queue."""
    if dynamics.actions.queue_size is None and given is not None:
        raise SchedEnvError(f"{dynamics.name} has no queue, so it takes no queue_size")
    size = dynamics.actions.queue_size if given is None else given
    if size is None:
        return {}
    return {dynamics.actions.axis: fields.whole("queue_size", size, 1, fields.MAX_JOBS)}


def settings_record(problem: Problem, settings: dict[str, object]) -> np.ndarray:
    """Return the settings as a compiled generator reads them."""
    if problem.draw is None:
        return np.zeros(1)
    return problem.generator.from_settings(settings).record()  # type: ignore[attr-defined]
