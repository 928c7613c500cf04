"""From the arguments of an environment, or of its reset, to a batch and its spaces."""

import os
import warnings
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from sched_env.core.errors import SchedEnvError, unknown
from sched_env.core.instance import Instance
from sched_env.core.problem import Dynamics, Problem
from sched_env.core.registry import environment_named
from sched_env.engine.batch import Batch, Staged
from sched_env.engine.raw import LARGEST
from sched_env.engine.supply.sources import Given
from sched_env.files.loading import instance_for

Source = Given | str | os.PathLike[str]
"""An instance, its JSON form, its file or its name."""

OWN_KEYWORDS = frozenset(Batch.__init__.__kwdefaults__ or ())


def new_batch(environment: str, size: int, options: dict[str, Any]) -> Batch:
    """Make an environment's batch. If it gets a file, other keywords describe that file."""
    if "wrappers" in options:
        raise SchedEnvError("wrappers cannot go inside a native vector environment: wrap it")
    if (given := options.get("instance")) is None:
        return Batch(environment, size, **options)
    problem, dynamics = environment_named(environment)
    settings = {key: value for key, value in options.items() if key not in OWN_KEYWORDS}
    instances = [_loaded(problem, dynamics, each, settings) for each in as_list(given)]
    own = {key: value for key, value in options.items() if key in OWN_KEYWORDS}
    own["instance"] = instances
    return Batch(environment, size, **own)


def as_list(given: Source | Sequence[Source]) -> Sequence[Source]:
    return given if isinstance(given, Sequence) and not isinstance(given, str) else [given]


def observation_space(batch: Batch) -> spaces.Space[Any]:
    bound = LARGEST if batch.observation == "raw" else 1
    parts = {part: spaces.Box(-bound, bound, shape) for part, shape in batch.shapes.items()}
    return spaces.Dict({"action_mask": spaces.MultiBinary(batch.num_actions), **parts})


def warn_of_unknown(options: Mapping[str, object], known: Collection[str]) -> None:
    for key in options:
        if key not in known:
            warnings.warn(f"{unknown('reset option', key, known)}. It is ignored.", stacklevel=3)


def staged(batch: Batch, instances: Sequence[Source | None]) -> Staged | None:
    """Prepare one instance per row for `Batch.reset`. A row with None gets its usual one."""
    given = {row: each for row, each in enumerate(instances) if each is not None}
    listed = [_loaded(batch.problem, batch.dynamics, each, {}) for each in given.values()]
    return (np.array(list(given)), batch.staged(listed)) if given else None


def _loaded(
    problem: Problem, dynamics: Dynamics, given: Source, settings: dict[str, object]
) -> Instance:
    """Load an instance. A file is read for the environment's own objective, if it has one."""
    own = dict(dynamics.only_for) if isinstance(given, str | os.PathLike) else {}
    return instance_for(problem, given, own | settings)
