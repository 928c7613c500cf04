"""Instructions that numba does not offer: memory shared by threads, and prefetching."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _element(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def _read_shared(typing_context: Any, array: Any, index: Any) -> Any:
    """array[index], as another thread last wrote it. The compiler cannot hoist it from a loop."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_element(context, builder, array, *values), "acquire", 8)

    return array.dtype(array, types.intp), generate


def _write_shared(typing_context: Any, array: Any, index: Any, value: Any) -> Any:
    """array[index] = value, seen by other threads only after all earlier writes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _element(context, builder, array, values[0], values[1])
        builder.store_atomic(values[2], address, "release", 8)

    return types.void(array, types.intp, array.dtype), generate


def _add_shared(typing_context: Any, array: Any, index: Any, amount: Any) -> Any:
    """array[index] += amount, as one indivisible act. Returns the value before."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _element(context, builder, array, values[0], values[1])
        return builder.atomic_rmw("add", address, values[2], "acq_rel")

    return array.dtype(array, types.intp, array.dtype), generate


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start to fetch the first 64 bytes of array[index]. An index out of range does no harm."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        fields = context.make_array(array)(context, builder, values[0])
        offset = builder.mul(values[1], builder.extract_value(fields.strides, 0))
        number = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for extra in (0, 63):
            where = builder.add(offset, offset.type(extra))
            address = cgutils.pointer_add(builder, fields.data, where, cgutils.voidptr_t)
            builder.call(hint, [address, number(0), number(3), number(1)])

    return types.void(array, types.intp), generate


read_shared: Any = intrinsic(_read_shared)
write_shared: Any = intrinsic(_write_shared)
add_shared: Any = intrinsic(_add_shared)
prefetch: Any = intrinsic(_prefetch)
