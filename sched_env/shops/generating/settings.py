"""The generator settings of the shops. One that is None is drawn anew for each instance."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sched_env.core import fields
from sched_env.core.declarations import MACHINES_OR_ONE
from sched_env.core.errors import SchedEnvError
from sched_env.core.generator import Generator
from sched_env.shops.model import objective
from sched_env.shops.model.objective import Objective
from sched_env.shops.model.values import MAX_FAMILIES

MACHINE_KINDS = ("identical", "speeds", "unrelated")
IDENTICAL, SPEEDS, UNRELATED = range(3)
STOP_KINDS = ("none", "once", "cycle")
NO_STOPS, ONCE, CYCLE = range(3)


@dataclass(frozen=True, kw_only=True)
class ShopGenerator(Generator):
    num_machines: int = 3
    objective: Objective | None = None
    min_time: int = 1
    max_time: int = 100
    min_weight: int = 1
    max_weight: int | None = None
    num_families: int = 5
    """With as many as there are jobs, each job is its own."""
    setup_time: float | None = None
    """The mean setup, both between two families and before a machine's first job."""
    setup_spread: float | None = None
    """Setups are uniform within this share of their mean."""
    stop_kind: str | None = None
    uptime: float | None = None
    """The time between the stops of a cycle, in multiples of the longest possible operation."""
    downtime: float | None = None
    """The length of a stop."""
    stopping_share: float | None = None
    """This share of the machines, rounded up and counted from the first, has stops."""
    stops_in_step: bool | None = None

    def _validate(self) -> None:
        self._whole("num_machines", 1, fields.MAX_MACHINES)
        self._whole("num_families", 1, MAX_FAMILIES)
        self._range("time", 1)
        self._whole("max_time", 1, 10**6)
        self._optional("objective", lambda _, value: objective.validated(value))
        self._optional("max_weight", fields.whole, 1, 10**6)
        self._whole("min_weight", 0, self.max_weight or 1)
        self._optional("stops_in_step", fields.flag)
        self._optional("stop_kind", fields.choice, STOP_KINDS)
        for name in ("setup_spread", "stopping_share"):
            self._optional(name, fields.real, 0, 1)
        for name in ("setup_time", "downtime"):
            self._optional(name, fields.whole, 0, 10**6)
        self._optional("uptime", fields.real, 1, 1000)
        self._require_no_overflow("max_time")

    def _require_no_overflow(self, field: str, start: float = 0, steps: int = 1) -> None:
        """Refuse the settings if the longest jobs, worked on from `start`, could end too late."""
        longest = self.max_time + 2 * (
            self.max_time if self.setup_time is None else self.setup_time
        )
        cycle = (self.uptime or 4) * longest + (self.downtime or self.max_time)
        span = longest if self.stop_kind in ("none", "once") else 3 * cycle
        fields.require_no_overflow(field, [span * steps] * self.num_jobs, 1000, start)

    def _require_few_pairs(self) -> None:
        if self.num_jobs * self.num_machines > fields.MAX_OPERATIONS:
            raise SchedEnvError(f"num_jobs × num_machines may be at most {fields.MAX_OPERATIONS:,}")

    def _optional(self, name: str, read: Callable[..., object], *arguments: object) -> None:
        if (value := getattr(self, name)) is not None:
            self._set(name, read(name, value, *arguments))

    @property
    def sizes(self) -> dict[str, int]:
        return super().sizes | {
            MACHINES_OR_ONE: 1,
            "families": 1 if self.setup_time == 0 else self.num_families,
            "repeating_stops": 2 * (self.stop_kind in (None, "cycle")),
            "single_stops": int(self.stop_kind in (None, "once")),
        }

    def numbers(self) -> dict[str, float | None]:
        numbers: dict[str, Any] = super().numbers()
        numbers["stop_kind"] = self.stop_kind and STOP_KINDS.index(self.stop_kind)
        given = numbers.pop("objective")
        costs = objective.coefficients(given) if given else dict.fromkeys(objective.TERMS)
        return numbers | {f"{term}_cost": cost for term, cost in costs.items()}


@dataclass(frozen=True, kw_only=True)
class OneStepGenerator(ShopGenerator):
    """The settings of the shops in which each job is one operation."""

    machine_kind: str | None = None
    """With `speeds`, each is from 1 to 3. `unrelated` draws a time for each job and machine."""
    eligibility: float | None = None
    """The chance that a machine can take a job. One always can."""

    def _validate(self) -> None:
        super()._validate()
        self._require_few_pairs()
        self._optional("machine_kind", fields.choice, MACHINE_KINDS)
        self._optional("eligibility", fields.real, 0, 1)

    def numbers(self) -> dict[str, float | None]:
        kind = None if self.machine_kind is None else MACHINE_KINDS.index(self.machine_kind)
        return super().numbers() | {"machine_kind": kind}
