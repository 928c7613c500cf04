"""What the instances of all problems share."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sched_env.core import fields
from sched_env.core.errors import SchedEnvError, unknown

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True)
class Instance:
    """An immutable, validated instance. Its fields are in the user's unit of time.

    Make one with `load`, `from_dict` or `generate`. A problem's own is a frozen dataclass under it.

    Args:
        name: Shown in tables and charts.
        job_names: They go through to every output.
    """

    problem: ClassVar[str]
    has_routes: ClassVar[bool] = False
    """Whether a job is a route of several operations, each of which has a `step`."""

    name: str | None = None
    job_names: Sequence[str] | None = None
    scale: int = field(default=1, init=False, repr=False, compare=False)
    """Ticks in one unit of time."""

    def __post_init__(self) -> None:
        self.validate()
        for key, value in list(vars(self).items()):
            if isinstance(value, list | np.ndarray | np.generic):
                self._set(**{key: _as_tuples(value)})
        if self.name is not None:
            fields.text("name", self.name)
        if self.job_names is not None:
            names = fields.each("job_names", self.job_names, fields.label, self.num_jobs)
            first_use: dict[str, int] = {}
            for job, name in enumerate(names):
                if first_use.setdefault(name, job) != job:
                    raise SchedEnvError(
                        f"job_names of job {job} repeats {name!r} of job {first_use[name]}",
                        job=job,
                        field="job_names",
                    )
            self._set(job_names=names)

    def validate(self) -> None:
        """Raise `SchedEnvError` if the problem's own fields are wrong."""

    @property
    def num_jobs(self) -> int:
        """The number of jobs, which is by default the length of `processing_times`."""
        if "processing_times" not in vars(self):
            raise SchedEnvError(f"{type(self).__name__} needs processing_times, or a num_jobs")
        return len(vars(self)["processing_times"])

    @property
    def num_machines(self) -> int:
        """The number of machines, which is by default the field `machines`, or else 1."""
        return vars(self).get("machines", 1)

    @property
    def num_operations(self) -> int:
        return self.num_jobs

    def _set(self, **values: object) -> None:
        for key, value in values.items():
            object.__setattr__(self, key, value)

    def ticks(self, times: ArrayLike) -> Ints:
        """Return `times` as exact whole ticks, in a new array."""
        return np.rint(np.asarray(times, dtype=float) * self.scale).astype(np.int64)

    def job_name(self, job: int) -> str:
        return self.job_names[job] if self.job_names else str(job)

    def step_name(self, job: int, step: int) -> str:
        names = vars(self).get("step_names")
        return names[job][step] if names and 0 <= step < len(names[job]) else str(step)

    def machine_name(self, machine: int) -> str:
        names = vars(self).get("machine_names")
        return names[machine] if names else str(machine)

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        values = {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.init}
        given = {key: _as_lists(value) for key, value in values.items() if value is not None}
        return {"problem": self.problem, **given}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        """Call the class with these values. An unknown or missing key raises `SchedEnvError`."""
        known = [f for f in dataclasses.fields(cls) if f.init]
        for key in values:
            if key not in [f.name for f in known]:
                raise unknown(f"{cls.problem} key", key, (f.name for f in known))
        for f in known:
            if f.default is dataclasses.MISSING and f.name not in values:
                raise SchedEnvError(f"a {cls.problem} instance needs {f.name!r}")
        return cls(**values)


def _as_lists(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    return [_as_lists(item) for item in value] if isinstance(value, tuple) else value


def _as_tuples(value: object) -> object:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    return tuple(map(_as_tuples, value)) if isinstance(value, list | tuple) else value
