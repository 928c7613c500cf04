"""SPT dispatching, and the paper's upper bound that improves on it by exchanges."""

import numpy as np

from baselines.problems.unavailability.job_sets import JobSet, WindowData
from sched_env.core.instance import Ints

_MOST_SUMS = 4_000_000


def _prefix(data: WindowData, first: int) -> Ints:
    """Return the jobs of round-robin list `first` that end before the window."""
    jobs = np.arange(first, len(data.processing_time), data.num_machines)
    return jobs[np.cumsum(data.processing_time[jobs]) <= data.window_start]


def _as_set(data: WindowData, jobs: Ints) -> JobSet:
    before = np.zeros(len(data.processing_time), bool)
    before[jobs[jobs >= 0]] = True
    return before


def spt(data: WindowData) -> JobSet:
    """Return the jobs that SPT puts before the window."""
    return _as_set(data, _prefix(data, 0))


def spt_swap(data: WindowData) -> JobSet:
    """Return the paper's set: the fullest round-robin list, filled further by exchanges."""
    machines = data.num_machines
    loads = [data.processing_time[_prefix(data, first)].sum() for first in range(machines)]
    chosen = int(np.argmax(loads))
    jobs = _prefix(data, chosen)
    position_starts = jobs - chosen
    if chosen == machines - 1:
        # The last list could only lose load, so the paper puts a job of no length (-1) in front.
        position_starts = jobs = np.append(-1, jobs)

    times = np.append(data.processing_time, 0)
    count = len(data.processing_time)
    options = [np.arange(start, min(start + machines, count)) for start in position_starts]
    gains = [times[option] - times[job] for option, job in zip(options, jobs, strict=True)]
    picks = _fullest_choice(gains, data.window_start - loads[chosen])
    return _as_set(data, np.array([o[pick] for o, pick in zip(options, picks, strict=True)], int))


def _fullest_choice(gains: list[Ints], room: int) -> list[int]:
    """Pick one gain from each list, so that their sum is the most that fits `room`.

    Each list holds a 0.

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
