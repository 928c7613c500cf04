"""A method on its way to a worker, with proof that the worker runs the caller's code.

A pickle only names code that can be imported, and a worker may hold an older module or read other
files. So the caller does a few trial runs, and each worker must get the same results from them.
"""

import contextlib
import functools
import logging
import pickle
import random
import secrets
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cloudpickle
import numpy as np

from baselines.evaluation.folders import repeating, store
from baselines.evaluation.performing import Row, Task, perform
from baselines.evaluation.study import Study
from baselines.running.method import Method
from baselines.running.registry import family_of
from sched_env import SchedEnvError
from sched_env.core.instance import Floats

ERRANDS_PER_WORKER = 4
"""This many are under way at once, which keeps the workers busy and bounds the memory."""
_TRIALS = 3
_ONE_RUN_AT_A_TIME = threading.Lock()
"""A worker's threads share a user's policy and its module, either of which may hold state."""


class Parcel(NamedTuple):
    method: bytes
    """The pickled method, or its name if it is one of ours."""
    trials: bytes
    """The pickled tasks to try, and the caller's outcomes."""
    token: str
    """It keeps a worker from relying on what it found in an earlier evaluation."""


class Errand(NamedTuple):
    """A task whose method travels in the parcel."""

    task: Task
    parcel: Parcel


def errands(study: Study, numbers: Sequence[int]) -> Iterator[Errand]:
    """Yield the tasks with these numbers, ready for a worker."""
    wanted, parcels = set(numbers), dict[int, Parcel]()
    for group, entry, runs in study.entries():
        if runs := [run for run in runs if run in wanted]:
            trials = study.tasks(repeating.spread(runs, _TRIALS * group.runs_users_code(entry)))
            parcel = _packed(group.cases.problem, entry.label, entry.method, list(trials))
            parcels |= dict.fromkeys(runs, parcel)
    for task in study.tasks(numbers):
        yield Errand(_with_method(task, ""), parcels[task.number])


def run_errand(errand: Errand) -> Row:
    """Do one run on a worker."""
    with _ONE_RUN_AT_A_TIME:
        return perform(_with_method(errand.task, _opened(errand.parcel, errand.task.label)))


def _with_method(task: Task, method: Method | str) -> Task:
    return task._replace(method=method)  # type: ignore[arg-type]


def _packed(problem: str, label: str, method: Method, trials: list[Task]) -> Parcel:
    try:  # Pickled kernels would be compiled anew, so our own methods travel by name.
        pickled = cloudpickle.dumps(method.name if method in family_of(problem).methods else method)
    except Exception as error:
        raise SchedEnvError(f"{label} cannot be pickled for a worker: {error}") from None
    trials = [_with_method(task, "") for task in trials]
    expected = _try_out(pickled, trials)
    if trials and (
        np.isinf(expected).all() or not repeating.are_same(expected, _try_out(pickled, trials))
    ):
        trials = []
        logging.getLogger(__name__).warning(
            f"{label} fails or does not repeat itself here, so nothing shows that the workers run "
            "the same code. Restart any worker that was started before your last edit."
        )
    return Parcel(pickled, pickle.dumps((trials, expected)), secrets.token_hex())


@functools.lru_cache(maxsize=64)
def _opened(parcel: Parcel, label: str) -> Method | str:
    remedy = "Give the workers your present code and files, and restart them"
    try:
        method, (trials, expected) = pickle.loads(parcel.method), pickle.loads(parcel.trials)
    except Exception as error:
        raise SchedEnvError(f"a worker cannot load {label} ({error!r}). {remedy}") from None
    try_out = functools.partial(_try_out, parcel.method, trials)
    if trials and repeating.compare(expected, try_out(), try_out) is repeating.Verdict.CHANGED:
        raise SchedEnvError(
            f"{label} gives other results on a worker than here. {remedy}. Settings such as "
            "torch.no_grad do not reach a worker, so put them inside the policy"
        )
    return method


def _try_out(pickled: bytes, trials: Sequence[Task]) -> Floats:
    """Run a fresh copy, with the usual global generators seeded so that chance repeats too."""
    method = pickle.loads(pickled)
    with _generators_seeded():
        return repeating.outcomes(
            [perform(_with_method(task, method)) for task in trials], store.OUTCOME_COLUMNS
        )


@contextlib.contextmanager
def _generators_seeded() -> Iterator[None]:
    with contextlib.ExitStack() as restoring:
        restoring.callback(random.setstate, random.getstate())
        restoring.callback(np.random.set_state, np.random.get_state())
        random.seed(0)
        np.random.seed(0)
        if torch := sys.modules.get("torch"):
            restoring.callback(torch.set_rng_state, torch.get_rng_state())
            torch.default_generator.manual_seed(0)
        yield
