"""The state of a batch: one row of bytes per episode, which is all that a copy needs."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sched_env.engine.layout import CACHE_LINE


class Episodes:
    """`episodes["objective"]` is a field of all, and `episodes[3].objective` that of one."""

    def __init__(self, dtype: np.dtype, memory: np.ndarray, instances: np.ndarray) -> None:
        self.dtype, self.memory = dtype, memory
        self.instances = instances
        """Each row's instance. A drawn one is None until somebody asks for it."""
        self._records = memory.view(dtype)[:, 0]

    @classmethod
    def zeros(cls, dtype: np.dtype, count: int) -> "Episodes":
        return cls(dtype, _aligned(count, dtype.itemsize, np.zeros), np.full(count, None))

    @classmethod
    def joined(cls, parts: Sequence["Episodes"]) -> "Episodes":
        memory = np.concatenate([part.memory for part in parts])
        instances = np.concatenate([part.instances for part in parts])
        return cls(parts[0].dtype, memory, instances)

    def take(self, rows: np.ndarray) -> "Episodes":
        """Return copies of these rows."""
        memory = _aligned(len(rows), self.memory.shape[1], np.empty)
        self.memory.take(rows, axis=0, out=memory, mode="wrap")  # Other modes copy twice.
        return Episodes(self.dtype, memory, self.instances[rows])

    def widened(self, dtype: np.dtype) -> "Episodes":
        """Return the same episodes in a layout of the same fields, with no less room."""
        if dtype is self.dtype or dtype == self.dtype:
            return self
        wide = Episodes(dtype, _aligned(len(self), dtype.itemsize, np.zeros), self.instances.copy())
        for name in dtype.names or ():
            wide[name][tuple(map(slice, self[name].shape))] = self[name]
        return wide

    @functools.cached_property
    def views(self) -> tuple[np.ndarray, ...]:
        """The memory as bytes, int64, float64 and float32."""
        return tuple(map(self.memory.view, (np.uint8, np.int64, np.float64, np.float32)))

    def __len__(self) -> int:
        return len(self.memory)

    def __getitem__(self, key: int | str) -> Any:
        return self._records[key]

    def __reduce__(self) -> tuple[object, ...]:
        return Episodes, (self.dtype, self.memory, self.instances)


def _aligned(rows: int, width: int, allocate: Callable[..., np.ndarray]) -> np.ndarray:
    """Allocate rows that start on cache lines, so that no load of sixteen floats straddles two."""
    room = allocate(rows * width + CACHE_LINE, np.uint8)
    skip = -room.ctypes.data % CACHE_LINE
    return room[skip : skip + rows * width].reshape(rows, width)
