"""Random scenarios. The defaults are the job shop of the genetic programming literature."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Self

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.generator import Settings
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.rng import between, uniform
from sched_env.problems.dynamic_job_shop.instance import MOST_OPERATIONS
from sched_env.problems.job_shop.generator import (
    FLEXIBLE,
    draw_routes,
    least_work,
    require_few_operations,
)
from sched_env.shops.generating import disturbances
from sched_env.shops.generating.disturbances import MIXED_LOADS, MIXED_NOISE, ScenarioGenerator
from sched_env.shops.generating.drawing import setting
from sched_env.shops.model.objective import Objective

_MIXED_DUE_FACTORS = (1.5, 6.0)
_SHARE_OF_LIGHT, _SHARE_OF_HEAVY = 0.2, 0.2
_UNSET: float = None  # type: ignore[assignment]


@dataclass(frozen=True, kw_only=True)
class DynamicJobShopGenerator(ScenarioGenerator):
    num_jobs: int = 500
    """This counts all jobs, including those that are not scored."""
    num_machines: int = 10
    objective: Objective | None = "tardiness"
    max_time: int = 99
    max_weight: int | None = None
    """By default, weights are 1, 2 or 4, with chances 0.2, 0.6 and 0.2. With this, they are uniform
    from `min_weight`."""
    setup_time: float | None = 0
    setup_spread: float | None = 0
    stop_kind: str | None = "none"
    load: float | None = 0.85
    noise: float | None = 0
    mtbf: float = _UNSET
    mttr: float = _UNSET
    """No machine breaks unless one of these two is given. The other is then 1,000 or 50."""

    num_steps: int | None = None
    min_steps: int | None = None
    """A route's length is uniform between these. By default it is from 2 to all the machines."""
    max_alternatives: int = 1
    """An operation has from 1 to so many machines."""
    time_spread: float | None = 0
    """An alternative's time is the operation's, or with this chance a time of its own."""
    due_factor: float | None = 4
    """A job is due at its release date plus this multiple of its least work."""
    warmup_jobs: int = 0
    trailing_jobs: int = 0
    """So many of the first and of the last jobs are not scored."""

    def _validate(self) -> None:
        super()._validate()
        self._validate_routes()
        if self.max_weight is None and self.min_weight != 1:
            raise SchedEnvError("min_weight needs a max_weight")
        self._optional("due_factor", fields.real, 0, 1000)
        self._whole("warmup_jobs", 0)
        self._whole("trailing_jobs", 0)
        if self.warmup_jobs + self.trailing_jobs >= self.num_jobs:
            raise SchedEnvError(
                f"num_jobs ({self.num_jobs:,}) includes warmup_jobs and trailing_jobs, so no job "
                "is left to score",
                remedy="raise num_jobs",
            )
        if self.mttr is None:
            self._set("mttr", 0 if self.mtbf is None else disturbances.USUAL_MTTR)
        if self.mtbf is None:
            self._set("mtbf", disturbances.USUAL_MTBF)
        self._require_few_pairs()
        self._validate_disturbances()
        require_few_operations(self.sizes, MOST_OPERATIONS)

    def _validate_routes(self) -> None:
        self._optional("num_steps", fields.whole, 1, fields.MAX_STEPS)
        self._optional("min_steps", fields.whole, 1, self._steps[1])
        self._whole("max_alternatives", 1, self.num_machines)
        self._optional("time_spread", fields.real, 0, 1)
        if self.time_spread and self.max_alternatives == 1:
            raise SchedEnvError("time_spread needs a max_alternatives of 2 or more")

    @property
    def _steps(self) -> tuple[int, int]:
        most = self.num_steps or self.num_machines
        return self.min_steps or min(2, most), most

    @property
    def _mean_and_most_steps(self) -> tuple[float, int]:
        return sum(self._steps) / 2, self._steps[1]

    @property
    def sizes(self) -> dict[str, int]:
        own = {"operations": self.num_jobs * self._steps[1], "alternatives": self.max_alternatives}
        return super().sizes | own

    def numbers(self) -> dict[str, float | None]:
        least, most = self._steps
        return super().numbers() | {"min_steps": least, "num_steps": most, "kind": FLEXIBLE}

    def shortened(self, num_jobs: int) -> Self:
        counts = ("num_jobs", "warmup_jobs", "trailing_jobs")
        scaled = {name: vars(self)[name] * num_jobs // self.num_jobs for name in counts}
        return dataclasses.replace(self, **scaled)


@inlined
def draw(episode: Episode, settings: Settings) -> None:
    keep_compact()
    draw_routes(episode, settings)
    _draw_jobs(episode, settings)
    _draw_actual_times(episode, setting(episode.stream, settings.noise, *MIXED_NOISE))
    disturbances.draw_breakdowns(episode, settings)
    episode.first_scored = settings.warmup_jobs
    episode.after_scored = episode.num_jobs - settings.trailing_jobs


@inlined
def _draw_jobs(episode: Episode, settings: Settings) -> None:
    stream, release = episode.stream, 0
    load = setting(stream, settings.load, *MIXED_LOADS)
    due_factor = setting(stream, settings.due_factor, *_MIXED_DUE_FACTORS)
    mean_time = (settings.min_time + settings.max_time) / 2
    mean_work = mean_time * (settings.min_steps + settings.num_steps) / 2
    for job in range(episode.num_jobs):
        release += disturbances.exponential_ticks(stream, mean_work / (load * episode.num_machines))
        episode.arrival_order[job], episode.release_date[job] = job, release
        episode.due_date[job] = release + round(due_factor * least_work(episode, job))
        episode.weight[job] = _weight(episode, settings)


@inlined
def _weight(episode: Episode, settings: Settings) -> int:
    if settings.max_weight >= 0:
        return between(episode.stream, settings.min_weight, settings.max_weight)
    chance = uniform(episode.stream)
    return 1 if chance < _SHARE_OF_LIGHT else 2 if chance < 1 - _SHARE_OF_HEAVY else 4


@inlined
def _draw_actual_times(episode: Episode, noise: float) -> None:
    variance = math.log1p(noise * noise)
    for operation in range(episode.num_operations):
        factor = disturbances.noise_factor(episode.stream, variance) if noise else 1.0
        for alternative in range(episode.alternative_count[operation]):
            actual = round(episode.time[operation, alternative] * factor)
            episode.actual_time[operation, alternative] = max(actual, 1)
