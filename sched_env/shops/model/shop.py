"""The fields that the shops share: machines, jobs, setups, calendars and the objective."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Floats, Instance
from sched_env.core.schedule import Operation
from sched_env.shops.model import objective, setups, ticks, values
from sched_env.shops.model.values import MAX_FAMILIES, MILLISECONDS, Times, Windows


@dataclass(frozen=True, kw_only=True)
class Shop(Instance, ABC):
    """The fields that the shops share. The manual describes them."""

    machines: int
    objective: str | Mapping[str, float]
    weights: Sequence[float] | None = None
    release_dates: Sequence[float] | None = None
    due_dates: Sequence[float | None] | None = None
    families: Sequence[int | Sequence[int]] | None = None
    setup_times: setups.Matrix | Sequence[setups.Matrix] | None = None
    first_setup_times: setups.Row | Sequence[setups.Row] | None = None
    stops: Windows | None = None
    cycle: float | None = None
    extra_stops: Windows | None = None
    machine_names: Sequence[str] | None = None
    family_names: Sequence[str] | None = None
    begin: str | None = None
    time_unit: str | None = None

    _stop_allowance: ClassVar[int] = 1

    def validate(self) -> None:
        self._read("begin", values.moment)
        if self.begin and self.time_unit is None:
            self._set(time_unit="hours")
        self._read("time_unit", fields.choice, list(MILLISECONDS))
        times = Times(self.time_unit)
        machines = fields.whole("machines", self.machines, 1, fields.MAX_MACHINES)
        self._set(
            machines=machines, scale=times.scale, objective=objective.validated(self.objective)
        )
        self._read("machine_names", values.distinct_names, machines, "machine")
        self._validate_work(times)
        self._validate_jobs(times)
        self._validate_setups(times)
        self._validate_calendar(times)

    def _read(self, field: str, read: Callable[..., object], *arguments: object) -> None:
        if (value := getattr(self, field)) is not None:
            self._set(**{field: read(field, value, *arguments)})

    def _validate_jobs(self, times: Times) -> None:
        jobs = self.num_jobs
        self._read("weights", fields.each, values.job_weight, jobs)
        self._read("release_dates", fields.each, times.time, jobs)
        self._read("due_dates", fields.each, times.due_date, jobs)
        for term in objective.NEED_DUE_DATES:
            if self.coefficients[term] and self.due_dates is None:
                raise SchedEnvError(f"the objective {term} needs due_dates")

    def _validate_setups(self, times: Times) -> None:
        self._read("setup_times", setups.read_setups, times, self.machines)
        count = self.num_families if self.setup_times else None
        if self.families is None and count not in (None, self.num_jobs):
            raise SchedEnvError(
                f"setup_times has {count} rows for {self.num_jobs} jobs: without families, each "
                f"job is its own (for up to {MAX_FAMILIES:,} jobs)"
            )
        count = self.num_jobs if self.families is None else count
        self._read("first_setup_times", setups.read_first_setups, times, self.machines, count)
        if self.setup_times and count:
            setups.require_few_enough("first_setup_times", self.num_setup_tables, count)
        self._read("family_names", values.distinct_names, count or self.num_families, "family")
        lists = ("setup_times", "first_setup_times", "family_names")
        counted_by = next((field for field in lists if getattr(self, field)), "")
        count = self.num_families or len(self.family_names or ())
        self._validate_families(
            functools.partial(values.family, count=count, counted_by=counted_by)
        )

    def _validate_calendar(self, times: Times) -> None:
        self._read("stops", times.windows, self.machines, self._stop_allowance)
        self._read("extra_stops", times.windows, self.machines, self._stop_allowance)
        self._read("cycle", times.duration)
        for machine, windows in enumerate(self.stops or ()):
            for start, end in windows:
                if self.cycle and end > self.cycle:
                    raise SchedEnvError(
                        f"stops of machine {machine} has the window [{start}, {end}), which does "
                        f"not lie within the cycle of {self.cycle}"
                    )

    def _require_few_pairs(self, field: str) -> None:
        if self.num_jobs * self.machines > fields.MAX_OPERATIONS:
            raise SchedEnvError(
                f"{field} has {self.num_jobs:,} jobs for {self.machines:,} machines; their product "
                f"may be at most {fields.MAX_OPERATIONS:,}"
            )

    def _why_no_room(self) -> tuple[str, str | None]:
        """Return why a time has room on none of its machines, and the remedy."""
        if self.pauses:
            return "leaves it only machines whose stops fill their whole cycle", None
        cause = "fits between no two stops of any machine, with its longest setup"
        return cause, "resumable (--resumable) lets work pause over a stop"

    def _require_no_overflow(self, field: str, spans: Floats) -> None:
        """Refuse times too long for kernels, if each job can lengthen a schedule by its span."""
        start = ticks.last_fixed_time(self)
        fields.require_no_overflow(field, spans / self.scale, self.scale, start)

    @abstractmethod
    def _validate_work(self, times: Times) -> None:
        """Check the fields that say how long the jobs take on which machines."""

    @abstractmethod
    def _validate_families(self, family: fields.Reader[int]) -> None: ...

    @property
    @abstractmethod
    def operation_families(self) -> Sequence[int]:
        """The family of each operation. With no `families`, each job is its own."""

    @property
    @abstractmethod
    def first_operations(self) -> Sequence[int]:
        """The number of each job's first operation, and then the number of all operations."""

    @abstractmethod
    def number_of(self, operation: Operation) -> int:
        """Return the operation's number. They are counted job by job."""

    @abstractmethod
    def listed_time(self, operation: Operation) -> float | None:
        """Return its time on its machine before any speed, or None if none is listed."""

    def speed_of(self, machine: int) -> float:
        return 1

    @property
    def scored(self) -> range:
        """The jobs that the terms and measures per job count."""
        return range(self.num_jobs)

    @property
    def coefficients(self) -> dict[str, float]:
        """The coefficient of every term, with 0 for those that the objective lacks."""
        return objective.coefficients(self.objective)

    @property
    def num_families(self) -> int | None:
        """How many families the setups are for, or None if there are no setups."""
        innermost = self.setup_times or self.first_setup_times
        while innermost and isinstance(innermost[0], Sequence):
            innermost = innermost[0]
        return len(innermost) if innermost else None

    @property
    def num_setup_tables(self) -> int:
        """The number of machines if any setups are given by machine, and otherwise 1."""
        by_machine = setups.depth(self.setup_times) > 2 or setups.depth(self.first_setup_times) > 1
        return self.machines if by_machine else 1

    @property
    def pauses(self) -> bool:
        """Whether work pauses over a stop."""
        return vars(self).get("resumable", True)
