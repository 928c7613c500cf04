"""One table's results as arrays, and each method's summary of them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from baselines.evaluation import statistics
from baselines.evaluation.cases import BASELINE, BEST_FOUND, PROVED
from baselines.evaluation.folders.manifest import Manifest, MethodRecord, TableRecord
from baselines.evaluation.folders.store import Rows
from baselines.evaluation.statistics import gaps_to, mean, seed_margin
from baselines.running import registry
from baselines.running.method import Method
from sched_env.core.instance import Floats
from sched_env.shops.model.measures import MEANS, MEASURES
from sched_env.shops.model.objective import NEED_DUE_DATES

_TIE = 1e-9
_NUMBERS = ("objective", "return", "seconds", "timed_out", "lower_bound", "full_queue")
_OF_INSTANCES = ("jobs", "reference")


@dataclass(frozen=True)
class Summary:
    """One method's line in a table. Means are over the runs that did not fail."""

    problem: str
    method: str
    runs: int
    failed: int
    timed_out: int
    mean_objective: float
    mean_return: float
    gap: float
    """The mean of objective / reference − 1, over the instances whose reference is not 0.

    For the shops' due-date objectives, the gap compares total costs over instances with the same
    number of jobs and the same objective terms, because a tardiness near 0 would swamp the mean.
    In the dynamic shop, the reference is the baseline."""
    gap_interval: tuple[float, float]
    """The gap's 95% percentile bootstrap interval over instances, widened for training seeds."""
    zero_reference_objective: float
    """The mean objective on the instances whose reference is 0."""
    wins: int
    ties: int
    losses: int
    """Wins, ties and losses count instances against the baseline. A failure always loses."""
    p_value: float
    """Wilcoxon's two-sided signed-rank test against the baseline."""
    optimal_share: float
    """The share of runs that reach the optimum, on the instances where one is proved."""
    seconds: float
    seconds_per_job: float = np.nan
    """In the dynamic shop, this is the time to decide on one job, including any waits before it."""
    table: str = ""
    """The title of the table, which tells the settings of a suite apart."""
    training_seeds: int = 1
    """How many methods the line stands for."""
    measures: Mapping[str, float] = field(default_factory=dict, hash=False)
    """In a shop, the mean of each measure that the rows record."""


class Scores:
    """The results of one table. Each list has one array per line, by instance and run.

    A line's runs go by training seed and then by the seed of the run. A failed run has NaN.
    """

    def __init__(
        self,
        table: TableRecord,
        records: Sequence[MethodRecord],
        repeats: int,
        rows: Iterable[Mapping[str, str]],
    ) -> None:
        self.table, self.records, self.is_online = table, records, table.is_online
        labels = [record.name for record in records]
        self.methods, self.num_seeds = list(dict.fromkeys(labels)), list(Counter(labels).values())
        self.baseline = self.methods.index(table.baseline)
        self.errors: dict[str, str] = {}
        self.remarks: list[str] = []
        """Notes on what the folder does not record."""

        runs = len(records) * repeats
        numbers = np.empty((len(_NUMBERS + _OF_INSTANCES), table.size, runs))
        self.kinds, terms = np.full(table.size, "", object), [""] * table.size
        proved = np.zeros(table.size, bool)
        self._measures = {label: defaultdict[str, list[float]](list) for label in labels}
        for number, row in enumerate(rows):
            index, run = divmod(number, runs)
            numbers[:, index, run] = [float(row.get(x) or "nan") for x in _NUMBERS + _OF_INSTANCES]
            self.kinds[index], terms[index] = row["reference_kind"], row.get("terms", "")
            proved[index] |= row["status"] == "optimal"
            for name in filter(row.get, (*MEASURES, *MEANS)):
                self._measures[labels[run // repeats]][name].append(float(row[name]))
            if row["error"]:
                self.errors.setdefault(labels[run // repeats], row["error"])
        self.knows_queues = "full_queue" in row
        ends = np.cumsum(self.num_seeds)[:-1] * repeats
        by_line = [np.split(each, ends, axis=1) for each in numbers[: len(_NUMBERS)]]
        self.objectives, self.returns, self.seconds, self.timed_out = by_line[:4]
        self.bounds, self.full_queues = by_line[4:]
        self.jobs, self.references = numbers[len(_NUMBERS) :, :, 0]
        self.best = np.fmin.reduce(numbers[0], axis=1)
        self._set_references(proved)
        self.pool_by(terms)

    def _set_references(self, proved: np.ndarray) -> None:
        """Take missing references from the runs. A stored one is kept, so that tables compare."""
        unstored = np.isnan(self.references)
        proved_here = np.where(proved, self.best, np.nan)
        self.optima = np.where(self.kinds == PROVED, self.references, proved_here)
        self.references[unstored] = self.best[unstored]
        self.kinds[unstored], self.kinds[unstored & proved] = BEST_FOUND, PROVED
        if self.is_online:
            self.references, self.kinds[:] = mean(self.objectives[self.baseline], 1), BASELINE

    def pool_by(self, all_terms: Sequence[str]) -> None:
        """Pool the instances that have the same number of jobs and the same terms on due dates."""
        self._pools, firsts = np.arange(self.table.size), dict[tuple[float, str], int]()
        for index, terms in enumerate(all_terms):
            if set(terms.split("+")) & set(NEED_DUE_DATES):
                self._pools[index] = firsts.setdefault((self.jobs[index], terms), index)
        self.is_pooled = len(set(self._pools)) < self.table.size
        self.is_zero = statistics.pool_means(self.references, self._pools) == 0

    def built_in(self, method: int) -> Method | None:
        """Return the method of ours that a line stands for, whatever its label."""
        record = next(each for each in self.records if each.name == self.methods[method])
        return None if record.is_users_code else registry.built_in(self.table.problem, record.kind)

    def label(self, method: int) -> str:
        """Return a line's label. A method that sees the future is shown as "hindsight"."""
        label, ours = self.methods[method], self.built_in(method)
        return "hindsight" if ours and ours.sees_future and label == ours.name else label

    def by_seed(self, method: int) -> list[Floats]:
        """Return the objectives of each of a line's training seeds, by instance and run."""
        return np.split(self.objectives[method], self.num_seeds[method], axis=1)

    def is_compared(self, method: int) -> bool:
        """Return whether both the line and the baseline have any result."""
        return not any(np.isnan(self.objectives[each]).all() for each in (method, self.baseline))

    def gaps(self, method: int) -> Floats:
        """Return each instance's gap, or NaN if its reference is 0 or every run failed."""
        return gaps_to(self.references, mean(self.objectives[method], 1), self._pools)

    def _gap_interval(self, method: int) -> tuple[float, float]:
        objectives, pools = mean(self.objectives[method], 1), self._pools
        gaps = self.gaps(method)
        known, gap = ~np.isnan(gaps), float(mean(gaps))
        sample = self.references[known], objectives[known], pools[known]
        low, high = statistics.bootstrap_interval(*sample)
        if self.is_online and method == self.baseline:
            return low, high
        margins = [
            seed_margin(gaps_to(self.references, mean(x, 1), pools) for x in self.by_seed(method))
        ]
        if self.is_online:  # There the references are the baseline's results.
            seeds = self.by_seed(self.baseline)
            margins.append(seed_margin(gaps_to(mean(x, 1), objectives, pools) for x in seeds))
        if not any(margins):
            return low, high
        return gap - math.hypot(gap - low, *margins), gap + math.hypot(high - gap, *margins)

    def summary(self, method: int) -> Summary:
        objectives, seconds = self.objectives[method], self.seconds[method]
        mine, theirs = (
            np.nan_to_num(self.objectives[each].mean(axis=1), nan=np.inf)
            for each in (method, self.baseline)
        )
        tied = np.isclose(mine, theirs, rtol=_TIE, atol=0)
        known = ~np.isnan(self.optima)
        reached = np.isclose(objectives[known], self.optima[known, None], rtol=_TIE, atol=0)
        tested = ~tied & self.is_compared(method)
        return Summary(
            problem=self.table.problem,
            method=self.methods[method],
            runs=objectives.size,
            failed=int(np.isnan(objectives).sum()),
            timed_out=int(self.timed_out[method].sum()),
            mean_objective=float(mean(objectives)),
            mean_return=float(mean(self.returns[method])),
            gap=float(mean(self.gaps(method))),
            gap_interval=self._gap_interval(method),
            zero_reference_objective=float(mean(objectives[self.is_zero])),
            wins=int((~tied & (mine < theirs)).sum()),
            ties=int(tied.sum()),
            losses=int((~tied & (mine > theirs)).sum()),
            p_value=statistics.signed_rank_test(mine[tested], theirs[tested]),
            optimal_share=float(mean(reached.astype(float))),
            seconds=float(mean(seconds)),
            seconds_per_job=float(mean(seconds / self.jobs[:, None])),
            table=self.table.title,
            training_seeds=self.num_seeds[method],
            measures={
                name: math.fsum(values) / len(values)
                for name, values in self._measures[self.methods[method]].items()
            },
        )


def scores_of(manifest: Manifest, rows: Rows) -> list[Scores]:
    """Return each table's scores, from the rows of a finished evaluation."""
    all_scores, first, repeats = [], 0, len(manifest.seeds)
    for table, records in zip(manifest.tables, manifest.methods, strict=True):
        last = first + table.size * len(records) * repeats
        all_scores.append(Scores(table, records, repeats, map(rows.cells, range(first, last))))
        first = last
    return all_scores
