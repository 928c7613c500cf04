"""Random scenarios. The defaults are the reference shop."""

import math
from dataclasses import dataclass

from sched_env.core import fields
from sched_env.core.generator import Settings
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.rng import uniform
from sched_env.shops.generating.disturbances import (
    MIXED_LOADS,
    MIXED_NOISE,
    ScenarioGenerator,
    draw_breakdowns,
    exponential_ticks,
    noise_factor,
)
from sched_env.shops.generating.drawing import at_speed, capacity, draw_shop, setting
from sched_env.shops.generating.settings import OneStepGenerator
from sched_env.shops.model.objective import Objective


@dataclass(frozen=True, kw_only=True)
class DynamicShopGenerator(ScenarioGenerator, OneStepGenerator):
    num_jobs: int = 200
    objective: Objective | None = "tardiness"
    max_weight: int | None = 10
    machine_kind: str | None = "identical"
    eligibility: float | None = 1
    setup_time: float | None = 20
    setup_spread: float | None = 0
    stop_kind: str | None = "none"

    burst_size: float = 1
    """The mean of the geometric number of jobs that arrive together. With 1, they are Poisson."""
    min_allowance: float = 1
    max_allowance: float = 4
    """A due date is the release date plus the estimate times a number between these."""

    def _validate(self) -> None:
        super()._validate()
        self._set("burst_size", fields.real("burst_size", self.burst_size, 1, fields.MAX_JOBS))
        for name in ("min_allowance", "max_allowance"):
            self._set(name, fields.real(name, getattr(self, name), 0, 1000))
        self._require_ordered("allowance")
        self._validate_disturbances()

    @property
    def _mean_and_most_steps(self) -> tuple[float, int]:
        return 1, 1


@inlined
def draw(episode: Episode, settings: Settings) -> None:
    draw_shop(episode, settings)
    _draw_arrivals(episode, settings)
    _draw_actual_times(episode, setting(episode.stream, settings.noise, *MIXED_NOISE))
    draw_breakdowns(episode, settings)


@inlined
def _draw_arrivals(episode: Episode, settings: Settings) -> None:
    stream, release = episode.stream, 0
    load = setting(stream, settings.load, *MIXED_LOADS)
    gap = (settings.min_time + settings.max_time) / 2 / (load * capacity(episode))
    for job in range(episode.num_jobs):
        if uniform(stream) * settings.burst_size < 1:
            release += exponential_ticks(stream, gap * settings.burst_size)
        allowance = setting(stream, -1.0, settings.min_allowance, settings.max_allowance)
        episode.arrival_order[job], episode.release_date[job] = job, release
        episode.due_date[job] = release + int(episode.processing_time[job] * allowance)


@inlined
def _draw_actual_times(episode: Episode, noise: float) -> None:
    stream, variance = episode.stream, math.log1p(noise * noise)
    for job in range(episode.num_jobs):
        factor = noise_factor(stream, variance)
        actual = episode.actual_time[job] = max(round(episode.processing_time[job] * factor), 1)
        for machine in range(episode.num_machines):
            estimate, speed = episode.time_on[job, machine], episode.speed[machine]
            if estimate > 0:
                time = max(round(estimate * factor), 1) if speed == 1 else at_speed(actual, speed)
                episode.actual_time_on[job, machine] = time
