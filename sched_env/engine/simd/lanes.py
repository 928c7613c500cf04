"""Sixteen float32 numbers as one value inside kernels.

The compiler vectorises a loop over jobs badly when it holds a loop over machines and writes one row
per job. With these values such a loop is written once, for sixteen jobs at a time. They take `+`,
`-`, `*`, `/` and `abs`, also with plain numbers, and LLVM fits them to any processor.

Each function's body says in NumPy what it does, and runs if compilation is off. Its decorator
names the instructions.
"""

import inspect
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, lower_builtin, type_callable

from sched_env.core.errors import SchedEnvError
from sched_env.engine.jit import DISABLED
from sched_env.engine.observing import MISMATCH
from sched_env.engine.simd import instructions as build
from sched_env.engine.simd.instructions import LANES, WIDTH

Lanes = Any
"""The annotation of such a value, which only numba can type. A number counts for all lanes."""


def padded(count: int) -> int:
    """Return the length that an array needs for `count` numbers to be loaded in whole lanes."""
    return -(-count // WIDTH) * WIDTH


def _compiled(generate: Callable[..., Any], result: types.Type = LANES) -> Callable[[Any], Any]:
    def decorate(function: Any) -> Any:
        def resolve(typing_context: Any, *arguments: Any) -> Any:
            return result(*map(types.unliteral, arguments)), generate

        context = inspect.Parameter("typing_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
        parameters = inspect.signature(function).parameters.values()
        vars(resolve)["__signature__"] = inspect.Signature([context, *parameters])
        resolve.__name__ = function.__name__
        return function if DISABLED else intrinsic(resolve)

    return decorate


def _on_lanes(instructions: Callable[..., Any], result: types.Type = LANES) -> Callable[[Any], Any]:
    """Compile a function as these instructions.

    Plain numbers among its arguments fill all lanes.
    """
    return _compiled(build.on_lanes(instructions), result)


for _operators, _instruction in (
    ((operator.add, operator.iadd), "fadd"),
    ((operator.sub, operator.isub), "fsub"),
    ((operator.mul, operator.imul), "fmul"),
    ((operator.truediv,), "fdiv"),
):
    for _operator in _operators:
        type_callable(_operator)(lambda _: lambda a, b: LANES if LANES in (a, b) else None)
        _generate = build.on_lanes(build.arithmetic(_instruction))
        for _other in (types.Number, types.Boolean, LANES):
            for _pair in {(LANES, _other), (_other, LANES)}:
                lower_builtin(_operator, *_pair)(_generate)
type_callable(abs)(lambda _: lambda lanes: LANES if lanes == LANES else None)
lower_builtin(abs, LANES)(build.on_lanes(build.absolute))


def _full(value: Any) -> np.ndarray:
    return np.full(WIDTH, value, np.float32)


@_on_lanes(lambda builder, lanes: lanes)
def broadcast(number: float) -> Lanes:
    return _full(number)


@_on_lanes(build.maximum)
def maximum(a: Lanes, b: Lanes) -> Lanes:
    return np.maximum(_full(a), _full(b))


@_on_lanes(build.minimum)
def minimum(a: Lanes, b: Lanes) -> Lanes:
    return np.minimum(_full(a), _full(b))


@_on_lanes(build.clip)
def clip(lanes: Lanes) -> Lanes:
    return np.clip(_full(lanes), -1, 1)


@_on_lanes(build.less_equal)
def less_equal(a: Lanes, b: Lanes) -> Lanes:
    return _full(_full(a) <= _full(b))


@_on_lanes(build.where)
def where(flags: Lanes, a: Lanes, b: Lanes) -> Lanes:
    return np.where(_full(flags) != 0, _full(a), _full(b))


@_on_lanes(build.arange)
def arange(first: int) -> Lanes:
    return _full(np.arange(WIDTH) + first)


@_on_lanes(build.reduction("fmin"), types.float32)
def reduce_min(lanes: Lanes) -> float:
    return _full(lanes).min()


@_on_lanes(build.reduction("fmax"), types.float32)
def reduce_max(lanes: Lanes) -> float:
    return _full(lanes).max()


@_on_lanes(build.reduction("fadd"), types.float32)
def reduce_sum(lanes: Lanes) -> float:
    return _full(lanes).sum()


@_on_lanes(build.first_lane)
def first_lane(lanes: Lanes) -> Lanes:
    return _full(lanes[0])


@_on_lanes(build.shift_down)
def shift_down(lanes: Lanes, last: Lanes) -> Lanes:
    return _full([*lanes[1:], last])


@_on_lanes(build.sum_before)
def sum_before(lanes: Lanes) -> Lanes:
    return _full([0, *np.cumsum(lanes[:-1])])


@_on_lanes(build.min_before)
def min_before(lanes: Lanes, start: Lanes) -> Lanes:
    return _full(np.minimum.accumulate([start, *lanes[:-1]]))


@_compiled(build.load)
def load(array: np.ndarray, first: int) -> Lanes:
    return array[first : first + WIDTH].copy()


@_compiled(build.store, types.void)
def store(array: np.ndarray, first: int, lanes: Lanes) -> None:
    array[first : first + WIDTH] = lanes


@_compiled(build.store_inside, types.void)
def store_inside(array: np.ndarray, first: int, lanes: Lanes) -> None:
    """Store the lanes that lie within the array. Reading them back at once is slow."""
    array[first : first + WIDTH] = lanes[: len(array) - first]


@_compiled(build.write_rows, types.void)
def write_rows(
    part: np.ndarray, rows: np.ndarray | None, first: int, features: tuple[Lanes, ...]
) -> None:
    """Write a `NamedTuple` of features to the rows `rows[first + lane]`, as far as they go.

    With None for `rows`, it is all the part's rows in order.
    """
    if part.shape[1] != len(features):
        raise SchedEnvError(MISMATCH)
    chosen = (np.arange(len(part)) if rows is None else rows.astype(int))[first : first + WIDTH]
    part[chosen] = np.transpose([_full(feature) for feature in features])[: len(chosen)]
