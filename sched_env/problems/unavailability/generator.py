"""Random unavailability instances, and their way into and out of an episode."""

from dataclasses import dataclass

from sched_env.core import fields
from sched_env.core.generator import Generator, Settings
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.rng import between
from sched_env.problems.unavailability.instance import Unavailability


@dataclass(frozen=True, kw_only=True)
class UnavailabilityGenerator(Generator):
    num_machines: int = 2
    min_time: int = 1
    max_time: int = 100
    alpha: float = 0.3
    """The window starts at ⌊alpha · Σp / 2⌋."""
    window_length: int | None = None
    """By default the instance's mean processing time, rounded."""

    def _validate(self) -> None:
        self._whole("num_machines", 2, fields.MAX_MACHINES)
        self._range("time", 1)
        self._set("alpha", fields.real("alpha", self.alpha, 0, 2))
        if self.window_length is not None:
            self._whole("window_length", 0)
        window = self.max_time if self.window_length is None else self.window_length
        fields.require_no_overflow("max_time", [2 * self.max_time] * self.num_jobs, 1, window)


@inlined
def draw(episode: Episode, settings: Settings) -> None:
    total = 0
    for job in range(episode.num_jobs):
        episode.processing_time[job] = between(episode.stream, settings.min_time, settings.max_time)
        total += episode.processing_time[job]
    length = settings.window_length
    length = total / episode.num_jobs + 0.5 if length < 0 else length
    episode.window_start = int(settings.alpha * total / 2 + 1e-9)
    episode.window_end = episode.window_start + int(length)


def to_data(instance: Unavailability) -> dict[str, object]:
    start, end = instance.window
    return {"window_start": start, "window_end": end, "processing_time": instance.processing_times}


def from_data(
    machines: int, window_start: int, window_end: int, processing_time: list[float]
) -> Unavailability:
    window = (window_start, window_end)
    return Unavailability(machines=machines, window=window, processing_times=processing_time)
