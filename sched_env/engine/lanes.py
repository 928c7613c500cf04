"""Sixteen float32 numbers as one value inside kernels.

The compiler vectorises a loop over jobs badly when it holds a loop over machines and writes a row
a job. With these values such a loop is written once, for sixteen jobs at a time. They take `+`,
`-`, `*`, `/` and `abs`, also with plain numbers, and LLVM fits them to any processor.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from sched_env.jit import lean_kernel

WIDTH = 16

Lanes = Any
"""The annotation of such a value."""

_INT = ir.IntType(32)
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, _VECTOR)


def padded(count: int) -> int:
    """The length that an array needs for `count` numbers to be loaded in whole lanes."""
    return -(-count // WIDTH) * WIDTH


def aligned_zeros(*shape: int) -> np.ndarray:
    """A float32 array whose lanes each lie in one cache line. numpy's own straddle two."""
    cells = np.zeros(math.prod(shape) + WIDTH, np.float32)
    skip = -cells.ctypes.data // cells.itemsize % WIDTH
    return cells[skip : skip + len(cells) - WIDTH].reshape(shape)


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_INT, len(picks)), picks))


def _repeat(builder: Any, number: Any) -> Any:
    blank = ir.Constant(ir.VectorType(number.type, WIDTH), None)
    return _shuffle(builder, builder.insert_element(blank, number, _INT(0)), blank, [0] * WIDTH)


def _as_lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _LANES:
        return value
    return _repeat(builder, context.cast(builder, value, kind, types.float32))


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, to: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), to.as_pointer())


def _elementwise(build: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def apply(typing_context: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(signature.args, values, strict=True)
            return build(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

        return _LANES(left, right), generate

    return apply


def _define(instruction: str, *operators: Any) -> None:
    apply = _elementwise(
        lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])
    )
    for each in operators:
        overload(each, inline="always")(
            lambda a, b: (lambda a, b: apply(a, b)) if _LANES in (a, b) else None
        )


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)

larger = _elementwise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _elementwise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
at_most = _elementwise(
    lambda builder, a, b: builder.uitofp(builder.fcmp_ordered("<=", a, b), _VECTOR)
)
"""1 where the first is at most the second, and 0 elsewhere."""


@intrinsic
def _either(typing_context: Any, flags: Any, where_set: Any, elsewhere: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        flags, *choices = (_as_lanes(context, builder, *pair) for pair in pairs)
        return builder.select(builder.fcmp_ordered("!=", flags, _VECTOR(None)), *choices)

    return _LANES(flags, where_set, elsewhere), generate


either: Any = _either
"""The second where the first is not 0, and the third elsewhere."""
overload(abs)(lambda x: (lambda x: larger(x, 0 - x)) if x == _LANES else None)


@lean_kernel
def repeated(number: Any) -> Lanes:
    return larger(number, number)


@lean_kernel
def clipped(lanes: Lanes) -> Lanes:
    return larger(smaller(lanes, 1), -1)


@intrinsic
def _count_up(typing_context: Any) -> Any:
    return _LANES(), lambda *_: ir.Constant(_VECTOR, list(map(float, range(WIDTH))))


@lean_kernel
def counting(first: int) -> Lanes:
    """first, first + 1, and so on."""
    return _count_up() + first  # type: ignore[call-arg]


def _reduction(name: str, *start: Any) -> Any:
    def reduce(typing_context: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            arguments = [*start, *values]
            kind = ir.FunctionType(ir.FloatType(), [argument.type for argument in arguments])
            full_name = f"llvm.vector.reduce.{name}.v{WIDTH}f32"
            function = cgutils.get_or_insert_function(builder.module, kind, full_name)
            return builder.call(function, arguments, fastmath=["nnan", "reassoc"])

        return types.float32(lanes), generate

    return intrinsic(reduce)


least, greatest = _reduction("fmin"), _reduction("fmax")
total = _reduction("fadd", ir.FloatType()(0))


def _moved_up(steps: int) -> Any:
    """The first's lanes, each this many places later, after lanes of the second."""
    picks = [lane - steps if lane >= steps else WIDTH for lane in range(WIDTH)]
    return _elementwise(lambda builder, lanes, fill: _shuffle(builder, lanes, fill, picks))


_up_1, _up_2, _up_4, _up_8 = map(_moved_up, (1, 2, 4, 8))
moved_down = _elementwise(
    lambda builder, lanes, fill: _shuffle(builder, lanes, fill, list(range(1, WIDTH + 1)))
)
"""The first's lanes, each one place earlier, and then the second."""
_first = _elementwise(lambda builder, lanes, _: _shuffle(builder, lanes, lanes, [0] * WIDTH))


@lean_kernel
def first_lane(lanes: Lanes) -> Lanes:
    """Its number, in every lane."""
    return _first(lanes, 0)


@lean_kernel
def total_before(lanes: Lanes) -> Lanes:
    """For each lane, the sum of the earlier ones."""
    lanes = _up_1(lanes, 0)
    lanes += _up_1(lanes, 0)
    lanes += _up_2(lanes, 0)
    lanes += _up_4(lanes, 0)
    return lanes + _up_8(lanes, 0)


@lean_kernel
def least_before(lanes: Lanes, start: Any) -> Lanes:
    """For each lane, the least of `start` and the earlier ones."""
    lanes = _up_1(lanes, start)
    lanes = smaller(lanes, _up_1(lanes, start))
    lanes = smaller(lanes, _up_2(lanes, start))
    lanes = smaller(lanes, _up_4(lanes, start))
    return smaller(lanes, _up_8(lanes, start))


def _load(typing_context: Any, array: Any, first: Any) -> Any:
    """array[first : first + WIDTH], of a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(
            _address(context, builder, array, values[0], values[1], _VECTOR), align=4
        )

    return _LANES(array, types.intp), generate


def _store(typing_context: Any, array: Any, first: Any, lanes: Any) -> Any:
    """array[first : first + WIDTH] = lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, values[0], values[1], _VECTOR)
        builder.store(values[2], address, align=4)

    return types.void(array, types.intp, lanes), generate


def _store_inside(typing_context: Any, array: Any, first: Any, lanes: Any) -> Any:
    """The same, less what would lie past the array's end. It is slow to read back at once."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        length = context.make_array(array)(context, builder, values[0]).nitems
        room = _repeat(builder, builder.trunc(builder.sub(length, values[1]), _INT))
        inside = builder.icmp_signed("<", ir.Constant(room.type, list(range(WIDTH))), room)
        address = _address(context, builder, array, values[0], values[1], _VECTOR)
        arguments = [values[2], address, _INT(4), inside]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        name = f"llvm.masked.store.v{WIDTH}f32.p0"
        builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return types.void(array, types.intp, lanes), generate


def _store_rows(typing_context: Any, table: Any, rows: Any, first: Any, columns: Any) -> Any:
    """table[rows[first + lane]] = that lane of each column, for as long as `rows` lasts.

    With None for `rows`, it is all the table's rows in order. The table must be exactly as wide
    as there are columns, and that a multiple of four.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vectors = cgutils.unpack_tuple(builder, values[3])
        fours = [_transposed(builder, vectors[at : at + 4]) for at in range(0, len(vectors), 4)]
        kind, value = (table, values[0]) if rows == types.none else (rows, values[1])
        listing = context.make_array(kind)(context, builder, value)
        count = builder.extract_value(listing.shape, 0)
        number, done = count.type, builder.append_basic_block()
        for lane in range(WIDTH):
            row, inside = builder.add(values[2], number(lane)), builder.append_basic_block()
            builder.cbranch(builder.icmp_signed("<", row, count), inside, done)
            builder.position_at_end(inside)
            if rows != types.none:
                listed = builder.load(
                    cgutils.get_item_pointer(context, builder, rows, listing, [row])
                )
                row = context.cast(builder, listed, rows.dtype, types.intp)
            for place, four in enumerate(fours):
                offset = builder.add(builder.mul(row, number(len(vectors))), number(4 * place))
                picks = list(range(lane // 4 * 4, lane // 4 * 4 + 4))
                piece = _shuffle(builder, four[lane % 4], four[lane % 4], picks)
                address = _address(context, builder, table, values[0], offset, piece.type)
                builder.store(piece, address, align=4)
        builder.branch(done)
        builder.position_at_end(done)

    return types.void(table, rows, types.intp, columns), generate


def _transposed(builder: Any, four: list[Any]) -> list[Any]:
    """Transpose each 4 × 4 block of four vectors, by interleaving twice."""
    for _ in range(2):
        four = [
            _shuffle(
                builder,
                four[pair],
                four[pair + 2],
                [
                    block + half + step + side
                    for block in range(0, WIDTH, 4)
                    for step in (0, 1)
                    for side in (0, WIDTH)
                ],
            )
            for pair in (0, 1)
            for half in (0, 2)
        ]
    return four


load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
store_inside: Any = intrinsic(_store_inside)
store_rows: Any = intrinsic(_store_rows)
