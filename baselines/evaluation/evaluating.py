"""`evaluate`: every method on the same instances."""

import contextlib
import os
import tempfile
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from baselines.evaluation import cases, suites
from baselines.evaluation.performing import perform_together
from baselines.evaluation.report import Evaluation, write_tables
from baselines.evaluation.scores import Scores
from baselines.evaluation.store import Store, read_rows
from baselines.evaluation.study import Group, Study, groups_of
from baselines.evaluation.workers import rows_of
from baselines.registry import family_of
from sched_env import Instance, SchedEnvError
from sched_env.core import fields
from sched_env.core.errors import unknown
from sched_env.core.registry import PROBLEMS, problem_named
from sched_env.files.loading import load_all

DEFAULT_INSTANCES = 10
DEFAULT_SECONDS, DEMO_SECONDS = 1.0, 0.25


def evaluate(
    problem: str | None = None,
    methods: Any = None,
    *,
    instances: int | Sequence[Instance] | str | os.PathLike[str] | None = None,
    suite: str | None = None,
    seed: int = 0,
    repeats: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    baseline: str | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    output: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
    **settings: Any,
) -> Evaluation:
    """Compare methods on the same instances. With no arguments, it is the demo.

    Args:
        problem: Its name. By default all, or that of the suite or the instances.
        methods: A list, or a dict by label, of method names, of what `from_policy`,
            `from_heuristic`, `agents.load` and `agents.from_sb3` return, and of plain policies.
        instances: How many to generate from `settings`, or a list of them, or a file or folder.
        suite: A fixed test suite, which `num_jobs` and a number of `instances` can narrow.
        seed: The first, of the generated instances and of the runs.
        repeats: The runs of each method on each instance.
        time_limit: Seconds a run. By default 1, for search and exact methods only.
        iterations: Limits `search` in place of the clock. In the dynamic shop it counts the futures
            of one decision, and there is no time limit but one that you give.
        baseline: The label that wins, ties, losses and the dynamic shop's gaps are against.
        workers: The number of local processes.
        scheduler: The address of a Dask cluster, to run there.
        output: A folder for the rows, tables and plots. The same call there does what is missing.
        progress: Called with the runs done and the runs in all.
        **settings: The generator's. `num_jobs` may be a list.
    """
    seed, repeats = fields.random_seed(seed), fields.whole("repeats", repeats, 1)
    workers = fields.whole("workers", workers, 1, 1024)
    all_cases, is_demo = choose_cases(problem, instances, suite, seed, settings)
    study = Study(
        groups_of(all_cases, methods, repeats),
        range(seed, seed + repeats),
        None if time_limit is None else float(fields.positive("time_limit", time_limit)),
        None if iterations is None else fields.whole("iterations", iterations, 1),
        DEMO_SECONDS if is_demo else DEFAULT_SECONDS,
    )
    labels = dict.fromkeys(label for group in study.groups for label in group.methods)
    if baseline is not None and baseline not in labels:
        raise unknown("baseline", baseline, labels)

    with (
        tempfile.TemporaryDirectory() if output is None else contextlib.nullcontext(output) as place
    ):
        with contextlib.closing(Store(Path(place), study, output is not None)) as store:
            done, report = store.count(), progress or (lambda *_: None)
            report(done, study.size)
            for row in perform_together(study.tasks(store.lacks, False, batched_only=True)):
                store.add(row)
                report(done := done + 1, study.size)
            tasks = study.tasks(store.lacks, travelling=workers > 1 or scheduler is not None)
            with contextlib.closing(rows_of(tasks, workers, scheduler, is_demo)) as rows:
                for row in rows if done < study.size else ():
                    store.add(row)
                    report(done := done + 1, study.size)
            store.finish()
        with contextlib.closing(read_rows(store.path)) as stored:
            scores = [Scores(group, stored, _baseline(group, baseline)) for group in study.groups]
        evaluation = Evaluation(scores, zlib.compress(store.path.read_bytes(), 1))
    if output is not None:
        from baselines.evaluation.plots import write_plots  # matplotlib is slow to import.

        write_tables(evaluation, Path(output))
        write_plots(scores, Path(output))
    return evaluation


def _baseline(group: Group, wanted: str | None) -> str:
    preferred = (wanted, group.cases.baseline, family_of(group.cases.problem).baseline)
    others = sorted(group.methods, key=lambda label: label == "random")
    return next(label for label in (*preferred, *others) if label in group.methods)


def choose_cases(
    problem: str | None, instances: Any, suite: str | None, seed: int, settings: dict[str, Any]
) -> tuple[list[cases.Cases], bool]:
    """The cases that these arguments of `evaluate` mean, and whether they are the demo's."""
    own = isinstance(instances, str | os.PathLike | list | tuple)
    if own and (suite or settings):
        raise SchedEnvError(
            f"your own instances cannot be combined with {suite or ', '.join(settings)}"
        )
    if own:
        chosen = cases.given(
            instances if isinstance(instances, list | tuple) else load_all(instances)
        )
    elif suite is not None:
        if others := set(settings) - {"num_jobs"}:
            raise SchedEnvError(f"a suite is fixed, so it takes no {', '.join(sorted(others))}")
        sizes = settings.get("num_jobs", [])
        count = None if instances is None else fields.whole("instances", instances, 1)
        sizes = sizes if isinstance(sizes, list | tuple) else [sizes]
        chosen = suites.tables_of(suite, sizes, count)
    elif problem is None and instances is None and not settings:
        return suites.demo(), True
    else:
        count = DEFAULT_INSTANCES if instances is None else instances
        chosen = [
            cases.generated(name, count, seed, settings)
            for name in ([problem] if problem else PROBLEMS)
        ]
    for each in chosen:
        if problem is not None and each.problem != problem_named(problem).name:
            raise SchedEnvError(f"some instances are of {each.problem}, not {problem}")
    return chosen, False
