"""The public sets, with their best known values. We tune on none of them, and ship no files."""

import csv
import functools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

import sched_env
from benchmarks.quality.sets import InstanceSet, Member
from sched_env import Instance
from sched_env.files.loading import load_all
from sched_env.problems.flow_shop.taillard import TAILLARD, taillard
from sched_env.problems.job_shop.taillard import TAILLARD as JOB_SHOPS

Loader = Callable[[Path], Iterator[Member]]


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def _files(table: str, pattern: str, read: Callable[[Path], Instance] = sched_env.load) -> Loader:
    """Load a file per row of `table`. The row fills `pattern`, and ends with the best value."""

    def load(folder: Path) -> Iterator[Member]:
        for row in _rows(folder / table):
            if (path := folder / pattern.format(**row)).exists():  # A table may list more.
                yield Member(functools.partial(read, path), float([*row.values()][-1]))

    return load


def _taillard(objective: str, numbers: Sequence[int] = range(1, 121)) -> Loader:
    def load(_: Path) -> Iterator[Member]:
        for name in (f"ta{number:03}" for number in numbers):
            record = TAILLARD[name]
            best = record.best_makespan if objective == "makespan" else record.best_known
            yield Member(functools.partial(taillard, name, objective), best)

    return load


@functools.cache
def _or_library(folder: Path, jobs: int) -> list[Instance]:
    return load_all(folder / f"wt{jobs}.txt")


def _one_machine(jobs: int, values: str) -> Loader:
    def load(folder: Path) -> Iterator[Member]:
        instances, listed = _or_library(folder, jobs), (folder / values).read_text().split()
        for number, value in enumerate(listed[: len(instances)]):
            yield Member(functools.partial(instances.__getitem__, number), float(value))

    return load


def _several_machines(folder: Path) -> Iterator[Member]:
    def make(jobs: int, number: int, machines: int) -> Instance:
        alone = _or_library(folder, jobs)[number - 1]
        due_dates = [due // machines for due in vars(alone)["due_dates"]]
        return sched_env.from_dict(alone.to_dict() | {"machines": machines, "due_dates": due_dates})

    for row in _rows(folder / "parallel.csv"):
        jobs, number, machines = (int(row[key]) for key in ("jobs", "instance", "machines"))
        if jobs in (40, 100):
            yield Member(functools.partial(make, jobs, number, machines), float(row["best_known"]))


def _unrelated_makespan(path: Path) -> Instance:
    """These files look like flow shops, so `sched_env.load` would take them for such."""
    jobs, machines, *times = map(int, path.read_text().split())
    shop = {"problem": "parallel_shop", "machines": machines, "objective": "makespan"}
    return sched_env.from_dict(shop | {"processing_times": np.reshape(times, (jobs, machines))})


def _job_shops(*patterns: str) -> Loader:
    def load(folder: Path) -> Iterator[Member]:
        for row in _rows(folder / "values.csv"):
            if any(Path(row["file"]).match(f"{pattern}.txt") for pattern in patterns):
                make = functools.partial(_named, folder / row["file"])
                yield Member(make, float(row["best_known"]))

    return load


def _named(path: Path) -> Instance:
    return load_all(path)[0]


def _taillard_job_shops(_: Path) -> Iterator[Member]:
    for name, record in JOB_SHOPS.items():
        yield Member(functools.partial(sched_env.load, name), record.best_known)


_HURINK = "Hurink, Jurisch and Thole (1994)"
_TAILLARD, _OR_LIBRARY = "Taillard (1993)", "OR-Library: Crauwels, Potts and Van Wassenhove (1998)"
_SETS = (
    InstanceSet("taillard", _TAILLARD, _taillard("completion")),
    InstanceSet("ta001-ta020", _TAILLARD, _taillard("completion", range(1, 21))),
    InstanceSet("ta021-ta030", _TAILLARD, _taillard("completion", range(21, 31))),
    InstanceSet("ta001+ta011", _TAILLARD, _taillard("completion", [1, 11])),
    InstanceSet("ta031+ta041", _TAILLARD, _taillard("completion", [31, 41])),
    InstanceSet("taillard-makespan", _TAILLARD, _taillard("makespan")),
    InstanceSet("ta001-ta020-makespan", _TAILLARD, _taillard("makespan", range(1, 21))),
    InstanceSet(
        "weighted-flow-shop",
        "a course of the Université libre de Bruxelles",
        _files("best_known.csv", "{name}"),
        "weighted_flow_shop",
    ),
    InstanceSet(
        "tanaka-araki",
        "Tanaka and Araki (2008)",
        _files("optima.csv", "{name}.dat"),
        "tanaka_araki",
    ),
    InstanceSet("wt40", _OR_LIBRARY, _one_machine(40, "wtopt40.txt"), "weighted_tardiness"),
    InstanceSet("wt100", _OR_LIBRARY, _one_machine(100, "wtbest100b.txt"), "weighted_tardiness"),
    InstanceSet(
        "wt-parallel",
        "Pessoa, Uchoa, Poggi and Rodrigues (2010)",
        _several_machines,
        "weighted_tardiness",
    ),
    InstanceSet("setups", "Cicirello (2003)", _files("optima.csv", "{file}"), "setups"),
    InstanceSet(
        "unrelated",
        "Luckydragon96/UPMSP-TWCT-Instances",
        _files("optima.csv", "{name}.txt"),
        "unrelated",
    ),
    InstanceSet(
        "unrelated-makespan",
        "Fanjul-Peyro and Ruiz (2010)",
        _files("values.csv", "{file}", _unrelated_makespan),
        "unrelated_makespan",
    ),
    InstanceSet("taillard-job_shop", _TAILLARD, _taillard_job_shops),
    InstanceSet("mk01-mk10", "Brandimarte (1993)", _job_shops("mk0?", "mk10"), "job_shop"),
    InstanceSet("edata", _HURINK, _job_shops("hurink_edata/*"), "job_shop"),
    InstanceSet("rdata", _HURINK, _job_shops("hurink_rdata/*"), "job_shop"),
    InstanceSet(
        "ft06+ft10+la01-la20",
        "Fisher and Thompson (1963), and Lawrence (1984)",
        _job_shops("ft06", "ft10", "classic/la[01]?", "classic/la20"),
        "job_shop",
    ),
)
PUBLIC = {each.name: each for each in _SETS}
