"""What a study can report of one method on one set."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from baselines import Result
from sched_env.core.instance import Floats

_RESAMPLES, _TIE = 4_000, 1e-12


class Sample(NamedTuple):
    """One method's results, and the reference value of each instance."""

    results: Sequence[Result]
    references: Floats

    def values(self, field: str) -> Floats:
        return np.array([getattr(result, field) or 0 for result in self.results], float)

    @property
    def gaps(self) -> Floats:
        """The gaps, without the infinite ones of a missed reference of 0, unless all are so."""
        each = gaps(self.values("objective"), self.references)
        return each[np.isfinite(each)] if np.isfinite(each).any() else each


Columns = Mapping[str, Callable[[Sample], str]]


def gaps(values: Floats, references: Floats) -> Floats:
    """Return value / reference − 1. Against a reference of 0, the gap is 0 or infinite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(values == references, 0, values / references - 1)


def summed_change(mine: Floats, theirs: Floats) -> str:
    """Return the change in the sum, with its paired 95% bootstrap interval."""
    draws = np.random.default_rng(0).integers(len(mine), size=(_RESAMPLES, len(mine)))
    changes = 100 * gaps(mine[draws].sum(axis=1), theirs[draws].sum(axis=1))
    low, high = np.quantile(changes, [0.025, 0.975])
    return f"{gaps(mine.sum(), theirs.sum()):+.1%} ({low:+.1f} to {high:+.1f})"


def _summed_gap(field: str) -> Callable[[Sample], str]:
    return lambda sample: f"{gaps(sample.values(field).sum(), sample.references.sum()):+.3%}"


def _longest(sample: Sample) -> str:
    slowest = max(sample.results, key=lambda result: result.seconds)
    name = slowest.schedule.instance.name
    return f"{slowest.seconds:.3g}" + (f" ({name})" if name else "")


def _widest_gap(sample: Sample) -> str:
    return f"{gaps(sample.values('objective'), sample.values('lower_bound')).max():.2%}"


def _microseconds_per_job(sample: Sample) -> str:
    each = [result.seconds / result.schedule.instance.num_jobs for result in sample.results]
    return f"{1e6 * np.mean(each):,.0f}"


GAPS: Columns = {
    "summed gap": _summed_gap("objective"),
    "mean gap": lambda sample: f"{sample.gaps.mean():+.3%}",
    "best": lambda sample: f"{sample.gaps.min():+.3%}",
    "worst": lambda sample: f"{sample.gaps.max():+.3%}",
    "matched or beaten": lambda sample: str((sample.gaps < _TIE).sum()),
    "mean (s)": lambda sample: f"{sample.values('seconds').mean():.3g}",
}
PROOFS: Columns = {
    "proved": lambda sample: str(sum(result.status == "optimal" for result in sample.results)),
    "median (s)": lambda sample: f"{np.median(sample.values('seconds')):.3g}",
    "longest (s)": _longest,
    "mean gap": GAPS["mean gap"],
    "summed bound's gap": _summed_gap("lower_bound"),
    "widest gap to its own bound": _widest_gap,
}
CHANGES: Columns = {
    "mean objective": lambda sample: f"{sample.values('objective').mean():,.0f}",
    "summed gap": lambda sample: summed_change(sample.values("objective"), sample.references),
    "µs per job": _microseconds_per_job,
}
