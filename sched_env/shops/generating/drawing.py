"""The parts of a random shop that the shops share. Times that are drawn are whole units."""

import numpy as np

from sched_env.core.generator import Settings
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.rng import below, between, uniform
from sched_env.shops.generating.settings import CYCLE, NO_STOPS, SPEEDS, UNRELATED

UNIT = 1000
"""The ticks in one unit of time."""


@inlined
def setting(stream: np.ndarray, given: float, low: float, high: float) -> float:
    """Return the setting if it was given, and otherwise draw it from `low` to `high`.

    Callers pass floats alone, since each other mix of types is compiled anew.
    """
    drawn = low + (high - low) * uniform(stream)
    return given if given >= 0 else drawn


@inlined
def option(stream: np.ndarray, given: float, off: float, low: float, high: float) -> float:
    """Do as `setting` does, but give half of the instances the value `off`."""
    drawn = setting(stream, -1.0, low, high) if uniform(stream) < 0.5 else off
    return given if given >= 0 else drawn


@inlined
def at_speed(time: int, speed: float) -> int:
    """Return the time at this speed, rounded up to a tick. Speeds are drawn in halves."""
    return time if speed == 1 else -(-2 * time // int(2 * speed))


@inlined
def draw_shop(episode: Episode, settings: Settings) -> None:
    """Draw all of a shop but its release dates and due dates."""
    keep_compact()
    episode.scale = UNIT
    _draw_jobs(episode, settings)
    draw_around_operations(episode, settings, episode.num_jobs)


@inlined
def draw_around_operations(episode: Episode, settings: Settings, operations: int) -> None:
    """Draw the families, the setups, the stops and the objective, for so many operations."""
    longest_setup = _draw_setups(episode, settings, operations)
    _draw_stops(episode, settings, settings.max_time + longest_setup, operations)
    _draw_objective(episode, settings)


@inlined
def capacity(episode: Episode) -> float:
    """Return the sum of the machines' speeds."""
    total = 0.0
    for machine in range(episode.num_machines):
        total += episode.speed[machine]
    return total


@inlined
def _draw_jobs(episode: Episode, settings: Settings) -> None:
    stream, machines = episode.stream, episode.num_machines
    kind = int(setting(stream, settings.machine_kind, 0.0, 3.0))
    eligibility = min(option(stream, settings.eligibility, 1.0, 0.5, 1.5), 1)
    max_weight = option(stream, settings.max_weight, 10.0, 1.0, 4.0)
    for machine in range(machines):
        episode.speed[machine] = between(stream, 2, 6) / 2 if kind == SPEEDS else 1
    for job in range(episode.num_jobs):
        episode.weight[job] = between(stream, settings.min_weight, max_weight)
        time, shortest = 0, int(settings.max_time) * UNIT
        sure = below(stream, machines) if eligibility < 1 else 0
        for machine in range(machines):
            if machine == 0 or kind == UNRELATED:
                time = between(stream, settings.min_time, settings.max_time) * UNIT
            if eligibility == 1 or machine == sure or uniform(stream) < eligibility:
                episode.time_on[job, machine] = at_speed(time, episode.speed[machine])
                shortest = min(shortest, time)
        episode.processing_time[job] = shortest


@inlined
def _draw_setups(episode: Episode, settings: Settings, operations: int) -> int:
    """Draw the families and setups. Return the longest setup that can be drawn, in units."""
    stream, families = episode.stream, episode.num_families
    mean = int(
        option(stream, settings.setup_time, 0.0, 0.05 * settings.max_time, 0.5 * settings.max_time)
    )
    reach = int(mean * option(stream, settings.setup_spread, 0.0, 0.5, 1.0))
    if mean == 0:
        episode.num_families = 1
        return 0
    for operation in range(operations):
        episode.family[operation] = operation if families >= operations else below(stream, families)
    for family in range(families):
        first = between(stream, mean - reach, mean + reach) * UNIT
        for operation in range(operations):
            if episode.family[operation] == family:
                episode.first_setup_time[0, operation] = first
        for other in range(families):
            time = between(stream, mean - reach, mean + reach) * UNIT
            episode.setup_time[0, family, other] = 0 if other == family else time
    return mean + reach


@inlined
def _draw_stops(episode: Episode, settings: Settings, longest: float, operations: int) -> None:
    stream, mean_time = episode.stream, (settings.min_time + settings.max_time) / 2
    kind = int(option(stream, settings.stop_kind, float(NO_STOPS), 1.0, 3.0))
    uptime = int(longest * setting(stream, settings.uptime, 1.0, 4.0))
    downtime = int(setting(stream, settings.downtime, 1.0, settings.max_time))
    share = option(stream, settings.stopping_share, 1.0, 0.0, 1.0)
    in_step = setting(stream, settings.stops_in_step, 0.0, 2.0) >= 1
    stopping = int(np.ceil(share * episode.num_machines)) if kind != NO_STOPS else 0
    cycle, horizon = uptime + downtime, mean_time * operations / capacity(episode)
    start = uptime if kind == CYCLE else int(horizon * uniform(stream))
    for machine in range(stopping):
        if not in_step:
            start = between(stream, 0, cycle - 1 if kind == CYCLE else horizon)
        end = start + downtime
        if kind != CYCLE:
            episode.single_count[machine] = 1
            episode.single_from[machine, 0], episode.single_to[machine, 0] = (
                start * UNIT,
                end * UNIT,
            )
            continue
        last = int(end > cycle)  # A stop over the end of the cycle goes on at its start.
        episode.cycle, episode.repeating_count[machine] = cycle * UNIT, last + 1
        episode.repeating_to[machine, 0] = (end - cycle) * UNIT
        episode.repeating_from[machine, last] = start * UNIT
        episode.repeating_to[machine, last] = min(end, cycle) * UNIT


@inlined
def _draw_objective(episode: Episode, settings: Settings) -> None:
    if settings.tardiness_cost >= 0:
        episode.completion_cost, episode.flow_cost = settings.completion_cost, settings.flow_cost
        episode.tardiness_cost = settings.tardiness_cost
        episode.late_jobs_cost = settings.late_jobs_cost
        episode.makespan_cost, episode.setup_cost = settings.makespan_cost, settings.setup_cost
        episode.machines_cost = settings.machines_cost
        return
    # One main term, and now and then a second of about the same size.
    stream, main = episode.stream, below(episode.stream, 8)
    episode.completion_cost, episode.flow_cost = main == 0, main == 1
    episode.late_jobs_cost, episode.makespan_cost = main == 2, main == 3
    episode.tardiness_cost = main >= 4
    if main != 2 and uniform(stream) < 0.25:
        episode.setup_cost = between(stream, 1, 8) / (8 if main == 3 else 1)
    if main >= 4 and uniform(stream) < 0.25:
        episode.late_jobs_cost = between(stream, 1, settings.max_time)
    if main >= 4 and uniform(stream) < 0.25:
        episode.machines_cost = between(stream, 1, settings.max_time * episode.num_jobs)
