"""The five papers' experiments, one file a paper."""

from collections.abc import Callable
from pathlib import Path

from baselines.evaluation.reports.table import Table
from baselines.evaluation.reproduction import (
    flow_shop,
    group_deterioration,
    parallel_tardiness,
    periodic_maintenance,
    unavailability,
)
from baselines.evaluation.reproduction.experiment import Experiment
from sched_env.core import fields
from sched_env.core.errors import unknown
from sched_env.files.atomic import make_folder, write_text

PAPERS = {
    module.__name__.rpartition(".")[2]: module.run
    for module in (
        periodic_maintenance,
        unavailability,
        flow_shop,
        parallel_tardiness,
        group_deterioration,
    )
}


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
    tables = []
    for table in PAPERS[paper](Experiment(make_folder(folder), quick, count, progress)):
        tables.append(table)
        write_text(folder / "tables.md", "\n".join(each.markdown() for each in tables))
    return tables
