"""An episode as kernels see it: a record whose arrays' lengths are known only at run time.

In Python an episode is a NumPy record. numba would compile anew for each length of that record's
arrays, so kernels get this stand-in: the record's address, and a table of where its arrays lie.
"""

import ast
import functools
import hashlib
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils, errors
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, models, register_model

from sched_env.engine.jit import DISABLED

_TABLE_WIDTH = 4  # An array's offset, and up to three lengths.


@functools.lru_cache(maxsize=64)
def describe(dtype: np.dtype) -> tuple[str, Any]:
    """Return the description that kernels are compiled for, and the table that they are given.

    The dtype's scalars must come before its arrays.
    """
    members, table = [], list[Any]()
    for name, (member, offset, *_) in (dtype.fields or {}).items():
        element = member.base.descr if member.base.names else member.base.str
        members.append((name, element, member.ndim, len(table) if member.ndim else offset))
        if member.ndim:
            table.append((offset, *member.shape, 0, 0)[:_TABLE_WIDTH])
    return repr(members), dtype if DISABLED else np.array(table, np.int64)


class _EpisodeType(types.Type):
    def __init__(self, description: str) -> None:
        self.members = {name: rest for name, *rest in ast.literal_eval(description)}
        super().__init__(f"Episode_{hashlib.sha256(description.encode()).hexdigest()[:12]}")

    def type_of(self, name: str) -> Any:
        if name not in self.members:
            raise errors.TypingError(f"an episode has no field {name!r}: declare it")
        element, dimensions, _ = self.members[name]
        element = from_dtype(np.dtype(element))
        return types.Array(element, dimensions, "C") if dimensions else element


@register_model(_EpisodeType)
class _EpisodeModel(models.StructModel):
    def __init__(self, manager: Any, episode: Any) -> None:
        members = [("start", types.CPointer(types.uint8)), ("table", types.CPointer(types.int64))]
        super().__init__(manager, episode, members)


@infer_getattr
class _EpisodeFields(AttributeTemplate):
    key = _EpisodeType

    def generic_resolve(self, episode: _EpisodeType, name: str) -> Any:  # type: ignore[override]
        return episode.type_of(name)


def _address(context: Any, builder: Any, episode: Any, offset: Any, element: Any) -> Any:
    start = builder.gep(builder.extract_value(episode, 0), [offset], inbounds=True)
    return builder.bitcast(start, context.get_data_type(element).as_pointer())


@lower_getattr_generic(_EpisodeType)
def _get(context: Any, builder: Any, kind: _EpisodeType, episode: Any, name: str) -> Any:
    member, (_, dimensions, place) = kind.type_of(name), kind.members[name]
    if not dimensions:
        address = _address(context, builder, episode, cgutils.intp_t(place), member)
        return context.unpack_value(builder, member, address)
    entries = []
    for entry in range(_TABLE_WIDTH * place, _TABLE_WIDTH * place + 1 + dimensions):
        entries.append(builder.load(cgutils.gep(builder, builder.extract_value(episode, 1), entry)))
        entries[-1].set_metadata("invariant.load", builder.module.add_metadata([]))
    offset, *shape = entries
    size = cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(member.dtype)))
    strides = [size]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(length, strides[0]))
    array = context.make_array(member)(context, builder)
    context.populate_array(
        array,
        data=_address(context, builder, episode, offset, member.dtype),
        shape=shape,
        strides=strides,
        itemsize=size,
        meminfo=None,
    )
    return array._getvalue()


@lower_setattr_generic(_EpisodeType)
def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    (kind, given), (episode, value) = signature.args, values
    member, (_, dimensions, place) = kind.type_of(name), kind.members[name]
    if dimensions:
        raise errors.TypingError(f"the field {name!r} is an array: set its entries")
    address = _address(context, builder, episode, cgutils.intp_t(place), member)
    context.pack_value(builder, member, context.cast(builder, value, given, member), address)


def _episode_at(typing_context: Any, memory: Any, index: Any, table: Any, description: Any) -> Any:
    if not isinstance(description, types.StringLiteral):
        return None
    kind = _EpisodeType(description.literal_value)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = context.make_array(memory)(context, builder, values[0])
        offset = builder.mul(values[1], builder.extract_value(rows.strides, 0))
        episode = ir.Constant(context.get_value_type(kind), None)
        episode = builder.insert_value(episode, builder.gep(rows.data, [offset]), 0)
        entries = context.make_array(table)(context, builder, values[2]).data
        return builder.insert_value(episode, entries, 1)

    return kind(memory, types.intp, table, description), generate


def _record_at(memory: np.ndarray, index: int, dtype: np.dtype, description: str) -> Any:
    return memory[index].view(dtype)[0]


episode_at: Any = _record_at if DISABLED else intrinsic(prefer_literal=True)(_episode_at)
"""The episode in a row of bytes. Without compilation, the dtype takes the table's place."""


def _prefetch(typing_context: Any, memory: Any, index: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        rows, number = context.make_array(memory)(context, builder, values[0]), ir.IntType(32)
        start = builder.mul(values[1], builder.extract_value(rows.strides, 0))
        address = builder.gep(rows.data, [builder.add(start, values[2])])
        kind = ir.FunctionType(ir.VoidType(), [address.type, number, number, number])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, number(0), number(3), number(1)])

    return types.void(memory, types.intp, types.intp), generate


prefetch: Any = (lambda memory, index, offset: None) if DISABLED else intrinsic(_prefetch)
"""Start to fetch memory[index, offset] into the cache. An index out of range does no harm."""
