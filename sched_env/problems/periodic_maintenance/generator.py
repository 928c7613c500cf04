"""Random periodic maintenance instances, and their way into and out of an episode."""

from dataclasses import dataclass
from typing import Any

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.generator import Generator, Settings
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.rng import between
from sched_env.problems.periodic_maintenance.instance import PeriodicMaintenance


@dataclass(frozen=True, kw_only=True)
class PeriodicMaintenanceGenerator(Generator):
    num_machines: int = 2
    uptime: int = 100
    downtime: int = 2
    min_time: int = 1
    max_time: int | None = None
    """By default the uptime."""
    min_weight: int = 1
    max_weight: int = 10
    weights_equal_times: bool = False

    def _validate(self) -> None:
        self._whole("num_machines", 1, fields.MAX_MACHINES)
        self._whole("uptime", 1)
        self._whole("downtime", 0)
        if self.max_time is None:
            self._set("max_time", self.uptime)
        self._range("time", 1)
        self._range("weight", 1)
        fields.flag("weights_equal_times", self.weights_equal_times)
        if self.max_time and self.max_time > self.uptime:
            raise SchedEnvError(f"max_time ({self.max_time}) exceeds the uptime ({self.uptime})")
        periods = [self.uptime + self.downtime] * self.num_jobs
        fields.require_no_overflow("uptime + downtime", periods, 1)


@inlined
def draw(episode: Episode, settings: Settings) -> None:
    episode.uptime, episode.downtime = int(settings.uptime), int(settings.downtime)
    for job in range(episode.num_jobs):
        time = between(episode.stream, settings.min_time, settings.max_time)
        weight = between(episode.stream, settings.min_weight, settings.max_weight)
        episode.processing_time[job] = time
        episode.weight[job] = time if settings.weights_equal_times else weight


def to_data(instance: PeriodicMaintenance) -> dict[str, object]:
    jobs = {"processing_time": instance.processing_times, "weight": instance.weights}
    return {"uptime": instance.uptime, "downtime": instance.downtime, **jobs}


def from_data(
    processing_time: list[float], weight: list[float], **machines: Any
) -> PeriodicMaintenance:
    return PeriodicMaintenance(processing_times=processing_time, weights=weight, **machines)
