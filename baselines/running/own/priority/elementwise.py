"""Showing a function the jobs of many episodes at once, without letting it mix them.

The function gets stand-ins for arrays, which allow only operations that treat each job alone.
Anything else, such as `.mean()`, `len` or an index, raises `MayMixJobs`. The caller then falls back
on one call per episode, with real arrays.
"""

from collections.abc import Callable, Mapping
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from baselines.running.own.priority.columns import Columns
from sched_env.core.instance import Floats

_ELEMENTWISE = {np.clip, np.round, np.nan_to_num, np.isclose, np.copy, np.where}
_ELEMENTWISE |= {np.zeros_like, np.ones_like, np.full_like}
_CONSTANTS = (int, float, str, type, np.generic, np.dtype, type(None))
_Function = Callable[..., np.ndarray]


class MayMixJobs(BaseException):
    """It is not an `Exception`, so that it gets past the function's own handlers."""


class Watch:
    """It remembers a refusal, even if the function catches it."""

    has_refused = False

    def refuse(self) -> NoReturn:
        self.has_refused = True
        raise MayMixJobs


class PerJob(NDArrayOperatorsMixin):
    """A stand-in for an array with one value per job."""

    def __init__(self, watch: Watch, values: np.ndarray) -> None:
        self._watch, self._values = watch, values

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """A function that asks `isinstance(x, np.ndarray)` must take its usual branch."""
        return np.ndarray

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: object, **options: object
    ) -> object:
        if method != "__call__" or ufunc.signature or ufunc.nout != 1:
            self._watch.refuse()
        return self._call(ufunc, inputs, options)

    def __array_function__(
        self,
        function: _Function,
        types: object,
        inputs: tuple[object, ...],
        options: Mapping[str, object],
    ) -> object:
        if function not in _ELEMENTWISE:
            self._watch.refuse()
        return self._call(function, inputs, options)

    def __setitem__(self, where: object, value: object) -> None:
        """Allow `x[x < 0] = 0`, with which genetic programming protects its operators."""
        if type(where) is not PerJob or where._values.dtype != bool or type(value) is PerJob:
            self._watch.refuse()
        self._values[where._values] = self._plain(value)

    def __getattr__(self, name: str) -> Callable[..., object]:
        if name not in ("astype", "clip", "copy", "round"):
            self._watch.refuse()
        return lambda *inputs, **options: self._call(getattr(self._values, name), inputs, options)

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        self._watch.refuse()

    __array__ = __len__ = __iter__ = __getitem__ = __bool__ = __repr__ = _refuse

    def _call(
        self, function: _Function, inputs: tuple[object, ...], options: Mapping[str, object]
    ) -> "PerJob":
        named = {name: self._plain(value) for name, value in options.items()}
        result = function(*map(self._plain, inputs), **named)
        if not isinstance(result, np.ndarray) or result.shape != self._values.shape:
            self._watch.refuse()
        return PerJob(self._watch, result)

    def _plain(self, value: object) -> object:
        if type(value) is PerJob:
            return value._values
        if type(value) is tuple and len(value) == 1 and type(value[0]) is PerJob:  # As in out=(x,).
            return (value[0]._values,)
        is_scalar_array = type(value) is np.ndarray and not value.ndim
        return value if is_scalar_array or isinstance(value, _CONSTANTS) else self._watch.refuse()


def call_elementwise(function: Callable[[Any], object], columns: Columns[Floats]) -> object:
    """Return the function's result on all the columns, or raise `MayMixJobs`."""
    watch = Watch()
    result = function(columns.seen_through(lambda values: PerJob(watch, values.copy())))
    if watch.has_refused or not (type(result) is PerJob or isinstance(result, _CONSTANTS)):
        raise MayMixJobs
    return result._values if type(result) is PerJob else result
