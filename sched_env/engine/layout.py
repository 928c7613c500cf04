"""Where an episode's fields lie in its row of bytes, and how an instance is written there."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np

from sched_env.core import errors, fields
from sched_env.core.declarations import MACHINES_OR_ONE, Field, parse
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Instance
from sched_env.core.problem import Dynamics, Episode, Problem
from sched_env.engine.compiling import record
from sched_env.engine.placing import NUM_PLACED
from sched_env.engine.simd.lanes import padded

Sizes = dict[str, int]
"""The length of each axis, such as `jobs` and `machines`."""

FIRST_RELEASE = "first_release"
CACHE_LINE = 64
_LINES_OF_SCALARS = 5
HEADER_BYTES = 16
"""The part of a row that outlasts its episodes."""

_DTYPES = {"time": "i8", "int": "i8", "float": "f8", "bool": "?", "lanes": "f4"}
_PLACEMENT = np.dtype((np.record, [(name, "i8") for name in ("job", "machine", "start", "end")]))
_SCALARS = {
    "seed_state": "u8",  # `stream` is this number as an array.
    "cursor": "i8",  # How many episodes of a list of instances have begun.
    "scale": "f8",  # Ticks in one unit of time.
    "num_pending": "i8",
    NUM_PLACED: "i8",
    "objective": "f8",  # Of the jobs placed so far.
    "cost": "f8",  # With `cost_error`, the objective in ticks: see `add_cost`.
    "cost_error": "f8",
    "paid": "f8",  # What the rewards so far have accounted for.
    "reward_unit": "f8",  # The cost that makes a shaped reward of -1.
}
_ARRAYS = ("stream", "mask", "pending", "placements", "raw")


def axes_of(problem: Problem, dynamics: Dynamics) -> list[str]:
    of_data = [axis for field in parse(problem.data).values() for axis in field.axes]
    return list(dict.fromkeys(["jobs", "machines", dynamics.actions.axis, *of_data]))


@functools.cache
def declared_fields(problem: Problem, dynamics: Dynamics) -> dict[str, Field]:
    """Return the fields of the data, the progress and the features' memory, after checking them."""
    axes, found = axes_of(problem, dynamics), dict[str, Field]()
    taken = {*_SCALARS, *_ARRAYS, *(f"num_{axis}" for axis in axes), *dir(np.record)}
    memory = dynamics.features.memory if dynamics.features else {}
    for declared in (problem.data, dynamics.progress, memory):
        for name, field in parse(declared).items():
            if name in taken or name in found:
                raise SchedEnvError(f"{dynamics.name}: the field name {name!r} is taken")
            if unknown := set(field.axes) - {*axes, "lane"}:
                raise SchedEnvError(
                    f"{dynamics.name}: the field {name!r} has the axis {unknown.pop()!r}, "
                    f"but the data have only {', '.join(axes)}"
                )
            found[name] = field
    shown = [*found, "pending", "num_pending", *(f"num_{axis}" for axis in axes)]
    for name in sorted(set(dynamics.hidden) - set(shown)):
        raise errors.unknown("hidden field", name, shown)
    times = [name for name, field in found.items() if field.kind == "time"]
    if dynamics.moments and (lacking := {*dynamics.moments, FIRST_RELEASE} - set(times)):
        raise errors.unknown("time field", min(lacking), times)
    for part in sorted(
        {*(dynamics.features.columns if dynamics.features else ())} - {"state", *axes}
    ):
        raise SchedEnvError(
            f"{dynamics.name}: the features have a part {part}, but no axis {part!r}"
        )
    return found


def data_of(problem: Problem, instance: Instance) -> tuple[Sizes, dict[str, np.ndarray]]:
    """Return an instance's sizes, and its fields with their times in ticks."""
    declared, given = _parsed_data(problem), problem.to_data(instance)
    if not isinstance(given, Mapping):
        raise SchedEnvError(f"to_data of {problem.name} must return a dict of the data's values")
    if set(given) != set(declared):
        raise SchedEnvError(
            f"to_data of {problem.name} returns {sorted(given)}, but data has {sorted(declared)}"
        )
    sizes, arrays = {"jobs": instance.num_jobs, "machines": instance.num_machines}, {}
    for name, (_, axes) in declared.items():
        try:
            array = arrays[name] = np.asarray(given[name], float)
        except (TypeError, ValueError) as error:
            raise SchedEnvError(f"to_data must return finite numbers for {name}: {error}") from None
        fits = array.ndim == len(axes) and all(
            sizes.setdefault(axis, length) == length
            for axis, length in zip(axes, array.shape, strict=True)
        )
        if not fits or not np.isfinite(array).all():
            raise SchedEnvError(
                f"{name} is declared as {problem.data[name]}, which needs finite numbers "
                f"of the sizes {sizes}; to_data returns the shape {array.shape}"
            )
    times, scale = (
        [name for name, field in declared.items() if field.kind == "time"],
        instance.scale,
    )
    if scale == 1:  # A user's instance need not work out its own.
        decimals = (t for name in times for t in arrays[name][arrays[name] % 1 != 0].tolist())
        scale = fields.tick_scale(fields.time("a time", abs(t)) for t in decimals)
    ticks = {name: np.rint(arrays[name] * scale) for name in times}
    return sizes, arrays | ticks | {"scale": np.array(scale)}


@functools.cache
def _parsed_data(problem: Problem) -> dict[str, Field]:
    return parse(problem.data)


def with_actions(dynamics: Dynamics, sizes: Sizes) -> Sizes:
    """Return an instance's sizes together with those that the environment's actions add."""
    return sizes | dynamics.actions.sizes(sizes)


def largest(all_sizes: Iterable[Sizes]) -> Sizes:
    listed = list(all_sizes)
    return {axis: max(sizes[axis] for sizes in listed) for axis in listed[0]}


class Layout:
    """Room for episodes of up to `capacity`. Fields in `unused` keep their place, with no room."""

    def __init__(
        self,
        declared: Mapping[str, Field],
        capacity: Sizes,
        num_actions: int,
        raw_numbers: int = 0,
        unused: Iterable[str] = (),
    ) -> None:
        self.capacity, self.num_actions, self._declared = capacity, num_actions, declared
        scalars = _SCALARS | {f"num_{axis}": "i8" for axis in sorted(capacity)}
        members: dict[str, Any] = {name: (kind, ()) for name, kind in scalars.items()}
        members |= {"mask": ("i1", (num_actions,)), "pending": ("?", (capacity["jobs"],))}
        for name, (kind, axes) in declared.items():
            shape = [0 if name in unused else capacity.get(axis, 1) for axis in axes]
            if kind == "lanes" and shape and name not in unused:
                shape[-1] = padded(shape[-1] + 1)  # A zero always follows the last number.
            members[name] = (_DTYPES[kind], tuple(shape))
        members["placements"] = (
            _PLACEMENT,
            (max(capacity["jobs"], capacity.get("operations", 0)),),
        )
        members["raw"] = ("f4", (raw_numbers,))
        self.dtype = _packed(members)
        self.description, self.table = record.describe(self.dtype)

    def likely_reads(self, action_axis: str) -> np.ndarray:
        """Return what a step reads first, as pairs of an offset and the bytes to add per action."""
        reads = {(line * CACHE_LINE, 0) for line in range(_LINES_OF_SCALARS)}
        for name, field in self._declared.items():
            first, member = self.offset(name), self.dtype[name]
            if field.kind == "lanes" or not member.itemsize:
                continue
            if field.row_axis == action_axis == "jobs":  # The row of the job that is named.
                step = member.itemsize // self.capacity["jobs"]
                reads |= {
                    (first, step),
                    (first + min(step, CACHE_LINE) - member.base.itemsize, step),
                }
            elif action_axis == "queue" and field.row_axis in ("queue", "machines", "families"):
                last = first + min(member.itemsize, CACHE_LINE) - 1
                reads |= {(edge - edge % CACHE_LINE, 0) for edge in (first, last)}
        return np.array(sorted(reads))

    def offset(self, name: str) -> int:
        return cast(Any, self.dtype.fields)[name][1]

    def write(self, episode: Episode, sizes: Sizes, data: Mapping[str, np.ndarray]) -> None:
        """Put an instance into a zeroed episode."""
        for axis, length in sizes.items():
            if length > self.capacity[axis] and axis == MACHINES_OR_ONE:
                raise SchedEnvError(
                    "the instance has setups by machine, which this environment's raw observations "
                    "have no columns for",
                    remedy="make the environment with this instance, or observe features",
                )
            if length > self.capacity[axis]:
                raise SchedEnvError(
                    f"the instance has {length:,} {axis}, and this environment has room for "
                    f"{self.capacity[axis]:,}: make it with larger settings or instances"
                )
            episode[f"num_{axis}"] = length
        for name, array in data.items():
            if array.ndim:
                axes = self._declared[name].axes  # What all machines share is shown for each.
                lengths = list(array.shape)
                lengths[0] = sizes["machines"] if axes[0] == MACHINES_OR_ONE else lengths[0]
                episode[name][tuple(map(slice, lengths))] = array
            else:
                episode[name] = array


def _packed(members: dict[str, Any]) -> np.dtype:
    """Lay out the scalars and then the arrays. Arrays of float32 start on cache lines."""
    names, formats, offsets, end = ["stream"], [np.dtype(("u8", (1,)))], [0], 0
    for name, (kind, shape) in sorted(members.items(), key=lambda member: bool(member[1][1])):
        alignment = CACHE_LINE if kind == "f4" and shape else 8
        names.append(name)
        formats.append(np.dtype((kind, shape)))
        offsets.append(-(-end // alignment) * alignment)
        end = offsets[-1] + formats[-1].itemsize
    size = -(-end // CACHE_LINE) * CACHE_LINE
    members = {"names": names, "formats": formats, "offsets": offsets, "itemsize": size}
    return np.dtype((np.record, np.dtype(members)))  # type: ignore[call-overload]
