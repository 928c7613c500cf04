"""SPT dispatching, and the paper's upper bound that improves on it by exchanges."""

import numpy as np

from baselines.unavailability.shop import JobSet, Shop
from sched_env.core.instance import Ints

_MOST_SUMS = 4_000_000


def _prefix(shop: Shop, first: int) -> Ints:
    """The jobs of round-robin list `first` that end before the window."""
    jobs = np.arange(first, len(shop.times), shop.machines)
    return jobs[np.cumsum(shop.times[jobs]) <= shop.window_start]


def _as_set(shop: Shop, jobs: Ints) -> JobSet:
    before = np.zeros(len(shop.times), bool)
    before[jobs[jobs >= 0]] = True
    return before


def spt(shop: Shop) -> JobSet:
    return _as_set(shop, _prefix(shop, 0))


def spt_swap(shop: Shop) -> JobSet:
    machines = shop.machines
    loads = [shop.times[_prefix(shop, first)].sum() for first in range(machines)]
    chosen = int(np.argmax(loads))
    jobs = _prefix(shop, chosen)
    position_starts = jobs - chosen
    if chosen == machines - 1:
        # The last list could only lose load, so the paper puts a job of no length (-1) in front.
        position_starts = jobs = np.append(-1, jobs)

    times = np.append(shop.times, 0)
    options = [
        np.arange(start, min(start + machines, len(shop.times))) for start in position_starts
    ]
    gains = [times[option] - times[job] for option, job in zip(options, jobs, strict=True)]
    picks = _fullest_choice(gains, shop.window_start - loads[chosen])
    return _as_set(shop, np.array([o[pick] for o, pick in zip(options, picks, strict=True)], int))


def _fullest_choice(gains: list[Ints], room: int) -> list[int]:
    """One gain from each list, so that they sum to as much as fits `room`. Each list holds a 0.

    Only reachable sums are kept, so memory does not follow the size of the times. Past
    `_MOST_SUMS` they are thinned out evenly, and the choice may fall short of the fullest.
    """
    varied = [position for position, options in enumerate(gains) if options.any()]
    width = max(_MOST_SUMS // max(sum(len(gains[position]) for position in varied), 1), 2)
    layers = [np.zeros(1, np.int64)]
    still_to_lose = sum(gains[position].min() for position in varied)
    for position in varied:
        still_to_lose -= gains[position].min()
        sums = np.unique(layers[-1][:, None] + np.unique(gains[position]))
        sums = sums[sums + still_to_lose <= room]
        if len(sums) > width:
            sums = np.union1d(sums[np.linspace(0, len(sums) - 1, width).astype(int)], [0])
        layers.append(sums)

    picks, total = [0] * len(gains), layers.pop()[-1]
    for position in reversed(varied):
        sums, options = layers.pop(), gains[position]
        places = np.minimum(np.searchsorted(sums, total - options), len(sums) - 1)
        picks[position] = int(np.argmax(sums[places] == total - options))
        total -= options[picks[position]]
    return picks
