"""Random parallel shops. By default, each instance has its own mix of the options."""

from dataclasses import dataclass

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.generator import Settings
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.rng import between
from sched_env.shops.generating.drawing import UNIT, capacity, draw_shop, option, setting
from sched_env.shops.generating.settings import OneStepGenerator


@dataclass(frozen=True, kw_only=True)
class ParallelShopGenerator(OneStepGenerator):
    """Dates follow P, the total work over the machines' total speed."""

    release_range: float | None = None
    """Release dates are uniform from 0 to this share of P."""
    tardiness_factor: float | None = None
    due_date_range: float | None = None
    """With these τ and R, a due date is uniform in P · (1 − τ ± R/2), or else the release date."""
    due_date_machines: float | None = None
    """If given, due dates follow the P of so many machines, which makes it a choice to use more."""
    max_slack: int | None = None
    """If given, a due date is the release date, the job's time and a slack from 1 to this."""
    resumable: bool | None = None

    def _validate(self) -> None:
        super()._validate()
        self._optional("release_range", fields.real, 0, 10)
        self._optional("tardiness_factor", fields.real, 0, 1)
        self._optional("due_date_range", fields.real, 0, 2)
        self._optional("due_date_machines", fields.real, 1, fields.MAX_MACHINES)
        self._optional("max_slack", fields.whole, 1, 10**6)
        shares = (self.tardiness_factor, self.due_date_range, self.due_date_machines)
        if self.max_slack is not None and shares != (None, None, None):
            raise SchedEnvError(
                "max_slack sets the due dates alone: leave out tardiness_factor, due_date_range "
                "and due_date_machines"
            )
        self._optional("resumable", fields.flag)


@inlined
def draw(episode: Episode, settings: Settings) -> None:
    draw_shop(episode, settings)
    stream, work = episode.stream, 0.0
    episode.resumable = setting(stream, settings.resumable, 0.0, 2.0) >= 1
    for job in range(episode.num_jobs):
        work += episode.processing_time[job] + episode.first_setup_time[0, job] / 2
    horizon = work / capacity(episode) / UNIT
    last_release = horizon * option(stream, settings.release_range, 0.0, 0.2, 1.0)
    if settings.due_date_machines > 0:
        horizon *= episode.num_machines / settings.due_date_machines
    middle = horizon * (1 - setting(stream, settings.tardiness_factor, 0.2, 0.9))
    reach = horizon * setting(stream, settings.due_date_range, 0.2, 1.0) / 2
    for job in range(episode.num_jobs):
        release = episode.release_date[job] = between(stream, 0, last_release) * UNIT
        earliest, latest, offset = middle - reach, middle + reach, 0
        if settings.max_slack > 0:
            earliest, latest, offset = 1, settings.max_slack, release + episode.processing_time[job]
        episode.due_date[job] = max(offset + between(stream, earliest, latest) * UNIT, release)
