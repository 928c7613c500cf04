"""`evaluate`: every method on the same instances."""

import contextlib
import functools
import os
from collections.abc import Callable, Generator, Mapping, Sequence
from pathlib import Path

from baselines.evaluation import cases, suites
from baselines.evaluation.folders import loading, resuming
from baselines.evaluation.folders.manifest import FORMAT, Manifest, MethodRecord, TableRecord
from baselines.evaluation.folders.store import Rows, columns_for, locked
from baselines.evaluation.performing import Row, is_batched, perform_in_turn, perform_together
from baselines.evaluation.reports.report import Evaluation, chosen_measures
from baselines.evaluation.scores import scores_of
from baselines.evaluation.study import Entered, Study, groups_of
from baselines.evaluation.workers import parcels, pools
from sched_env import Instance, SchedEnvError
from sched_env.core import errors, fields
from sched_env.core.errors import shortened
from sched_env.core.registry import PROBLEMS, problem_named
from sched_env.files.atomic import write_text
from sched_env.files.loading import load_all

DEFAULT_INSTANCES = 10
DEFAULT_SECONDS, DEMO_SECONDS = 1.0, 0.25


class MethodFailed(SchedEnvError):
    """A method failed in all its runs. `evaluation` has the results of the others."""

    evaluation: Evaluation


def evaluate(
    problem: str | None = None,
    methods: Entered | Sequence[Entered] | Mapping[str, Entered | Sequence[Entered]] | None = None,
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
    measures: Sequence[str] = (),
    **settings: object,
) -> Evaluation:
    """Compare methods on the same instances. With no arguments, it runs a short demo.

    A method that fails in all its runs is an error, whose `evaluation` has the table.

    Args:
        problem: The problem's name. By default, it is that of the suite or the instances, or else
            every problem is evaluated.
        methods: A list, or a dict by label. An entry is a method's name, a plain policy, or what
            `from_policy`, `from_priority`, `from_heuristic`, `agents.load` or `agents.from_sb3`
            returns. In a dict, a list of these makes one row for several training seeds.
        instances: How many to generate from `settings`, or a list of them, or a file or folder.
        suite: A fixed test suite. `num_jobs` and a number of `instances` choose a part of it.
        seed: The first seed of the generated instances, and of the runs.
        repeats: How often each method runs on each instance.
        time_limit: The seconds per run. By default, `search` and the exact methods get 1, and
            other methods have no limit.
        iterations: It limits `search` in place of the clock. In the dynamic shop, it is the number
            of futures per decision.
        baseline: The label that wins, ties, losses and the dynamic shop's gaps are against.
        workers: The number of local processes.
        scheduler: The address of a Dask cluster to run on.
        output: A folder for the rows, tables and plots. Repeating the call does the missing runs.
        progress: It is called with the number of runs that are done, and the number of all runs.
        measures: Further columns for the shops' tables, such as `"mean_flow"`, `"max_flow"`,
            `"mean_tardiness"`, `"max_tardiness"` and `"late_share"`. Each is a mean over the runs.
        **settings: The generator's settings. `num_jobs` may be a list.
    """
    seed, repeats = fields.random_seed(seed), fields.whole("repeats", repeats, 1)
    workers = fields.whole("workers", workers, 1, 1024)
    all_cases, is_demo = choose_cases(problem, instances, suite, seed, settings)
    folder = None if output is None else Path(output)
    all_cases = resuming.tables_of_demo(all_cases, folder) if is_demo else all_cases
    usual = functools.partial(resuming.usual_methods, folder=folder)
    study = Study(
        groups_of(all_cases, methods, repeats, usual),
        range(seed, seed + repeats),
        None if time_limit is None else float(fields.positive("time_limit", time_limit)),
        None if iterations is None else fields.whole("iterations", iterations, 1),
        DEMO_SECONDS if is_demo else DEFAULT_SECONDS,
    )
    manifest, report = _manifest(study, baseline), progress or (lambda *_: None)
    with contextlib.ExitStack() as closing:
        rows, file = Rows(columns_for(study)), None
        shown = chosen_measures(measures, rows.columns)
        if folder:
            closing.enter_context(locked(folder))
            rows = resuming.resume(folder, study, manifest)
            chosen_measures(measures, rows.columns)
            file = closing.enter_context((folder / "results.csv").open("ab", buffering=0))
        report(len(rows.lines), study.size)
        missing = _missing_rows(study, rows, workers, scheduler, is_demo)
        for row in closing.enter_context(contextlib.closing(missing)):
            line = rows.add(row)
            if file:
                file.write(line)
            report(len(rows.lines), study.size)
        if file:
            file.close()  # Windows cannot replace a file that is open.
        evaluation = _finish(study, manifest, rows, folder, shown)
    _require_results(study, rows, evaluation)
    return evaluation


def _manifest(study: Study, baseline: object) -> Manifest:
    """Return the study's manifest. Its instances are left for `resume`, which alone needs them."""
    wanted = None if baseline is None else str(baseline)
    methods = [[MethodRecord.of(entry, study) for entry in group.entries] for group in study.groups]
    labels = [[record.name for record in records] for records in methods]
    if wanted is not None and not any(wanted in each for each in labels):
        raise errors.unknown(
            "baseline", baseline, dict.fromkeys(x for each in labels for x in each)
        )
    tables = [
        TableRecord(
            each.problem,
            each.title,
            each.size,
            cases.baseline_among(own_labels, each.problem, wanted, each),
            cases.is_online(each.problem),
        )
        for (each, *_), own_labels in zip(study.groups, labels, strict=True)
    ]
    return Manifest(FORMAT, [], methods, study.seeds, tables, versions=[])


def _missing_rows(
    study: Study, rows: Rows, workers: int, scheduler: str | None, is_demo: bool
) -> Generator[Row, None, None]:
    """Do the runs that `rows` lacks. Batches come first, and are played in this process."""
    for _, entry, runs in study.entries():
        if is_batched(entry.method):
            yield from perform_together(study.tasks([x for x in runs if x not in rows.lines]))
    rest = [run for run in range(study.size) if run not in rows.lines]
    if workers == 1 and scheduler is None:
        yield from perform_in_turn(study.tasks(rest))
    elif rest:
        yield from pools.rows_of(parcels.errands(study, rest), workers, scheduler, is_demo)


def _finish(
    study: Study, manifest: Manifest, rows: Rows, folder: Path | None, measures: Sequence[str]
) -> Evaluation:
    all_scores = scores_of(manifest, rows)
    if "terms" not in rows.columns:
        for scores, group in zip(all_scores, study.groups, strict=True):
            loading.supply_terms(scores, group.cases)
    evaluation = Evaluation(all_scores, rows.compressed(), measures=measures)
    if folder:
        from baselines.evaluation.reports.plots import write_plots  # matplotlib is slow to import.

        rows.write(folder / "results.csv")
        write_text(folder / "table.md", evaluation.to_markdown())
        write_text(folder / "table.tex", evaluation.to_latex())
        write_plots(all_scores, folder)
    return evaluation


def _require_results(study: Study, rows: Rows, evaluation: Evaluation) -> None:
    """Raise `MethodFailed` for a method that has no result in any table."""
    runs_by_name: dict[str, list[int]] = {}
    for _, entry, runs in study.entries():
        name = entry.label if entry.member is None else f"{entry.label}[{entry.member}]"
        runs_by_name.setdefault(name, []).extend(runs)
    for name, runs in runs_by_name.items():
        if all(rows.cells(run)["status"] == "failed" for run in runs):
            cause = shortened(rows.cells(runs[0])["error"])
            error = MethodFailed(f"{name} failed in every one of its runs: {cause}")
            error.evaluation = evaluation
            raise error


def choose_cases(
    problem: str | None,
    instances: object,
    suite: str | None,
    seed: int,
    settings: dict[str, object],
) -> tuple[list[cases.Cases], bool]:
    """Return the cases that these arguments of `evaluate` mean, and whether they are the demo."""
    if isinstance(instances, str | os.PathLike | list | tuple):
        if clash := suite or ", ".join(settings):
            raise SchedEnvError(f"your own instances cannot be combined with {clash}")
        listed = instances if isinstance(instances, list | tuple) else load_all(instances)
        chosen = cases.given(listed)
    elif suite is not None:
        if others := set(settings) - {"num_jobs"}:
            raise SchedEnvError(f"a suite is fixed, so it takes no {', '.join(sorted(others))}")
        given = settings.get("num_jobs", [])
        sizes: Sequence[object] = given if isinstance(given, list | tuple) else [given]
        most = None if instances is None else fields.whole("instances", instances, 1)
        chosen = suites.tables_of(suite, sizes, most)
    elif problem is None and instances is None and not settings:
        return suites.demo(), True
    else:
        count = DEFAULT_INSTANCES if instances is None else instances
        names = [problem] if problem else list(PROBLEMS)
        chosen = [cases.generated(name, count, seed, settings) for name in names]
    for each in chosen:
        if problem is not None and each.problem != problem_named(problem).name:
            raise SchedEnvError(
                f"some instances are of {each.problem}, not {problem}; leave them out"
            )
    return chosen, False
