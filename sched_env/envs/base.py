"""What the single and the vector environment share."""

import dataclasses
import enum
import os
from collections.abc import Mapping
from typing import Any

from gymnasium.envs.registration import EnvSpec
from gymnasium.error import ResetNeeded

from sched_env.core.instance import Instance
from sched_env.engine.batch import Batch


class BatchEnv:
    batch: Batch
    _started = False
    _spec: EnvSpec | None = None

    @property
    def feature_names(self) -> dict[str, tuple[str, ...]]:
        """The names of the columns of each part of the observation."""
        return dict(self.batch.feature_names)

    def _begun(self) -> Batch:
        if not self._started:
            raise ResetNeeded("there is no episode yet: call reset() first")
        return self.batch

    @property
    def spec(self) -> EnvSpec | None:
        """Gymnasium's record of `gym.make`, with instances and paths in a form that JSON takes."""
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        self._spec = spec and dataclasses.replace(spec, kwargs=_as_json(spec.kwargs))


def _as_json(value: object) -> Any:
    if isinstance(value, Instance):
        return value.to_dict()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, enum.Enum):
        return value.value
    if isinstance(value, Mapping):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_as_json(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value
