"""Raw observations: a problem's declared data and progress as they are, in the instance's units.

A field goes to the part named after its row axis, or to `state` if it has none. Its other axes
become numbered columns. The axis of the actions goes to the part that they name.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sched_env.core.declarations import MACHINES_OR_ONE, Field, parse
from sched_env.core.problem import Dynamics, Problem
from sched_env.engine.episodes import Episodes
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.layout import FIRST_RELEASE, Layout, Sizes, axes_of
from sched_env.engine.observing import clear, copy_into
from sched_env.engine.stepping import DRAW, SKIP, START
from sched_env.engine.threads import RowPool

LARGEST = float(np.finfo(np.float32).max)
_ALL_ROWS = -1
_KINDS = ("bool", "time", "moment", "int", "float")
_BOOL, _TIME, _MOMENT, _INT, _FLOAT = range(len(_KINDS))


class Column(NamedTuple):
    name: str
    field: str
    kind: str
    rows: int
    position: int
    stride: int
    """Its entries lie in the flat field at `position`, and then at steps of `stride`."""
    changes: bool
    changed_row: str | None = None
    """The field with the number of the only row that a step has changed, if there is one."""
    filled_rows: str | None = None
    """The field that says how many of the first rows are in use, if not all are."""


def raw_columns(problem: Problem, dynamics: Dynamics, capacity: Sizes) -> dict[str, list[Column]]:
    progress = {"pending": Field("bool", ("jobs",)), "num_pending": Field("int", ())}
    counted = (axis for axis in axes_of(problem, dynamics) if axis != MACHINES_OR_ONE)
    sizes = {f"num_{axis}": Field("int", ()) for axis in counted}
    shown = progress | sizes | parse(problem.data) | parse(dynamics.progress)
    parts: dict[str, list[Column]] = {"jobs": [], "state": []}
    for name, field in shown.items():
        part, stem = field.row_axis or "state", name
        if part == dynamics.actions.axis != dynamics.actions.part:
            part, stem = dynamics.actions.part, name.removeprefix(f"{part}_")
        rows = capacity[field.row_axis] if field.row_axis else 1
        changes = name in progress or name in dynamics.progress
        kind = "moment" if name in dynamics.moments else field.kind
        limits = dynamics.actions.changed_rows.get(part), dynamics.actions.filled_rows.get(part)
        if rows and name not in dynamics.hidden:
            for suffix, position, stride in _positions(field, capacity):
                column = Column(stem + suffix, name, kind, rows, position, stride, changes, *limits)
                parts.setdefault(part, []).append(column)
    return parts


def _positions(field: Field, capacity: Sizes) -> Iterator[tuple[str, int, int]]:
    """Yield the suffix, the position and the stride of each of the field's columns."""
    lengths = [capacity[axis] for axis in field.axes]
    strides = [math.prod(lengths[at + 1 :]) for at in range(len(lengths))]
    row = field.axes.index(field.row_axis) if field.row_axis else None
    is_shared = field.axes[:1] == (MACHINES_OR_ONE,) and lengths[0] == 1
    numbered = [at for at in range(is_shared, len(lengths)) if at != row]
    for numbers in itertools.product(*(range(lengths[at]) for at in numbered)):
        position = sum(number * strides[at] for number, at in zip(numbers, numbered, strict=True))
        yield "".join(f"_{n}" for n in numbers), position, 1 if row is None else strides[row]


class RawObserver:
    """Each episode keeps its observation in `raw`, so that a step converts only what changes."""

    def __init__(self, parts: dict[str, list[Column]], layout: Layout) -> None:
        self._names, first = list(parts), layout.offset("raw") // 4
        entries, places = [], []

        def index(field: str | None) -> int:
            return layout.offset(field) // 8 if field else _ALL_ROWS

        for columns in parts.values():
            width, filled = len(columns), index(columns[0].filled_rows)
            places.append((first, width, filled))
            for start, column in enumerate(columns, first):
                size = 1 if column.kind == "bool" else 8
                source = layout.offset(column.field) // size + column.position
                entry = _KINDS.index(column.kind), column.rows, source, column.stride, start, width
                entries.append((not column.changes, (*entry, index(column.changed_row), filled)))
            first += columns[0].rows * width
        self._places = np.array(places)
        self._columns = np.array([entry for _, entry in sorted(entries)])
        changing = sum(not is_fixed for is_fixed, _ in entries)
        has_moments = any(entry[0] == _MOMENT for _, entry in entries)
        scalars = "scale", "num_pending", FIRST_RELEASE if has_moments else "scale"
        self._numbers = changing, *(layout.offset(name) // 8 for name in scalars)

    def observe(
        self, pool: RowPool, episodes: Episodes, commands: np.ndarray, observations: dict
    ) -> None:
        outputs = tuple([observations[name].ravel() for name in self._names])
        columns = self._columns, self._numbers, self._places
        pool.run(_observe, len(commands), episodes.views, commands, *columns, outputs)


@lean_kernel
def _observe(
    first: int,
    last: int,
    views: tuple[np.ndarray, ...],
    commands: np.ndarray,
    columns: np.ndarray,
    numbers: tuple[int, ...],
    places: np.ndarray,
    outputs: tuple[np.ndarray, ...],
) -> None:
    flags, ints, floats, singles = views
    changing, scale, num_pending, first_release = numbers
    for index in range(first, last):
        if commands[index] == SKIP:
            continue
        for column in columns[: len(columns) if commands[index] in (DRAW, START) else changing]:
            kind, rows, source, stride = column[0], column[1], column[2], column[3]
            start, width = column[4], column[5]
            if column[6] != _ALL_ROWS and commands[index] >= 0:
                only = ints[index, column[6]]
                rows, source, start = 1, source + only * stride, start + only * width
            if column[7] != _ALL_ROWS:
                rows = ints[index, column[7]]
            target = singles[index, start:]
            unit = floats[index, scale] if kind in (_TIME, _MOMENT) else 1.0
            if kind == _BOOL:
                _convert(target, width, flags[index, source:], stride, rows)
            elif kind == _MOMENT:
                ticks, per_tick, origin = ints[index, source:], 1 / unit, ints[index, first_release]
                for row in range(rows):
                    time = ticks[np.uint64(row * stride)]
                    target[np.uint64(row * width)] = (time - origin if time else 0) * per_tick
            elif kind != _FLOAT and unit == 1:
                _convert(target, width, ints[index, source:], stride, rows)
            elif kind == _TIME:
                ticks, per_tick = ints[index, source:], 1 / unit
                for row in range(rows):
                    target[np.uint64(row * width)] = ticks[np.uint64(row * stride)] * per_tick
            else:
                values = floats[index, source:]
                for row in range(rows):
                    value = values[np.uint64(row * stride)]
                    target[np.uint64(row * width)] = max(min(value, LARGEST), -LARGEST)
        for part in range(len(outputs)):
            start, width, filled = places[part, 0], places[part, 1], places[part, 2]
            size = len(outputs[part]) // len(commands)
            used = size if filled == _ALL_ROWS else ints[index, filled] * width
            used *= ints[index, num_pending] > 0
            shown = outputs[part][index * size :]
            copy_into(shown, singles[index, start : start + used])
            clear(shown[used:size])


@inlined
def _convert(target: np.ndarray, width: int, source: np.ndarray, stride: int, rows: int) -> None:
    for row in range(rows):  # Unsigned indices spare the test for counting from the end.
        target[np.uint64(row * width)] = source[np.uint64(row * stride)]
