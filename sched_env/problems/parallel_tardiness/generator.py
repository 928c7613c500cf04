"""Random parallel tardiness instances, and their way into and out of an episode."""

from dataclasses import dataclass
from typing import Any

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.generator import Generator, Settings
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.rng import between
from sched_env.problems.parallel_tardiness.instance import ParallelTardiness


@dataclass(frozen=True, kw_only=True)
class ParallelTardinessGenerator(Generator):
    """A due date is the job's time plus a slack or, with a `tardiness_factor` τ and a
    `due_date_range` R, uniform in P · (1 − τ ± R/2), where P = Σp / `due_date_machines`."""

    num_machines: int = 5
    alpha: float = 0.25
    min_time: int = 1
    max_time: int = 10
    min_slack: int = 1
    max_slack: int = 20
    tardiness_factor: float | None = None
    due_date_range: float | None = None
    due_date_machines: float | None = None
    """By default half the machines, so that how many to use is a real choice."""

    def _validate(self) -> None:
        self._whole("num_machines", 1, fields.MAX_MACHINES)
        self._set("alpha", fields.real("alpha", self.alpha, 0, 1))
        self._range("time", 1)
        self._range("slack", 0)
        if (self.tardiness_factor is None) != (self.due_date_range is None):
            raise SchedEnvError("give tardiness_factor and due_date_range together")
        if self.tardiness_factor is not None:
            fields.real("tardiness_factor", self.tardiness_factor, 0, 1)
            fields.real("due_date_range", self.due_date_range, 0, 2)
        if self.due_date_machines is None:
            self._set("due_date_machines", max(self.num_machines / 2, 1))
        fields.real("due_date_machines", self.due_date_machines, 1)
        spans = [2 * self.max_time] * self.num_jobs
        fields.require_no_overflow("max_time + max_slack", spans, 1, self.max_slack)


@inlined
def draw(episode: Episode, settings: Settings) -> None:
    stream, total = episode.stream, 0
    episode.alpha = settings.alpha
    for job in range(episode.num_jobs):
        time = episode.processing_time[job] = between(stream, settings.min_time, settings.max_time)
        episode.due_date[job] = time + between(stream, settings.min_slack, settings.max_slack)
        total += time
    if settings.tardiness_factor >= 0:
        horizon = total / settings.due_date_machines
        middle = horizon * (1 - settings.tardiness_factor)
        reach = horizon * settings.due_date_range / 2
        for job in range(episode.num_jobs):
            episode.due_date[job] = max(between(stream, middle - reach, middle + reach), 0)


def to_data(instance: ParallelTardiness) -> dict[str, object]:
    jobs = {"processing_time": instance.processing_times, "due_date": instance.due_dates}
    return {"alpha": instance.alpha, **jobs}


def from_data(
    processing_time: list[float], due_date: list[float], **shop: Any
) -> ParallelTardiness:
    return ParallelTardiness(processing_times=processing_time, due_dates=due_date, **shop)
