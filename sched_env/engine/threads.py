"""Threads that share the rows of a step."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any


class Crew:
    def __init__(self, size: int) -> None:
        self.size = size
        self._pool: Any = None
        self._owner = 0

    def run(self, step: Callable[..., None], arguments: tuple[Any, ...], rows: int) -> None:
        if self.size == 1:
            step((*arguments, 0, rows))
            return
        if self._owner != os.getpid():
            self._pool, self._owner = ThreadPoolExecutor(self.size - 1), os.getpid()
        edges = [rows * share // self.size for share in range(self.size + 1)]
        futures = [
            self._pool.submit(step, (*arguments, edges[k], edges[k + 1]))
            for k in range(1, self.size)
        ]
        step((*arguments, 0, edges[1]))
        for future in futures:
            future.result()

    def close(self) -> None:
        self._pool, self._owner = None, 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Crew, (self.size,)
