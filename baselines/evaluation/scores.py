"""One table's results as arrays, and the statistics on them."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from baselines.evaluation.cases import BEST_FOUND, PROVED
from baselines.evaluation.study import Group
from sched_env.core.instance import Floats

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
    """The mean of objective / reference − 1, over the instances whose reference is not 0."""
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


class Scores:
    """Arrays by instance, method and seed, with NaN for a failed run."""

    def __init__(self, group: Group, rows: Iterator[dict[str, str]]) -> None:
        self.group, self.methods = group, list(group.methods)
        count, size = group.cases.size, group.last - group.first
        columns = ("objective", "return", "seconds", "timed_out", "jobs", "reference")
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
        self.objectives, self.returns, self.seconds, self.timed_out = shaped[:4]
        self.jobs, self.references = shaped[4:, :, 0, 0]

        # A stored reference stands, so that tables compare. Without one, the runs supply it.
        self.best = np.fmin.reduce(self.objectives.reshape(count, -1), axis=1)
        proved, unstored = proofs.reshape(count, -1).any(axis=1), np.isnan(self.references)
        self.optima = np.where(
            self.kinds == PROVED, self.references, np.where(proved, self.best, np.nan)
        )
        self.references[unstored] = self.best[unstored]
        self.kinds[unstored], self.kinds[unstored & proved] = BEST_FOUND, PROVED

    def reference_kinds(self) -> Counter[str]:
        return Counter(self.kinds)

    def gaps(self, method: int) -> Floats:
        """By instance; NaN where the reference is 0 or every run failed."""
        gaps = (
            mean(self.objectives[:, method], 1)
            / np.where(self.references > 0, self.references, np.nan)
            - 1
        )
        return np.where(np.abs(gaps) < 1e-12, 0, gaps)

    def summary(self, method: int, baseline: int) -> Summary:
        objectives, gaps = self.objectives[:, method], self.gaps(method)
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
            gap_interval=_bootstrap(gaps[~np.isnan(gaps)]),
            zero_reference_objective=float(mean(objectives[self.references == 0])),
            wins=int((~tied & (mine < theirs)).sum()),
            ties=int(tied.sum()),
            losses=int((~tied & (mine > theirs)).sum()),
            p_value=_signed_rank_test(mine[~tied], theirs[~tied]),
            optimal_share=float(mean(reached.astype(float))),
            seconds=float(mean(self.seconds[:, method])),
        )


def mean(values: Floats, axis: int | None = None) -> Floats:
    """Of the numbers among `values`; NaN if there are none."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis) / np.sum(~np.isnan(values), axis)


def _bootstrap(values: Floats) -> tuple[float, float]:
    if len(values) < 2:
        return np.nan, np.nan
    random = np.random.default_rng(0)
    means = [random.choice(values, len(values)).mean() for _ in range(_RESAMPLES)]
    low, high = np.quantile(means, [0.025, 0.975])
    return float(low), float(high)


def _signed_rank_test(mine: Floats, theirs: Floats) -> float:
    """On relative differences, so that large instances do not outrank small ones."""
    from scipy.stats import wilcoxon  # Slow to import.

    if len(mine) == 0:
        return np.nan
    low, high = np.minimum(mine, theirs), np.maximum(mine, theirs)
    differences = np.where(mine < theirs, -1, 1) * (1 - low / high)
    return float(wilcoxon(differences).pvalue)
