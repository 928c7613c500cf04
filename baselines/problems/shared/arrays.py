"""An instance as a solver's kernels see it."""

from typing import Any, TypeVar

import numpy as np

from sched_env.core.declarations import parse
from sched_env.core.instance import Instance
from sched_env.core.registry import problem_of
from sched_env.engine.layout import data_of

Arrays = TypeVar("Arrays", bound=tuple[Any, ...])

_TYPES = {"time": np.int64, "int": np.int64, "float": np.float64, "bool": np.bool_}


def arrays_of(instance: Instance, kind: type[Arrays]) -> Arrays:
    """A `NamedTuple` with some of an episode's fields: its data in ticks, sizes and `scale`."""
    problem = problem_of(instance)
    sizes, data = data_of(problem, instance)
    values: dict[str, Any] = {f"num_{axis}": length for axis, length in sizes.items()}
    values["scale"] = float(data["scale"])
    for name, field in parse(problem.data).items():
        array: Any = np.array(data[name], _TYPES[field.kind], order="C")
        values[name] = array if field.axes else array.item()
    return kind(**{name: values[name] for name in kind._fields})  # type: ignore[attr-defined]
