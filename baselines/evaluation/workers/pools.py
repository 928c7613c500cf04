"""Doing runs in local processes or on a Dask cluster."""

import contextlib
import itertools
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator
from concurrent import futures

from baselines.evaluation.performing import Row
from baselines.evaluation.workers.cluster import cluster_rows
from baselines.evaluation.workers.parcels import ERRANDS_PER_WORKER, Errand, run_errand
from sched_env import SchedEnvError


def rows_of(
    errands: Iterator[Errand], workers: int, scheduler: str | None, by_problem: bool = False
) -> Generator[Row, None, None]:
    """Do the runs, and yield their rows as they finish.

    With `by_problem`, one process does all the runs of a problem, so no two compile its kernels.
    """
    if scheduler is not None:
        yield from cluster_rows(errands, scheduler)
        return
    shares: Iterator[list[Errand]] = ([errand] for errand in errands)
    if by_problem:  # The last take the longest to compile, so they start first.
        runs = itertools.groupby(errands, lambda errand: errand.task.instance_class)
        shares = reversed([list(share) for _, share in runs])
    with _processes(workers) as executor:
        running: set[futures.Future[list[Row]]] = set()
        while True:
            room = ERRANDS_PER_WORKER * workers - len(running)
            running |= {executor.submit(_perform, each) for each in itertools.islice(shares, room)}
            if not running:
                return
            done, running = futures.wait(running, return_when=futures.FIRST_COMPLETED)
            for future in sorted(done, key=lambda each: each.exception() is not None):
                yield from future.result()


def _perform(errands: list[Errand]) -> list[Row]:
    return list(map(run_errand, errands))


@contextlib.contextmanager
def _processes(workers: int) -> Iterator[futures.Executor]:
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    pool = futures.ProcessPoolExecutor(workers, context, _follow_parent)
    try:
        yield pool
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
