"""The features and the potential of GroupDeterioration-v0. The queue has the densest job first.

A job multiplies the time by 1 + rate, and so every later cost by (1 + rate)^exponent. The
logarithm of that factor is its *growth*. Features are logarithms or shares, so they stay finite.
"""

import math
from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode, Features
from sched_env.engine.jit import inlined
from sched_env.engine.observing import Observation, squash, write
from sched_env.engine.simd import lanes
from sched_env.engine.simd.lanes import WIDTH, Lanes
from sched_env.engine.simd.queue import QUEUE_MEMORY, dequeue, queued, sort_queue
from sched_env.problems.group_deterioration.transition import NO_GROUP

TINY = 1e-30


class Job(NamedTuple):
    """A job's growth is ln a, with a = (1 + α)ᵏ. Logarithms are divided by 8 and clipped.

    - `pending`, `group`, `in_open_group`: 1; its group's number over the number of groups; 1 if
      that has begun
    - `log_weight`, `log_growth`: against the greatest weight, and the mean growth
    - `delay`, `setup_delay`: 1 − 1/a, for the job and for its group's setup
    - `density_gap`: how far its weight over growth is below the best in its group; squashed
    - `log_group_delay`, `log_group_weight`: the delay and the weight of its whole group
    - `log_discounted_group_weight`: the group's weight as seen from its end, with its jobs by
      weight over growth
    - `share_of_group_weight`: its share of the group's weight

    No feature is the optimal index, or orders jobs or groups as it does.
    """

    pending: Lanes
    log_weight: Lanes
    log_growth: Lanes
    delay: Lanes
    density_gap: Lanes
    in_open_group: Lanes
    group: Lanes
    setup_delay: Lanes
    log_group_delay: Lanes
    log_group_weight: Lanes
    log_discounted_group_weight: Lanes
    share_of_group_weight: Lanes


class State(NamedTuple):
    share_left: float
    few_left: float
    group_open: float
    waiting: float
    mean_growth: float
    growth_left: float


class Group(NamedTuple):
    pending: float
    open: float
    share_of_jobs_left: float


_QUEUED = ("groups", "log_weight", "log_growth", "delay", "best_density", "setup_delay")
_QUEUED_OF_GROUP = ("log_group_delay", "log_group_weight", "log_discounted_weight", "share")
MEMORY = {
    **dict.fromkeys(("mean_growth", "growth_left", "weight_left", "heaviest"), "float"),
    "was_open": "bool",
    **QUEUE_MEMORY,
    **dict.fromkeys((*_QUEUED, *_QUEUED_OF_GROUP, "lightness"), "lanes[jobs]"),
    "growth": "float[jobs]",
    **dict.fromkeys(("setup_growth", "group_growth", "group_weight"), "float[groups]"),
    "discounted_weight": "float[groups]",
    "first_place": "int[groups]",
}
"""In `groups`, the queue's groups count from 1."""


@inlined
def _log_feature(ratio: float) -> np.float32:
    return np.float32(max(min(np.log(np.float32(ratio + TINY)) / 8, 1.0), -1.0))


@inlined
def reset(episode: Episode) -> None:
    growth = 0.0
    for job in range(episode.num_jobs):
        episode.growth[job] = episode.exponent * math.log1p(episode.rate[job])
        episode.heaviest = max(episode.heaviest, episode.weight[job])
        growth += episode.growth[job]
    episode.mean_growth = growth / episode.num_jobs + TINY
    log_weight, log_growth = episode.delay, episode.share  # By job, until the queue is sorted.
    for job in range(episode.num_jobs):
        log_weight[job] = _log_feature(episode.weight[job] / episode.heaviest)
        log_growth[job] = _log_feature(episode.growth[job] / episode.mean_growth)
        episode.lightness[job] = log_growth[job] - log_weight[job]
    sort_queue(episode, episode.lightness)
    for place in range(episode.num_jobs):
        episode.log_weight[place] = log_weight[queued(episode, place)]
        episode.log_growth[place] = log_growth[queued(episode, place)]
    _sum_groups(episode)
    _describe_groups(episode)
    episode.reward_unit = potential(episode)


@inlined
def _sum_groups(episode: Episode) -> None:
    for place in range(episode.num_jobs):
        job = queued(episode, place)
        group, rate, weight = episode.group[job], episode.rate[job], episode.weight[job]
        if episode.group_weight[group] == 0:
            growth = episode.exponent * math.log1p(episode.setup_rate[group])
            episode.group_growth[group] = episode.setup_growth[group] = growth
            episode.first_place[group] = place
        episode.group_growth[group] += episode.growth[job]
        episode.group_weight[group] += weight
        delay = rate / (1 + rate) if episode.exponent == 1 else -math.expm1(-episode.growth[job])
        # Seen from the group's end, a weight counts less by the growth that comes after it.
        episode.delay[place], kept = delay, 1 - delay
        own = weight * kept if episode.waiting else weight
        episode.discounted_weight[group] = episode.discounted_weight[group] * kept + own
    for group in range(episode.num_groups):
        episode.growth_left += episode.group_growth[group]
        episode.weight_left += episode.group_weight[group]


@inlined
def _describe_groups(episode: Episode) -> None:
    """Work out a group's numbers at its first place in the queue, and copy them to the rest."""
    for place in range(episode.num_jobs):
        job = queued(episode, place)
        group = episode.group[job]
        first, weight = episode.first_place[group], episode.group_weight[group]
        if place == first:
            delay = math.expm1(-episode.group_growth[group]) / math.expm1(-episode.mean_growth)
            discounted = episode.discounted_weight[group]
            episode.best_density[place] = -episode.lightness[job]
            episode.setup_delay[place] = -math.expm1(-episode.setup_growth[group])
            episode.log_group_delay[place] = _log_feature(delay)
            episode.log_group_weight[place] = _log_feature(weight / episode.heaviest)
            episode.log_discounted_weight[place] = _log_feature(discounted / episode.heaviest)
        for column in _group_columns(episode):
            column[place] = column[first]
        episode.groups[place], episode.share[place] = group + 1, episode.weight[job] / weight


@inlined
def _group_columns(episode: Episode) -> tuple[np.ndarray, ...]:
    weights = episode.log_group_weight, episode.log_discounted_weight
    return episode.best_density, episode.setup_delay, episode.log_group_delay, *weights


@inlined
def update(episode: Episode, job: int) -> None:
    own = episode.log_weight, episode.log_growth, episode.delay, episode.share
    dequeue(episode, job, (episode.queue, episode.groups, *own, *_group_columns(episode)))
    if not episode.was_open:
        episode.growth_left -= episode.setup_growth[episode.group[job]]
    episode.growth_left -= episode.growth[job]
    episode.weight_left -= episode.weight[job]
    episode.was_open = episode.open_group != NO_GROUP


@inlined
def potential(episode: Episode) -> float:
    """Return the cost to come if the weight left were spread evenly over the growth left."""
    growth = max(episode.growth_left, TINY)
    return episode.weight_left * episode.free_at**episode.exponent * (math.expm1(growth) / growth)


@inlined
def observe(episode: Episode, observation: Observation) -> None:
    left, open_densities = episode.num_pending, lanes.broadcast(-2)
    for first in range(0, left, WIDTH):
        densities = lanes.where(_in_open_group(episode, first), _densities(episode, first), -2)
        open_densities = lanes.maximum(open_densities, densities)
    best_open = lanes.reduce_max(open_densities)
    for first in range(0, left, WIDTH):
        is_open = _in_open_group(episode, first)
        best = lanes.where(is_open, best_open, lanes.load(episode.best_density, first))
        features = Job(
            pending=1,
            log_weight=lanes.load(episode.log_weight, first),
            log_growth=lanes.load(episode.log_growth, first),
            delay=lanes.load(episode.delay, first),
            density_gap=squash(best - _densities(episode, first), 0.02),
            in_open_group=is_open,
            group=(lanes.load(episode.groups, first) - 1) * (1 / episode.num_groups),
            setup_delay=lanes.load(episode.setup_delay, first),
            log_group_delay=lanes.load(episode.log_group_delay, first),
            log_group_weight=lanes.load(episode.log_group_weight, first),
            log_discounted_group_weight=lanes.load(episode.log_discounted_weight, first),
            share_of_group_weight=lanes.load(episode.share, first),
        )
        lanes.write_rows(observation.jobs, episode.queue[:left], first, features)

    per_left = 1 / left
    for group in range(episode.num_groups):
        jobs = episode.jobs_left[group]
        own = Group(jobs > 0, open=group == episode.open_group, share_of_jobs_left=jobs * per_left)
        write(observation.groups[group], own)
    state = State(
        share_left=left / episode.num_jobs,
        few_left=4 / (3 + left),
        group_open=episode.open_group != NO_GROUP,
        waiting=episode.waiting,
        mean_growth=squash(episode.mean_growth, 0.2),
        growth_left=squash(episode.growth_left, 4.0),
    )
    write(observation.state, state)


@inlined
def _densities(episode: Episode, first: int) -> Lanes:
    return lanes.load(episode.log_weight, first) - lanes.load(episode.log_growth, first)


@inlined
def _in_open_group(episode: Episode, first: int) -> Lanes:
    return lanes.less_equal(abs(lanes.load(episode.groups, first) - (episode.open_group + 1)), 0)


FEATURES = Features(
    columns={"jobs": Job, "state": State, "groups": Group},
    memory=MEMORY,
    reset=reset,
    update=update,
    observe=observe,
)
