"""What the random generators of all problems share."""

import dataclasses
import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError, unknown

Settings = np.record
"""A generator's settings as its `draw` kernel gets them. All are floats, and an unset one is -1."""


@dataclass(frozen=True, kw_only=True)
class Generator(ABC):
    """The validated settings of a distribution. The problem's `draw` kernel samples it."""

    num_jobs: int = 50

    def __post_init__(self) -> None:
        self._whole("num_jobs", 1, fields.MAX_JOBS)
        self._validate()

    @abstractmethod
    def _validate(self) -> None:
        """Check the settings, so that every instance drawn from them is valid."""

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        known = [field.name for field in dataclasses.fields(cls)]
        for key in settings:
            if key not in known:
                raise unknown("generator setting", key, known)
        return cls(**settings)

    @property
    def sizes(self) -> dict[str, int]:
        """The length of each axis of a drawn instance's data."""
        return {"jobs": self.num_jobs, "machines": vars(self)["num_machines"]}

    def numbers(self) -> dict[str, float | None]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def record(self) -> np.ndarray:
        """Return the settings as the one record that kernels read. An unset one is -1."""
        numbers = self.numbers()
        values = tuple(-1 if value is None else value for value in numbers.values())
        return np.array([values], _record_type(tuple(numbers)))

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _whole(self, name: str, low: int, high: int = fields.MAX_TICKS) -> None:
        self._set(name, fields.whole(name, getattr(self, name), low, high))

    def _range(self, name: str, low: int) -> None:
        """Check the whole-number settings min_`name` and max_`name`."""
        self._whole(f"min_{name}", low)
        self._whole(f"max_{name}", low)
        self._require_ordered(name)

    def _require_ordered(self, name: str) -> None:
        least, most = getattr(self, f"min_{name}"), getattr(self, f"max_{name}")
        if least > most:
            raise SchedEnvError(f"min_{name} ({least}) must not exceed max_{name} ({most})")


@functools.cache
def _record_type(names: tuple[str, ...]) -> np.dtype:
    return np.dtype((np.record, [(name, "f8") for name in names]))
