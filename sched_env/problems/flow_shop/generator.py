"""Random flow shops, and their way into and out of an episode."""

from dataclasses import dataclass
from typing import Any

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.generator import Generator, Settings
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.rng import between
from sched_env.problems.flow_shop.instance import OBJECTIVES, FlowShop, require_few_operations


@dataclass(frozen=True, kw_only=True)
class FlowShopGenerator(Generator):
    num_machines: int = 5
    min_time: int = 1
    max_time: int = 99
    min_weight: int = 1
    max_weight: int = 10
    objective: str = "completion"

    def _validate(self) -> None:
        self._whole("num_machines", 1, fields.MAX_MACHINES)
        self._range("time", 0)
        self._range("weight", 1)
        is_makespan = fields.choice("objective", self.objective, OBJECTIVES) == "makespan"
        if is_makespan and (self.min_weight, self.max_weight) not in ((1, 10), (1, 1)):
            raise SchedEnvError("weights play no part in the makespan: leave out their settings")
        require_few_operations(self.num_jobs, self.num_machines)
        routes = [self.max_time * self.num_machines] * self.num_jobs
        fields.require_no_overflow("max_time", routes, 1)

    def numbers(self) -> dict[str, float | None]:
        numbers = super().numbers()
        return numbers | {"max_weight": 1} if numbers.pop("objective") == "makespan" else numbers


@inlined
def draw(episode: Episode, settings: Settings) -> None:
    for job in range(episode.num_jobs):
        episode.weight[job] = between(episode.stream, settings.min_weight, settings.max_weight)
        for machine in range(episode.num_machines):
            time = between(episode.stream, settings.min_time, settings.max_time)
            episode.processing_time[job, machine] = time


def to_data(instance: FlowShop) -> dict[str, object]:
    return {"processing_time": instance.processing_times, "weight": instance.weights}


def from_data(machines: int, processing_time: Any, weight: Any, **rest: Any) -> FlowShop:
    return FlowShop(processing_times=processing_time, weights=weight, **rest)
