"""Random group deterioration instances, and their way into and out of an episode."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sched_env.core import fields
from sched_env.core.generator import Generator, Settings
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.rng import below, between, uniform
from sched_env.problems.group_deterioration.instance import (
    OBJECTIVES,
    GroupDeterioration,
    require_finite,
)


@dataclass(frozen=True, kw_only=True)
class GroupDeteriorationGenerator(Generator):
    num_groups: int | None = None
    """By default one for every five jobs. No group is empty."""
    start_time: float = 1
    exponent: float = 1
    objective: str = "completion"
    min_rate: float = 0
    max_rate: float | None = None
    """By default 0.2, or less where so many jobs would overflow."""
    min_setup_rate: float = 0
    max_setup_rate: float | None = None
    """By default 0.5, or less where so many groups would overflow."""
    min_weight: int = 1
    max_weight: int = 10

    def _validate(self) -> None:
        if self.num_groups is None:
            self._set("num_groups", max(self.num_jobs // 5, 1))
        self._whole("num_groups", 1, self.num_jobs)
        self._set("start_time", fields.positive("start_time", self.start_time))
        self._set("exponent", fields.positive("exponent", self.exponent))
        fields.choice("objective", self.objective, OBJECTIVES)
        self._range("weight", 1)
        jobs, groups = self.num_jobs, self.sizes["groups"]
        growth = np.full(jobs, math.log1p(self._highest("rate", 0.2, jobs)))
        growth[:groups] += math.log1p(self._highest("setup_rate", 0.5, groups))
        require_finite("max_rate", growth, self.start_time, self.exponent, jobs * self.max_weight)

    def _highest(self, name: str, usual: float, count: int) -> float:
        highest = getattr(self, f"max_{name}")
        if highest is None:
            highest = min(usual, 250 / (count * max(self.exponent, 1)))
        self._set(f"min_{name}", fields.real(f"min_{name}", getattr(self, f"min_{name}")))
        self._set(f"max_{name}", fields.real(f"max_{name}", highest))
        self._require_ordered(name)
        return highest

    @property
    def sizes(self) -> dict[str, int]:
        return {"jobs": self.num_jobs, "machines": 1, "groups": self.num_groups or 1}

    def numbers(self) -> dict[str, float | None]:
        return super().numbers() | {"objective": OBJECTIVES.index(self.objective)}


@inlined
def draw(episode: Episode, settings: Settings) -> None:
    stream, groups = episode.stream, episode.num_groups
    episode.start_time, episode.exponent = settings.start_time, settings.exponent
    episode.waiting = settings.objective == 1
    for group in range(groups):
        episode.setup_rate[group] = _rate(stream, settings.min_setup_rate, settings.max_setup_rate)
    for job in range(episode.num_jobs):
        episode.group[job] = job if job < groups else below(stream, groups)
        episode.rate[job] = _rate(stream, settings.min_rate, settings.max_rate)
        episode.weight[job] = between(stream, settings.min_weight, settings.max_weight)


@inlined
def _rate(stream: np.ndarray, low: float, high: float) -> float:
    return high - uniform(stream) * (high - low)


def to_data(instance: GroupDeterioration) -> dict[str, object]:
    return {
        "start_time": instance.start_time,
        "exponent": instance.exponent,
        "waiting": instance.objective == "waiting",
        "group": instance.groups,
        "rate": instance.rates,
        "weight": instance.weights,
        "setup_rate": instance.setup_rates,
    }


def from_data(**data: Any) -> GroupDeterioration:
    return GroupDeterioration(
        start_time=data["start_time"],
        exponent=data["exponent"],
        objective=OBJECTIVES[data["waiting"]],
        setup_rates=data["setup_rate"],
        groups=data["group"],
        rates=data["rate"],
        weights=data["weight"],
    )
