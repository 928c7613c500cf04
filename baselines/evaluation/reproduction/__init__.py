"""The five papers' experiments, with one file per paper."""

import importlib
from collections.abc import Callable
from pathlib import Path

from baselines.evaluation.reports.table import Table
from baselines.evaluation.reproduction.experiment import Experiment
from sched_env.core import fields
from sched_env.core.errors import unknown
from sched_env.files.atomic import make_folder, write_text

PAPERS = (
    "periodic_maintenance",
    "unavailability",
    "flow_shop",
    "parallel_tardiness",
    "group_deterioration",
)
"""Each is the name of a problem, and of the module here that has its experiments."""


def reproduce(
    paper: str,
    folder: Path,
    quick: bool,
    instances: int | None,
    progress: Callable[[int, int], None],
) -> list[Table]:
    """Run the experiments, writing tables.md and the figures into `folder`."""
    if paper not in PAPERS:
        raise unknown("paper", paper, PAPERS)
    count = None if instances is None else fields.whole("instances", instances, 1)
    experiment, tables = Experiment(paper, make_folder(folder), quick, count, progress), []
    for table in importlib.import_module(f"{__name__}.{paper}").run(experiment):
        tables.append(table)
        write_text(folder / "tables.md", "\n".join(each.markdown() for each in tables))
    return tables
