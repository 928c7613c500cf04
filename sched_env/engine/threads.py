"""A thread pool that shares out the rows of a step.

A step takes a few hundred microseconds, and waking a thread or handing it the GIL takes about as
long, so a plain pool is slower than one thread. Here the threads meet in compiled code: each claims
rows until none is left, and a worker then spins there for a moment, in case another task follows.
"""

import functools
import os
import threading
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from sched_env.engine.jit import DISABLED

Kernel = Callable[..., None]
"""Called as `kernel(first, last, *arguments)` for a range of rows."""

_ROWS_PER_CLAIM = 32
_SPINS = 300_000  # About a millisecond.
_CLAIMED, _FINISHED, _FOLLOWED, _HELD = 0, 8, 16, 24
"""A task's counters, a cache line apart. From `_HELD` on: the rows in each thread's hands."""


class _Task(NamedTuple):
    kernel: Kernel
    rows: int
    arguments: tuple[object, ...]
    counters: np.ndarray
    previous_counters: np.ndarray
    errors: list[Exception]

    def work(self, worker: int) -> None:
        """Work on rows until none is left. The caller is worker 0.

        Rows that raise an error count as finished, since the caller would otherwise wait for ever.
        """
        share = _sharing(self.kernel)
        while True:
            try:
                return share(
                    worker, self.rows, self.counters, self.previous_counters, self.arguments
                )
            except Exception as error:
                self.errors.append(error)
                if not self.counters[_HELD + worker]:  # It did not compile.
                    return None


@intrinsic
def _fetch_add(typing_context: Any, array: Any, index: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.atomic_rmw("add", builder.gep(data, [values[1]]), values[2], "acq_rel")

    return types.int64(array, types.intp, types.int64), generate


@functools.cache
def _sharing(kernel: Kernel) -> Callable[..., None]:
    fetch_add: Any = _fetch_add

    def share(worker, rows, counters, previous_counters, arguments):  # type: ignore[no-untyped-def]
        # Told only now, a spinning worker finds the GIL free.
        fetch_add(previous_counters, _FOLLOWED, 1)
        while True:
            fetch_add(counters, _FINISHED, counters[_HELD + worker])
            first = min(fetch_add(counters, _CLAIMED, _ROWS_PER_CLAIM), rows)
            last = min(first + _ROWS_PER_CLAIM, rows)
            counters[_HELD + worker] = last - first
            if first == last:
                break
            kernel(first, last, *arguments)
        while worker == 0 and fetch_add(counters, _FINISHED, 0) < rows:
            pass
        for _ in range(_SPINS if worker else 0):
            if fetch_add(counters, _FOLLOWED, 0):
                break

    return numba.njit(nogil=True)(share)


class _Workers:
    """Apart from the pool, so that the threads do not keep that alive."""

    def __init__(self, count: int) -> None:
        self.process = os.getpid()
        self._task: _Task | None = None
        self._posted, self._closed = threading.Condition(), False
        for worker in range(1, count + 1):
            threading.Thread(None, self._serve, "sched-env step", (worker,), daemon=True).start()

    def post(self, task: _Task) -> None:
        with self._posted:
            self._task = task
            self._posted.notify_all()

    def close(self) -> None:
        if self.process == os.getpid():
            with self._posted:
                self._closed = True
                self._posted.notify_all()

    def _serve(self, worker: int) -> None:
        done = None
        while True:
            with self._posted:
                while self._task is done and not self._closed:
                    self._posted.wait()
                done = self._task
            if self._closed or done is None:
                return
            done.work(worker)


class RowPool:
    """`size` threads, the caller's included. They start on demand, also after a fork or a copy."""

    def __init__(self, size: int) -> None:
        self._size = 1 if DISABLED else size
        self._workers: _Workers | None = None
        self._counters = np.zeros(_HELD + size, np.int64)

    def run(self, kernel: Kernel, rows: int, *arguments: object) -> None:
        if self._size == 1:
            return kernel(0, rows, *arguments)
        if self._workers is None or self._workers.process != os.getpid():
            self._workers = _Workers(self._size - 1)
            weakref.finalize(self, self._workers.close)
        task = _Task(kernel, rows, arguments, np.zeros_like(self._counters), self._counters, [])
        self._counters = task.counters
        self._workers.post(task)
        task.work(0)
        if task.errors:
            raise task.errors[0]
        return None

    def close(self) -> None:
        if self._workers:
            self._workers.close()
        self._workers = None

    def __reduce__(self) -> tuple[object, ...]:
        return RowPool, (self._size,)
