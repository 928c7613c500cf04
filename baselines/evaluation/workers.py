"""Doing runs here, in local processes, or on a Dask cluster."""

import contextlib
import itertools
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator
from concurrent import futures

from baselines.evaluation.study import Row, Task, perform
from sched_env import SchedEnvError
from sched_env.errors import require_extra

_TASKS_PER_WORKER = 4
"""In flight at once: enough to keep workers busy, and a bound on memory."""
_CONNECT_SECONDS = 10


def rows_of(
    tasks: Iterator[Task], workers: int, scheduler: str | None
) -> Generator[Row, None, None]:
    """The rows as they finish."""
    if scheduler is None and workers == 1:
        yield from map(perform, tasks)
        return
    with _cluster(scheduler) if scheduler else _processes(workers) as (executor, count):
        running: set[futures.Future] = set()
        while True:
            room = max(_TASKS_PER_WORKER * count() - len(running), 0)
            running |= {executor.submit(perform, task) for task in itertools.islice(tasks, room)}
            if not running:
                return
            done, running = futures.wait(running, return_when=futures.FIRST_COMPLETED)
            for future in sorted(done, key=lambda each: each.exception() is not None):
                yield future.result()


@contextlib.contextmanager
def _processes(workers: int) -> Iterator:
    others = set(multiprocessing.active_children())
    pool = futures.ProcessPoolExecutor(
        workers, multiprocessing.get_context("spawn"), _follow_parent
    )
    try:
        yield pool, lambda: workers
    except futures.BrokenExecutor:
        raise SchedEnvError(
            "a worker process died; finished rows are kept if there is an output folder. A script "
            'that uses workers must start its work under `if __name__ == "__main__":`'
        ) from None
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _cluster(address: str) -> Iterator:
    require_extra("cluster", "a Dask scheduler", "distributed")
    import distributed

    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SchedEnvError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield client.get_executor(pure=False), lambda: max(sum(client.nthreads().values()), 1)
    except (distributed.KilledWorker, futures.CancelledError) as error:
        raise SchedEnvError(
            f"the cluster lost a run; finished rows are kept if there is an output folder: {error}"
        ) from None
    finally:
        client.close()
