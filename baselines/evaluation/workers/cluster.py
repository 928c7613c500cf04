"""Doing runs on a Dask cluster, and noticing when it cannot do them."""

import contextlib
import importlib.metadata
import logging
import os
import time
from collections.abc import Callable, Generator, Iterator
from typing import TYPE_CHECKING

from baselines.evaluation.performing import Row
from baselines.evaluation.release import release
from baselines.evaluation.workers.parcels import ERRANDS_PER_WORKER, Errand, run_errand
from sched_env import SchedEnvError
from sched_env.core.errors import require_extra, shortened

if TYPE_CHECKING:
    from distributed import Client, Future

_WAIT_VARIABLE, _WAIT_SECONDS = "SCHED_ENV_WORKER_WAIT", 600
"""How long to go without any worker. A batch queue may take a while to start one."""
_NOTICE_SECONDS, _POLL_SECONDS = 2.0, 0.5
_CONNECT_SECONDS, _ANSWER_SECONDS = 10, 60
_ASK_RELEASE = "__import__('pkgutil').resolve_name('baselines.evaluation.release:release')()"
"""This is source text, since no function of ours can be unpickled without the package."""
_ASK_VERSION = (importlib.metadata.version, "sched-env")
_KEPT = "finished rows are kept if there is an output folder"


def cluster_rows(tasks: Iterator[Errand], address: str) -> Generator[Row, None, None]:
    """Do the runs on the cluster at this address, and yield their rows as they finish."""
    require_extra("cluster", "a Dask scheduler", "distributed")
    import distributed

    patience = _patience()
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SchedEnvError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    # Dask logs pages about the faults that we report in a line.
    logging.getLogger("distributed.client").addFilter(silence := lambda record: False)
    try:
        yield from _Cluster(client, address, patience).rows(tasks)
    finally:
        with contextlib.suppress(OSError):  # The scheduler may be past answering.
            client.close(timeout=_CONNECT_SECONDS)
        logging.getLogger("distributed.client").removeFilter(silence)


def _patience() -> float:
    text = os.environ.get(_WAIT_VARIABLE, str(_WAIT_SECONDS))
    with contextlib.suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise SchedEnvError(f"{_WAIT_VARIABLE} must be a positive number of seconds, not {text!r}")


def _perform_with(expected: str, errand: Errand) -> Row:
    """Check the version and do a run. A worker that joins late has not been checked yet."""
    if release() != expected:
        raise SchedEnvError(f"a worker has sched-env {release()}, not {expected}")
    return run_errand(errand)


class _Cluster:
    def __init__(self, client: "Client", address: str, patience: float) -> None:
        self._client, self._address, self._patience = client, address, patience
        self._release = release()
        self._checked: set[str] = set()

    def rows(self, tasks: Iterator[Errand]) -> Iterator[Row]:
        self._check_scheduler()
        running: list[Future] = []
        upcoming = next(tasks, None)
        while running or upcoming:
            room = ERRANDS_PER_WORKER * self._threads()
            while upcoming and len(running) < room:
                running.append(self._submit(upcoming))
                upcoming = next(tasks, None)
            for future in sorted(self._done(running), key=lambda each: each.status != "finished"):
                if row := self._row(future):
                    running.remove(future)
                    yield row

    def _submit(self, errand: Errand) -> "Future":
        try:
            return self._client.submit(_perform_with, self._release, errand, pure=False)
        except Exception as error:
            raise self._failure(error) from None

    def _done(self, running: list["Future"]) -> list["Future"]:
        deadline = time.monotonic() + _POLL_SECONDS
        while not any(future.done() for future in running) and time.monotonic() < deadline:
            time.sleep(0.002)
        return [future for future in running if future.done()]

    def _row(self, future: "Future") -> Row | None:
        """Return the row, or None if it was lost with its worker. Dask then repeats the run."""
        try:
            return future.result(timeout=_CONNECT_SECONDS)
        except TimeoutError:
            return None
        except Exception as error:
            raise self._failure(error) from None

    def _failure(self, error: Exception) -> SchedEnvError:
        self._workers()  # A lost scheduler or an unfit worker is the better explanation.
        lost = shortened(f"the cluster lost a run ({type(error).__name__}: {error})")
        return SchedEnvError(f"{error if isinstance(error, SchedEnvError) else lost}; {_KEPT}")

    def _threads(self) -> int:
        """Return the number of threads of all workers. Wait while there are no workers."""
        start, is_announced = time.monotonic(), False
        while not (workers := self._workers()):
            waited = time.monotonic() - start
            if waited > self._patience:
                raise SchedEnvError(
                    f"the Dask scheduler at {self._address} has had no workers for "
                    f"{self._patience:g} s: start some, or raise {_WAIT_VARIABLE}; {_KEPT}"
                )
            if waited > min(_NOTICE_SECONDS, self._patience / 2) and not is_announced:
                is_announced = True
                logging.getLogger(__name__).warning(
                    f"waiting up to {self._patience:g} s for a worker to join {self._address}"
                )
            time.sleep(min(_POLL_SECONDS, self._patience / 4))
        return sum(workers.values())

    def _workers(self) -> dict[str, int]:
        """Return each worker's number of threads. A worker is checked when it is first seen."""
        workers = self._ask(self._client.nthreads)
        if not isinstance(workers, dict):
            fault = f"the Dask scheduler at {self._address} has stopped answering"
            raise SchedEnvError(f"{fault}: restart it; {_KEPT}")
        if new := [worker for worker in workers if worker not in self._checked]:
            for worker, answer in self._on_workers(new, eval, _ASK_RELEASE, {}).items():
                if answer == self._release:
                    self._checked.add(worker)
                elif not isinstance(answer, OSError):  # If so, it is dying.
                    version = self._on_workers([worker], *_ASK_VERSION).get(worker)
                    raise self._unfit(f"worker at {worker}", answer, version)
        return workers

    def _check_scheduler(self) -> None:
        """Check the scheduler's version. It unpickles every task, so it needs the package too."""
        answer = self._ask(self._client.run_on_scheduler, eval, _ASK_RELEASE, {})
        if answer != self._release:
            self._workers()  # It may have died.
            version = self._ask(self._client.run_on_scheduler, *_ASK_VERSION)
            raise self._unfit(f"scheduler at {self._address}", answer, version)

    def _unfit(self, who: str, answer: object, version: object) -> SchedEnvError:
        if isinstance(answer, str):
            fault = f"has sched-env {answer}"
        elif isinstance(version, str) and version != self._release.split()[0]:
            fault = f"has sched-env {version}"
        else:
            fault = f"cannot import this version of sched-env ({answer})"
        return SchedEnvError(
            f"the Dask {who} {fault}: install sched-env {self._release} there and restart it; "
            f"{_KEPT}"
        )

    def _on_workers(self, workers: list[str], *call: object) -> dict[str, object]:
        answers = self._ask(self._client.run, *call, workers=workers, on_error="return")
        return answers if isinstance(answers, dict) else {}

    def _ask(self, request: Callable[..., object], *arguments: object, **options: object) -> object:
        """Return the answer to a request, or its error. Dask by itself might wait for ever."""
        try:
            return self._client.sync(
                request, *arguments, callback_timeout=_ANSWER_SECONDS, **options
            )
        except Exception as error:
            return error
