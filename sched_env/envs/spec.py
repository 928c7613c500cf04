"""An environment's `spec`, kept in a form that survives `to_json`."""

import dataclasses
import enum
import os
from collections.abc import Mapping
from typing import Any

from gymnasium.envs.registration import EnvSpec

from sched_env.core.instance import Instance


class JsonSpec:
    """Gymnasium stores `gym.make`'s keywords as they came, instances and paths included."""

    _spec: EnvSpec | None = None

    @property
    def spec(self) -> EnvSpec | None:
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
