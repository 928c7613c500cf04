"""The LLVM instructions behind `lanes.py`."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from sched_env.engine.observing import require_width

WIDTH = 16
_INT = ir.IntType(32)
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, _VECTOR)


def _constant(number: float) -> Value:
    return ir.Constant(_VECTOR, [float(number)] * WIDTH)


def _shuffle(builder: IRBuilder, left: Value, right: Value, picks: list[int]) -> Value:
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_INT, len(picks)), picks))


def _repeat(builder: IRBuilder, number: Value) -> Value:
    blank = ir.Constant(ir.VectorType(number.type, WIDTH), None)
    first = builder.insert_element(blank, number, _INT(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_INT, WIDTH), None))


def _as_lanes(context: Any, builder: IRBuilder, kinds: Any, values: Any) -> list[Value]:
    return [
        value
        if kind == LANES
        else _repeat(builder, context.cast(builder, value, kind, types.float32))
        for kind, value in zip(kinds, values, strict=True)
    ]


def on_lanes(instructions: Callable[..., Value]) -> Callable[..., Value]:
    def generate(context: Any, builder: IRBuilder, signature: Any, values: Any) -> Value:
        return instructions(builder, *_as_lanes(context, builder, signature.args, values))

    return generate


def arithmetic(name: str) -> Callable[..., Value]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def maximum(builder: IRBuilder, a: Value, b: Value) -> Value:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def minimum(builder: IRBuilder, a: Value, b: Value) -> Value:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def absolute(builder: IRBuilder, lanes: Value) -> Value:
    return maximum(builder, lanes, builder.fsub(_constant(0), lanes, flags=["contract"]))


def clip(builder: IRBuilder, lanes: Value) -> Value:
    return maximum(builder, minimum(builder, lanes, _constant(1)), _constant(-1))


def less_equal(builder: IRBuilder, a: Value, b: Value) -> Value:
    return builder.uitofp(builder.fcmp_ordered("<=", a, b), _VECTOR)


def where(builder: IRBuilder, flags: Value, a: Value, b: Value) -> Value:
    return builder.select(builder.fcmp_ordered("!=", flags, _VECTOR(None)), a, b)


def arange(builder: IRBuilder, first: Value) -> Value:
    return builder.fadd(ir.Constant(_VECTOR, list(map(float, range(WIDTH)))), first)


def reduction(name: str) -> Callable[..., Value]:
    def reduce(builder: IRBuilder, lanes: Value) -> Value:
        arguments = [ir.FloatType()(0), lanes] if name == "fadd" else [lanes]
        kind = ir.FunctionType(ir.FloatType(), [argument.type for argument in arguments])
        full_name = f"llvm.vector.reduce.{name}.v{WIDTH}f32"
        function = cgutils.get_or_insert_function(builder.module, kind, full_name)
        return builder.call(function, arguments, fastmath=["nnan", "reassoc"])

    return reduce


def first_lane(builder: IRBuilder, lanes: Value) -> Value:
    return _shuffle(builder, lanes, lanes, [0] * WIDTH)


def shift_down(builder: IRBuilder, lanes: Value, last: Value) -> Value:
    return _shuffle(builder, lanes, last, list(range(1, WIDTH + 1)))


def _scan(builder: IRBuilder, lanes: Value, start: Value, combine: Callable[..., Value]) -> Value:
    """Combine `start` with the earlier lanes, for each lane."""

    def shifted_up(value: Value, steps: int) -> Value:
        picks = [lane - steps if lane >= steps else WIDTH for lane in range(WIDTH)]
        return _shuffle(builder, value, start, picks)

    lanes = shifted_up(lanes, 1)
    for steps in (1, 2, 4, 8):
        lanes = combine(builder, lanes, shifted_up(lanes, steps))
    return lanes


def sum_before(builder: IRBuilder, lanes: Value) -> Value:
    return _scan(builder, lanes, _constant(0), arithmetic("fadd"))


def min_before(builder: IRBuilder, lanes: Value, start: Value) -> Value:
    return _scan(builder, lanes, start, minimum)


def _array_and_first(
    context: Any, builder: IRBuilder, signature: Any, values: Any
) -> tuple[Value, ...]:
    """Return the array that comes first, the index after it, and the address of lanes there."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    first = context.cast(builder, values[1], signature.args[1], types.intp)
    return array, first, builder.bitcast(builder.gep(array.data, [first]), _VECTOR.as_pointer())


def load(context: Any, builder: IRBuilder, signature: Any, values: Any) -> Value:
    return builder.load(_array_and_first(context, builder, signature, values)[2], align=4)


def store(context: Any, builder: IRBuilder, signature: Any, values: Any) -> None:
    builder.store(values[2], _array_and_first(context, builder, signature, values)[2], align=4)


def store_inside(context: Any, builder: IRBuilder, signature: Any, values: Any) -> None:
    array, first, address = _array_and_first(context, builder, signature, values)
    room = _repeat(builder, builder.trunc(builder.sub(array.nitems, first), _INT))
    inside = builder.icmp_signed("<", ir.Constant(room.type, list(range(WIDTH))), room)
    arguments = [values[2], address, _INT(4), inside]
    kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    name = f"llvm.masked.store.v{WIDTH}f32.p0"
    builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def write_rows(context: Any, builder: IRBuilder, signature: Any, values: Any) -> None:
    part_type, rows_type, _, features = signature.args
    part = listing = context.make_array(part_type)(context, builder, values[0])
    if rows_type != types.none:
        listing = context.make_array(rows_type)(context, builder, values[1])
    width = len(features)
    require_width(context, builder, part, width)
    columns = _as_lanes(context, builder, features, cgutils.unpack_tuple(builder, values[3]))
    columns += columns[:1] * (-width % 4)
    fours = [_transposed(builder, columns[at : at + 4]) for at in range(0, width, 4)]
    count, done = builder.extract_value(listing.shape, 0), builder.append_basic_block()
    for lane in range(WIDTH):
        row, inside = builder.add(values[2], count.type(lane)), builder.append_basic_block()
        builder.cbranch(builder.icmp_signed("<", row, count), inside, done)
        builder.position_at_end(inside)
        if rows_type != types.none:
            listed = builder.load(builder.gep(listing.data, [row]))
            row = context.cast(builder, listed, rows_type.dtype, types.intp)
        for place, four in enumerate(fours):
            picks = list(range(lane // 4 * 4, lane // 4 * 4 + min(width - 4 * place, 4)))
            piece = _shuffle(builder, four[lane % 4], four[lane % 4], picks)
            offset = builder.add(builder.mul(row, count.type(width)), count.type(4 * place))
            address = builder.bitcast(builder.gep(part.data, [offset]), piece.type.as_pointer())
            builder.store(piece, address, align=4)
    builder.branch(done)
    builder.position_at_end(done)


def _transposed(builder: IRBuilder, four: list[Value]) -> list[Value]:
    """Transpose each 4 × 4 block of four vectors, by interleaving twice."""
    blocks = range(0, WIDTH, 4)
    halves = [
        [block + half + step + side for block in blocks for step in (0, 1) for side in (0, WIDTH)]
        for half in (0, 2)
    ]
    for _ in range(2):
        four = [_shuffle(builder, four[k], four[k + 2], picks) for k in (0, 1) for picks in halves]
    return four
