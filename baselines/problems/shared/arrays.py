"""The arrays that the kernels of the methods work on."""

from typing import NamedTuple, TypeVar

import numpy as np

from sched_env.core.declarations import parse
from sched_env.core.instance import Instance
from sched_env.core.registry import problem_of
from sched_env.engine.layout import data_of

Arrays = TypeVar("Arrays", bound=NamedTuple)

_TYPES = {"time": np.int64, "int": np.int64, "float": np.float64, "bool": np.bool_}


def record(**fields: type) -> np.dtype:
    """Return the dtype of records whose fields are attributes, in kernels and in plain Python."""
    return np.dtype((np.record, list(fields.items())))


def arrays_of(instance: Instance, kind: type[Arrays]) -> Arrays:
    """Return the fields that `kind` names: the episode's data in ticks, its sizes and `scale`."""
    problem = problem_of(instance)
    sizes, data = data_of(problem, instance)
    values: dict[str, object] = {f"num_{axis}": length for axis, length in sizes.items()}
    values["scale"] = float(data["scale"])
    for name, field in parse(problem.data).items():
        array: np.ndarray = np.array(data[name], _TYPES[field.kind], order="C")
        values[name] = array if field.axes else array.item()
    return kind._make(values[name] for name in kind._fields)
