"""Gaps, their intervals, and the test of one method against another.

The instances of one *pool* count by the sum of their objectives. Most instances are alone in their
pool.
"""

from collections.abc import Iterable

import numpy as np

from sched_env.core.instance import Floats, Ints

_RESAMPLES = 2_000
_DRAWS_AT_ONCE = 200_000
_TAILS = (0.025, 0.975)
_ROUNDING = 1e-12


def mean(values: Floats, axis: int | None = None) -> Floats:
    """Return the mean of the numbers among `values`, or NaN if there are none."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis) / np.sum(~np.isnan(values), axis)


def gaps_to(references: Floats, objectives: Floats, pools: Ints) -> Floats:
    """Return gaps as shares of the pool's mean reference. Their mean is the gap of the sums."""
    scales = pool_means(np.where(np.isnan(objectives), np.nan, references), pools)
    scales = np.where(scales > 0, scales, np.nan)
    gaps = objectives / scales - references / scales
    return np.where(np.abs(gaps) < _ROUNDING, 0, gaps)


def pool_means(values: Floats, pools: Ints) -> Floats:
    """Return the mean of the numbers in each instance's pool, or NaN if its own value is NaN."""
    counts = ~np.isnan(values)
    sums = np.bincount(pools, np.where(counts, values, 0))[pools]
    return np.where(counts, sums / np.maximum(np.bincount(pools, counts)[pools], 1), np.nan)


def bootstrap_interval(references: Floats, objectives: Floats, pools: Ints) -> tuple[float, float]:
    """Return the 95% percentile interval of the mean gap, over resamples of the instances."""
    if (count := len(pools)) < 2:
        return np.nan, np.nan
    excess = np.where(np.isclose(objectives, references, _ROUNDING, 0), 0, objectives - references)
    if not excess.any():
        return 0.0, 0.0
    pools = np.unique(pools, return_inverse=True)[1]
    random, means, at_once = np.random.default_rng(0), [], max(_DRAWS_AT_ONCE // count, 1)
    for done in range(0, _RESAMPLES, at_once):
        drawn = random.integers(count, size=(min(at_once, _RESAMPLES - done), count))
        shape = (len(drawn), pools.max() + 1)
        cells = (pools[drawn] + shape[1] * np.arange(len(drawn))[:, None]).ravel()
        sizes, excesses, totals = (
            np.bincount(cells, weights, np.prod(shape)).reshape(shape)
            for weights in (None, excess[drawn.ravel()], references[drawn.ravel()])
        )
        sizes = np.where(totals > 0, sizes, 0)
        with np.errstate(invalid="ignore"):
            gaps = sizes * excesses / np.where(totals > 0, totals, 1)
            means.append(gaps.sum(axis=1) / sizes.sum(axis=1))
    low, high = np.nanquantile(np.concatenate(means), _TAILS)
    return float(low), float(high)


def seed_margin(gaps_of_seeds: Iterable[Floats]) -> float:
    """Return half the width of Student's 95% interval for the mean gap over training seeds.

    A bootstrap would be far too narrow here, since there are seldom more than a few seeds.
    """
    means = np.array([mean(gaps) for gaps in gaps_of_seeds])
    if len(means := means[~np.isnan(means)]) < 2:
        return 0.0
    from scipy.stats import t  # Slow to import.

    return float(t.ppf(_TAILS[1], len(means) - 1) * means.std(ddof=1) / np.sqrt(len(means)))


def signed_rank_test(mine: Floats, theirs: Floats) -> float:
    """Return Wilcoxon's p on relative differences, so that large instances do not outrank small."""
    if len(mine) == 0:
        return np.nan
    from scipy.stats import wilcoxon  # Slow to import.

    low, high = np.minimum(mine, theirs), np.maximum(mine, theirs)
    differences = np.where(mine < theirs, -1, 1) * (1 - low / high)
    return float(wilcoxon(differences).pvalue)
