"""Random job shops: classic, flexible, and hybrid flow shops."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.generator import Settings
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.rng import below, between, uniform
from sched_env.shops.generating.drawing import UNIT, draw_around_operations, option, setting
from sched_env.shops.generating.settings import ShopGenerator
from sched_env.shops.model.objective import Objective
from sched_env.shops.model.routes import NO_MACHINE

KINDS = ("classic", "flexible", "hybrid_flow")
CLASSIC, FLEXIBLE, HYBRID_FLOW = range(len(KINDS))
_USUAL_ALTERNATIVES = 3


@dataclass(frozen=True, kw_only=True)
class JobShopGenerator(ShopGenerator):
    """The defaults give a classic job shop, with Taillard's times from 1 to 99."""

    num_jobs: int = 10
    num_machines: int = 10
    objective: Objective | None = "makespan"
    max_time: int = 99
    max_weight: int | None = 1
    setup_time: float | None = 0
    stop_kind: str | None = "none"

    kind: str = "classic"
    """In a classic or flexible shop, a route passes through the machines in a random order. In a
    hybrid flow shop, the machines are dealt out to stages, which all jobs pass in one order."""
    num_steps: int | None = None
    """The length of a route. By default it is the number of machines, or of stages of three."""
    min_steps: int | None = None
    """If given, a route's length is uniform from this to `num_steps`."""
    max_alternatives: int | None = None
    """In a flexible shop, an operation has from 1 to so many machines. The default is 3."""
    time_spread: float | None = None
    """An alternative's time is the operation's, or with this chance a time of its own."""
    release_range: float | None = 0
    """Release dates are uniform from 0 to this share of the mean work per machine."""
    due_factor: float | None = None
    """A job is due at its release date plus this multiple of its least work."""
    resumable: bool | None = False

    def _validate(self) -> None:
        super()._validate()
        fields.choice("kind", self.kind, KINDS)
        most_steps = self.num_machines if self.kind == "hybrid_flow" else fields.MAX_STEPS
        self._optional("num_steps", fields.whole, 1, most_steps)
        self._optional("min_steps", fields.whole, 1, self._steps)
        self._optional("max_alternatives", fields.whole, 1, self.num_machines)
        self._optional("time_spread", fields.real, 0, 1)
        self._optional("release_range", fields.real, 0, 10)
        self._optional("due_factor", fields.real, 0, 1000)
        self._optional("resumable", fields.flag)
        unused = {"classic": ("max_alternatives", "time_spread"), "flexible": ()}
        for name in unused.get(self.kind, ("max_alternatives", "min_steps")):
            if getattr(self, name) is not None:
                raise SchedEnvError(f"{name} does not apply to the kind {self.kind}")
        require_few_operations(self.sizes, fields.MAX_STEPS)
        self._require_no_overflow("max_time", steps=self._steps)

    @property
    def _steps(self) -> int:
        in_stages = -(-self.num_machines // _USUAL_ALTERNATIVES)
        return self.num_steps or (in_stages if self.kind == "hybrid_flow" else self.num_machines)

    @property
    def sizes(self) -> dict[str, int]:
        alternatives = {
            "classic": 1,
            "flexible": self.max_alternatives or min(_USUAL_ALTERNATIVES, self.num_machines),
            "hybrid_flow": -(-self.num_machines // self._steps),
        }
        own = {"operations": self.num_jobs * self._steps, "alternatives": alternatives[self.kind]}
        return super().sizes | own

    def numbers(self) -> dict[str, float | None]:
        steps = {"num_steps": self._steps, "min_steps": self.min_steps or self._steps}
        return super().numbers() | steps | {"kind": KINDS.index(self.kind)}


def require_few_operations(sizes: Mapping[str, int], most: int) -> None:
    operations, alternatives = sizes["operations"], sizes["alternatives"]
    if operations > most or operations * alternatives > fields.MAX_OPERATIONS:
        raise SchedEnvError(
            f"there may be at most {most:,} operations, and operations × alternatives may be at "
            f"most {fields.MAX_OPERATIONS:,}"
        )


@inlined
def draw(episode: Episode, settings: Settings) -> None:
    draw_routes(episode, settings)
    episode.resumable = setting(episode.stream, settings.resumable, 0.0, 2.0) >= 1
    _draw_jobs(episode, settings)


@inlined
def draw_routes(episode: Episode, settings: Settings) -> None:
    """Draw all of a shop but its weights and its dates."""
    keep_compact()
    stream, operations = episode.stream, 0
    episode.scale = UNIT
    for job in range(episode.num_jobs):
        episode.first_operation[job] = operations
        episode.route_length[job] = between(stream, settings.min_steps, settings.num_steps)
        operations += episode.route_length[job]
        if settings.kind == HYBRID_FLOW:
            _pass_through_stages(episode, job)
        else:
            _draw_route(episode, job)
    episode.num_operations = operations
    _draw_times(episode, settings)
    for machine in range(episode.num_machines):
        episode.speed[machine] = 1
    draw_around_operations(episode, settings, operations)


@inlined
def _pass_through_stages(episode: Episode, job: int) -> None:
    first, stages = episode.first_operation[job], episode.route_length[job]
    for stage in range(stages):
        low, high = (
            -(-stage * episode.num_machines // stages),
            -(-(stage + 1) * episode.num_machines // stages),
        )
        episode.job[first + stage], episode.alternative_count[first + stage] = job, high - low
        for machine in range(low, high):
            episode.machine[first + stage, machine - low] = machine


@inlined
def _draw_route(episode: Episode, job: int) -> None:
    """Draw each step's machines. The first ones repeat only once the job has met all machines."""
    stream, first, machines = episode.stream, episode.first_operation[job], episode.num_machines
    for step in range(episode.route_length[job]):
        operation = first + step
        count = between(stream, 1.0, float(episode.num_alternatives))
        # One operation has them all, so that the instance numbers its actions as the episode does.
        count = episode.num_alternatives if operation == 0 else count
        episode.job[operation], episode.alternative_count[operation] = job, count
        met = episode.machine[operation - step % machines : operation, 0]
        episode.machine[operation, 0] = _machine_besides(episode, met)
        for alternative in range(1, count):
            taken = episode.machine[operation, :alternative]
            episode.machine[operation, alternative] = _machine_besides(episode, taken)


@inlined
def _machine_besides(episode: Episode, taken: np.ndarray) -> int:
    while True:
        machine, is_taken = below(episode.stream, episode.num_machines), False
        for place in range(len(taken)):
            is_taken |= taken[place] == machine
        if not is_taken:
            return machine


@inlined
def _draw_times(episode: Episode, settings: Settings) -> None:
    stream = episode.stream
    spread = setting(stream, settings.time_spread, 0.0, 1.0)
    for operation in range(episode.num_operations):
        usual = between(stream, settings.min_time, settings.max_time)
        episode.time[operation, 0] = usual * UNIT
        for alternative in range(1, episode.num_alternatives):
            own = between(stream, settings.min_time, settings.max_time)
            if alternative >= episode.alternative_count[operation]:
                episode.machine[operation, alternative] = NO_MACHINE
            else:
                is_own = uniform(stream) < spread
                episode.time[operation, alternative] = (own if is_own else usual) * UNIT


@inlined
def _draw_jobs(episode: Episode, settings: Settings) -> None:
    keep_compact()
    stream, mean_time = episode.stream, (settings.min_time + settings.max_time) / 2
    max_weight = option(stream, settings.max_weight, 10.0, 1.0, 4.0)
    horizon = mean_time * episode.num_operations / episode.num_machines
    last_release = horizon * option(stream, settings.release_range, 0.0, 0.2, 1.0)
    due_factor = setting(stream, settings.due_factor, 1.2, 2.0)
    for job in range(episode.num_jobs):
        episode.weight[job] = between(stream, settings.min_weight, max_weight)
        episode.release_date[job] = between(stream, 0.0, last_release) * UNIT
        work = least_work(episode, job) // UNIT
        episode.due_date[job] = episode.release_date[job] + int(due_factor * work) * UNIT


@inlined
def least_work(episode: Episode, job: int) -> int:
    """Return the job's total time if each step takes its fastest machine."""
    work, first = 0, episode.first_operation[job]
    for operation in range(first, first + episode.route_length[job]):
        shortest = episode.time[operation, 0]
        for alternative in range(1, episode.alternative_count[operation]):
            shortest = min(shortest, episode.time[operation, alternative])
        work += shortest
    return work
