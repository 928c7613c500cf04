"""The arrivals, the noise and the breakdowns of a random scenario."""

import dataclasses
import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.generator import Settings
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.rng import uniform
from sched_env.shops.generating.drawing import UNIT
from sched_env.shops.generating.settings import ShopGenerator
from sched_env.shops.model.values import MAX_WINDOWS

MIXED_LOADS, MIXED_NOISE = (0.5, 0.9), (0.0, 0.6)
USUAL_MTBF, USUAL_MTTR = 1000, 50


@dataclass(frozen=True, kw_only=True)
class ScenarioGenerator(ShopGenerator):
    load: float | None = 0.75
    """The estimated processing that arrives in a unit of time, over the machines' total speed."""
    noise: float | None = 0.3
    """The coefficient of variation of actual times, which are lognormal about the estimates."""
    mtbf: float = USUAL_MTBF
    mttr: float = USUAL_MTTR
    """The mean times between breakdowns and to repair, both exponential. With 0, none breaks."""

    @property
    @abstractmethod
    def _mean_and_most_steps(self) -> tuple[float, int]: ...

    def _validate_disturbances(self) -> None:
        self._optional("load", fields.real, 0.001, 1000)
        self._optional("noise", fields.real, 0, 5)
        self._set("mtbf", fields.real("mtbf", self.mtbf, 0.001, 10**9))
        self._set("mttr", fields.real("mttr", self.mttr, 0, 10**9))
        fields.require_no_overflow("num_jobs / load", [4 * self._horizon()], UNIT)
        count, steps = self.sizes["breakdowns"], self._mean_and_most_steps[1]
        if count > min(MAX_WINDOWS, fields.MAX_OPERATIONS / self.num_machines):
            raise SchedEnvError(
                "mtbf and mttr are so short that a scenario has too many breakdowns"
            )
        # A scenario's own limit falls with its number of jobs. Any waits then fit in as well.
        self._require_no_overflow("num_jobs / load", self._horizon(), steps)
        last_repair = (count + 6 * math.sqrt(count)) * (self.mtbf + self.mttr)  # Six deviations.
        self._require_no_overflow("mtbf + mttr", last_repair, steps)

    def _horizon(self) -> float:
        """Return about twice the time that a run takes with a setup before every operation."""
        mean_time, steps = (self.min_time + self.max_time) / 2, self._mean_and_most_steps[0]
        setup = self.max_time / 2 if self.setup_time is None else self.setup_time
        work = (mean_time + setup) * (1 + self.mttr / self.mtbf)
        per_step = max(mean_time / (self.load or MIXED_LOADS[0]), work) / self.num_machines
        return 2 * steps * (self.num_jobs * per_step + 4 * self.max_time)

    @property
    def sizes(self) -> dict[str, int]:
        count = math.ceil(self._horizon() / (self.mtbf + self.mttr)) + 8 if self.mttr else 0
        return super().sizes | {"breakdowns": count}

    def shortened(self, num_jobs: int) -> Self:
        """Return the same shop with fewer jobs."""
        return dataclasses.replace(self, num_jobs=num_jobs)


@inlined
def noise_factor(stream: np.ndarray, variance: float) -> float:
    """Draw a lognormal factor with a mean of 1. `variance` is that of its logarithm."""
    normal = math.sqrt(-2 * math.log(1 - uniform(stream))) * math.cos(math.tau * uniform(stream))
    return math.exp(math.sqrt(variance) * normal - variance / 2)


@inlined
def draw_breakdowns(episode: Episode, settings: Settings) -> None:
    for machine in range(episode.num_machines):
        episode.breakdown_count[machine], time = episode.num_breakdowns, 0
        for breakdown in range(episode.num_breakdowns):
            time += max(exponential_ticks(episode.stream, settings.mtbf), 1)
            episode.breakdown_from[machine, breakdown] = time
            time += max(exponential_ticks(episode.stream, settings.mttr), 1)
            episode.breakdown_to[machine, breakdown] = time


@inlined
def exponential_ticks(stream: np.ndarray, mean: float) -> int:
    """Draw an exponential time in ticks. The mean is in units."""
    return round(-math.log(1 - uniform(stream)) * mean * UNIT)
