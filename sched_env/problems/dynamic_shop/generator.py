"""Random scenarios. The defaults are the reference shop."""

import math
from dataclasses import dataclass

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.generator import Settings
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.rng import uniform
from sched_env.shops.generating.drawing import UNIT, at_speed, capacity, draw_shop, setting
from sched_env.shops.generating.settings import OneStepGenerator
from sched_env.shops.model.objective import Objective
from sched_env.shops.model.values import MAX_WINDOWS

_MIXED_LOADS, _MIXED_NOISE = (0.5, 0.9), (0.0, 0.6)


@dataclass(frozen=True, kw_only=True)
class DynamicShopGenerator(OneStepGenerator):
    num_jobs: int = 200
    objective: Objective | None = "tardiness"
    max_weight: int | None = 10
    machine_kind: str | None = "identical"
    eligibility: float | None = 1
    setup_time: float | None = 20
    setup_spread: float | None = 0
    stop_kind: str | None = "none"

    load: float | None = 0.75
    """The estimated processing that arrives in a unit of time, over the machines' total speed."""
    burst_size: float = 1
    """The mean of the geometric number of jobs that arrive together. With 1, they are Poisson."""
    min_allowance: float = 1
    max_allowance: float = 4
    """A due date is the release date plus the estimate times a number between these."""
    noise: float | None = 0.3
    """The coefficient of variation of actual times, which are lognormal about the estimates."""
    mtbf: float = 1000
    mttr: float = 50
    """The mean times between breakdowns and to repair, both exponential. With 0, none breaks."""

    def _validate(self) -> None:
        super()._validate()
        self._optional("load", fields.real, 0.001, 1000)
        self._optional("noise", fields.real, 0, 5)
        self._set("burst_size", fields.real("burst_size", self.burst_size, 1, fields.MAX_JOBS))
        for name in ("min_allowance", "max_allowance"):
            self._set(name, fields.real(name, getattr(self, name), 0, 1000))
        self._require_ordered("allowance")
        self._set("mtbf", fields.real("mtbf", self.mtbf, 0.001, 10**9))
        self._set("mttr", fields.real("mttr", self.mttr, 0, 10**9))
        fields.require_no_overflow("num_jobs / load", [4 * self._horizon()], UNIT)
        if self.sizes["breakdowns"] > min(MAX_WINDOWS, fields.MAX_OPERATIONS / self.num_machines):
            raise SchedEnvError(
                "mtbf and mttr are so short that a scenario has too many breakdowns"
            )
        # A scenario's own limit falls with its number of jobs. Any waits then fit in as well.
        self._require_no_overflow("num_jobs / load", self._horizon())
        count = self.sizes["breakdowns"]
        last_repair = (count + 6 * math.sqrt(count)) * (self.mtbf + self.mttr)  # Six deviations.
        self._require_no_overflow("mtbf + mttr", last_repair)

    def _horizon(self) -> float:
        """Return about twice the time that a run takes with a setup before every job."""
        mean_time = (self.min_time + self.max_time) / 2
        setup = self.max_time / 2 if self.setup_time is None else self.setup_time
        work = (mean_time + setup) * (1 + self.mttr / self.mtbf)
        per_job = max(mean_time / (self.load or _MIXED_LOADS[0]), work) / self.num_machines
        return 2 * (self.num_jobs * per_job + 4 * self.max_time)

    @property
    def sizes(self) -> dict[str, int]:
        count = math.ceil(self._horizon() / (self.mtbf + self.mttr)) + 8 if self.mttr else 0
        return super().sizes | {"breakdowns": count}


@inlined
def draw(episode: Episode, settings: Settings) -> None:
    draw_shop(episode, settings)
    _draw_arrivals(episode, settings)
    _draw_actual_times(episode, setting(episode.stream, settings.noise, *_MIXED_NOISE))
    _draw_breakdowns(episode, settings)


@inlined
def _draw_arrivals(episode: Episode, settings: Settings) -> None:
    stream, release = episode.stream, 0
    load = setting(stream, settings.load, *_MIXED_LOADS)
    gap = (settings.min_time + settings.max_time) / 2 / (load * capacity(episode))
    for job in range(episode.num_jobs):
        if uniform(stream) * settings.burst_size < 1:
            release += _exponential(stream, gap * settings.burst_size)
        allowance = setting(stream, -1.0, settings.min_allowance, settings.max_allowance)
        episode.arrival_order[job], episode.release_date[job] = job, release
        episode.due_date[job] = release + int(episode.processing_time[job] * allowance)


@inlined
def _draw_actual_times(episode: Episode, noise: float) -> None:
    stream, variance = episode.stream, math.log1p(noise * noise)
    for job in range(episode.num_jobs):
        normal = math.sqrt(-2 * math.log(1 - uniform(stream))) * math.cos(
            math.tau * uniform(stream)
        )
        factor = math.exp(math.sqrt(variance) * normal - variance / 2)
        actual = episode.actual_time[job] = max(round(episode.processing_time[job] * factor), 1)
        for machine in range(episode.num_machines):
            estimate, speed = episode.time_on[job, machine], episode.speed[machine]
            if estimate > 0:
                time = max(round(estimate * factor), 1) if speed == 1 else at_speed(actual, speed)
                episode.actual_time_on[job, machine] = time


@inlined
def _draw_breakdowns(episode: Episode, settings: Settings) -> None:
    for machine in range(episode.num_machines):
        episode.breakdown_count[machine], time = episode.num_breakdowns, 0
        for breakdown in range(episode.num_breakdowns):
            time += max(_exponential(episode.stream, settings.mtbf), 1)
            episode.breakdown_from[machine, breakdown] = time
            time += max(_exponential(episode.stream, settings.mttr), 1)
            episode.breakdown_to[machine, breakdown] = time


@inlined
def _exponential(stream: np.ndarray, mean: float) -> int:
    """Draw an exponential time in ticks. The mean is in units."""
    return round(-math.log(1 - uniform(stream)) * mean * UNIT)
