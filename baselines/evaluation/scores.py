"""One table's results as arrays, and the statistics on them."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from baselines.evaluation.cases import BASELINE, BEST_FOUND, PROVED, Cases, is_online
from baselines.evaluation.study import Group
from sched_env.core.instance import Floats, Ints
from sched_env.core.registry import problem_named
from sched_env.problems.parallel_shop.instance import Shop
from sched_env.problems.parallel_shop.objective import NEED_DUE_DATES

_TIE = 1e-9
_RESAMPLES = 2_000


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

    In the two shops, instances of one size with the same terms on due dates count by their summed
    objectives over their summed references, since tardiness near 0 would swamp the mean. In the
    dynamic shop the reference is the baseline."""
    gap_interval: tuple[float, float]
    """Its 95% percentile bootstrap interval over instances."""
    zero_reference_objective: float
    """The mean objective on the other instances."""
    wins: int
    ties: int
    losses: int
    """Against the baseline, by instance. A failure loses to any schedule."""
    p_value: float
    """Wilcoxon's two-sided signed-rank test against the baseline."""
    optimal_share: float
    """Of the runs on instances with a proved optimum, those that reach it."""
    seconds: float
    seconds_per_job: float = np.nan
    """In the dynamic shop, what the decision to start a job takes, with any to wait before it."""
    table: str = ""
    """The title, which tells the settings of a suite apart."""


class Scores:
    """Arrays by instance, method and seed, with NaN for a failed run."""

    def __init__(self, group: Group, rows: Iterator[dict[str, str]], baseline: str) -> None:
        self.group, self.methods = group, list(group.methods)
        self.baseline, self.is_online = self.methods.index(baseline), is_online(group.cases.problem)
        count, size = group.cases.size, group.last - group.first
        columns = (
            "objective",
            "return",
            "seconds",
            "timed_out",
            "lower_bound",
            "jobs",
            "reference",
        )
        numbers, proofs = np.empty((len(columns), size)), np.zeros(size, bool)
        self.kinds = np.full(count, "", object)
        self.errors: dict[str, str] = {}
        for run, row in enumerate(itertools.islice(rows, size)):
            numbers[:, run] = [float(row[column] or "nan") for column in columns]
            proofs[run] = row["status"] == "optimal"
            if row["reference_kind"]:
                self.kinds[run * count // size] = row["reference_kind"]
            if row["error"]:
                method = run * count * len(self.methods) // size % len(self.methods)
                self.errors.setdefault(self.methods[method], row["error"])
        shaped = numbers.reshape(len(columns), count, len(self.methods), -1)
        self.objectives, self.returns, self.seconds, self.timed_out, self.bounds = shaped[:5]
        self.jobs, self.references = shaped[5:, :, 0, 0]

        # A stored reference stands, so that tables compare. Without one, the runs supply it.
        self.best = np.fmin.reduce(self.objectives.reshape(count, -1), axis=1)
        proved, unstored = proofs.reshape(count, -1).any(axis=1), np.isnan(self.references)
        self.optima = np.where(
            self.kinds == PROVED, self.references, np.where(proved, self.best, np.nan)
        )
        self.references[unstored] = self.best[unstored]
        self.kinds[unstored], self.kinds[unstored & proved] = BEST_FOUND, PROVED
        if self.is_online:
            self.references, self.kinds[:] = mean(self.objectives[:, self.baseline], 1), BASELINE
        self._pools = _pools(group.cases)
        self.is_pooled = len(set(self._pools)) < count
        self.is_zero = _pool_means(self.references, self._pools) == 0

    def label(self, method: int) -> str:
        is_hindsight = self.is_online and self.methods[method] == "oracle"
        return "hindsight" if is_hindsight else self.methods[method]

    def reference_kinds(self) -> Counter[str]:
        return Counter(self.kinds)

    def gaps(self, method: int) -> Floats:
        """By instance; NaN where the reference is 0 or every run failed."""
        return _gaps(mean(self.objectives[:, method], 1), self.references, self._pools)

    def _gap_interval(self, method: int) -> tuple[float, float]:
        objectives = mean(self.objectives[:, method], 1)
        instances = np.flatnonzero(~np.isnan(self.gaps(method)))
        if len(instances) < 2:
            return np.nan, np.nan
        random, means = np.random.default_rng(0), []
        for _ in range(_RESAMPLES):
            drawn = random.choice(instances, len(instances))
            gaps = _gaps(objectives[drawn], self.references[drawn], self._pools[drawn])
            means.append(mean(gaps))
        low, high = np.nanquantile(means, [0.025, 0.975])
        return float(low), float(high)

    def summary(self, method: int) -> Summary:
        objectives, gaps, baseline = self.objectives[:, method], self.gaps(method), self.baseline
        mine, theirs = (
            np.nan_to_num(self.objectives[:, each].mean(axis=1), nan=np.inf)
            for each in (method, baseline)
        )
        tied = np.isclose(mine, theirs, rtol=_TIE, atol=0)
        known = ~np.isnan(self.optima)
        reached = np.isclose(objectives[known], self.optima[known, None], rtol=_TIE, atol=0)
        return Summary(
            problem=self.group.cases.problem,
            method=self.methods[method],
            runs=objectives.size,
            failed=int(np.isnan(objectives).sum()),
            timed_out=int(self.timed_out[:, method].sum()),
            mean_objective=float(mean(objectives)),
            mean_return=float(mean(self.returns[:, method])),
            gap=float(mean(gaps)),
            gap_interval=self._gap_interval(method),
            zero_reference_objective=float(mean(objectives[self.is_zero])),
            wins=int((~tied & (mine < theirs)).sum()),
            ties=int(tied.sum()),
            losses=int((~tied & (mine > theirs)).sum()),
            p_value=_signed_rank_test(mine[~tied], theirs[~tied]),
            optimal_share=float(mean(reached.astype(float))),
            seconds=float(mean(self.seconds[:, method])),
            seconds_per_job=float(mean(self.seconds[:, method] / self.jobs[:, None])),
            table=self.group.cases.title,
        )


def _pools(cases: Cases) -> Ints:
    """For each instance, the first of those with which its objective is summed; mostly itself."""
    pools, firsts = np.arange(cases.size), dict[tuple[object, ...], int]()
    for index in range(
        cases.size if issubclass(problem_named(cases.problem).instance, Shop) else 0
    ):
        shop = cases.case(index).make()
        assert isinstance(shop, Shop)
        terms = [term for term, coefficient in shop.coefficients.items() if coefficient]
        if set(terms) & set(NEED_DUE_DATES):
            pools[index] = firsts.setdefault((shop.num_jobs, *terms), index)
    return pools


def mean(values: Floats, axis: int | None = None) -> Floats:
    """Of the numbers among `values`; NaN if there are none."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis) / np.sum(~np.isnan(values), axis)


def _gaps(objectives: Floats, references: Floats, pools: Ints) -> Floats:
    """As shares of the pool's mean reference, so that their mean is the gap of the sums."""
    scales = _pool_means(np.where(np.isnan(objectives), np.nan, references), pools)
    scales = np.where(scales > 0, scales, np.nan)
    gaps = objectives / scales - references / scales
    return np.where(np.abs(gaps) < 1e-12, 0, gaps)


def _pool_means(values: Floats, pools: Ints) -> Floats:
    """For each instance, the mean of the numbers in its pool; NaN if it has none itself."""
    counts = ~np.isnan(values)
    sums = np.bincount(pools, np.where(counts, values, 0))[pools]
    return np.where(counts, sums / np.maximum(np.bincount(pools, counts)[pools], 1), np.nan)


def _signed_rank_test(mine: Floats, theirs: Floats) -> float:
    """On relative differences, so that large instances do not outrank small ones."""
    from scipy.stats import wilcoxon  # Slow to import.

    if len(mine) == 0:
        return np.nan
    low, high = np.minimum(mine, theirs), np.maximum(mine, theirs)
    differences = np.where(mine < theirs, -1, 1) * (1 - low / high)
    return float(wilcoxon(differences).pvalue)
