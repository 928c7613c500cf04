"""A thread pool that shares out the rows of a step."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any


class RowPool:
    """`size` threads, the caller's included. They start on demand, also after a fork or a copy."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._executor: ThreadPoolExecutor | None = None
        self._process = 0

    def run(self, task: Callable[..., None], rows: int, *arguments: Any) -> None:
        """Call `task(first, last, *arguments)` for a range of the rows in each thread."""
        if self._size == 1:
            return task(0, rows, *arguments)
        if self._executor is None or self._process != os.getpid():
            self._executor = ThreadPoolExecutor(self._size - 1, "sched-env step")
            self._process = os.getpid()
        edges = [rows * share // self._size for share in range(self._size + 1)]
        others = [
            self._executor.submit(task, edges[share], edges[share + 1], *arguments)
            for share in range(1, self._size)
        ]
        try:
            task(0, edges[1], *arguments)
        except BaseException:
            wait(others)
            raise
        for other in others:
            other.result()
        return None

    def close(self) -> None:
        if self._executor and self._process == os.getpid():
            self._executor.shutdown()
        self._executor = None

    def __reduce__(self) -> tuple[Any, ...]:
        return RowPool, (self._size,)
