"""The decorators that compile every kernel of the project.

Kernels are serial and release the GIL, so they are safe under fork and can run in threads.
Ours do not check indices: validate first.
"""

import contextlib
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic, register_jitable

from sched_env.core.schedule import collector_paused
from sched_env.engine.compiling.imports import digest_of, files_behind
from sched_env.engine.compiling.linking import PartCompiler

Function = TypeVar("Function", bound=Callable[..., object])

DISABLED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]
"""Whether NUMBA_DISABLE_JIT=1 makes every kernel run as plain Python."""

_LEAN: dict[str, Any] = {
    "_nrt": False,
    "forceinline": True,
    "fastmath": {"nnan", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,  # Nothing calls a part from C, and a wrapper takes time to compile.
}
_ACCEPTED: set[object] = set()
"""The functions of users that kernels may call."""


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and keep the machine code on disk where that is possible."""
    return _compile(function, error_model="numpy")


def lean_kernel(function: Function) -> Function:
    """Compile a kernel that allocates nothing and meets no NaN. It counts no references."""
    return _compile(function, **_LEAN)


def inlined(function: Function) -> Function:
    """Mark a lean part of other kernels. When it is called from Python, it runs as Python."""
    vars(function)["sources"] = _sources(function)
    return register_jitable(**_LEAN, pipeline_class=PartCompiler)(function)


def inlined_with_nan(function: Function) -> Function:
    """Mark a part as `inlined` does, but let a user's NaN pass through it to be reported."""
    vars(function)["sources"] = _sources(function)
    options = _LEAN | {"fastmath": False}
    return register_jitable(**options, pipeline_class=PartCompiler)(function)


def _keep_compact(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        attributes = builder.function.attributes
        attributes.discard("alwaysinline")
        attributes.add("noinline")
        attributes.add("optsize")

    return numba.void(), generate


keep_compact: Any = (lambda: None) if DISABLED else intrinsic(_keep_compact)
"""Call this first in a large `inlined` part whose loops are short. A kernel then holds one copy of
that part, with no loop unrolled, which is much quicker to compile."""


def kernel_of_parts(
    function: Function, parts: list[Callable[..., object]], variant: str
) -> Function:
    """Compile a kernel that calls `parts`. A user's parts get their indices checked.

    With those it is not kept on disk, since nothing would notice an edit to what they refer to.
    `variant` tells it from other closures of the same code, which must not share a cache file.
    """
    if all(hasattr(part, "sources") for part in parts):
        sources = set().union(*(vars(part)["sources"] for part in parts))
        return _compile(function, sources, variant, _nrt=False, error_model="numpy")
    for part in parts:
        _accept(part)
    return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def _accept(function: object) -> None:
    if not inspect.isfunction(function) or hasattr(function, "sources") or function in _ACCEPTED:
        return
    _ACCEPTED.add(function)
    register_jitable(boundscheck=True, error_model="numpy")(function)
    for called in _referred_to(function):
        if not str(getattr(called, "__module__", "")).startswith(("numpy", "numba")):
            _accept(called)


def _referred_to(function: FunctionType) -> Iterator[object]:
    found = inspect.getclosurevars(function)
    for value in (*found.globals.values(), *found.nonlocals.values()):
        if inspect.ismodule(value):
            yield from (vars(value).get(name) for name in function.__code__.co_names)
        else:
            yield value


def _compile(
    function: Any, more_sources: Iterable[str] = (), variant: str = "", **options: Any
) -> Any:
    # numba notices edits to a kernel's own file only. The cache file is named after the function,
    # so a digest of the files that it depends on makes their edits count too.
    function.sources = _sources(function).union(more_sources)
    function.__qualname__ = f"{function.__name__}_{digest_of(function.sources, variant)[:8]}"
    options |= {"nogil": True, "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder is writable.
        return numba.njit(**options)(function)


def _sources(function: Callable[..., object]) -> frozenset[str]:
    return files_behind(function.__code__.co_filename)


class _Compiling(event.Listener):
    """While our kernels compile: says once, on a terminal, why nothing seems to happen, and pauses
    the garbage collector, which would take a tenth of the time."""

    def __init__(self) -> None:
        self._said, self._pauses = False, list[contextlib.ExitStack]()

    def on_start(self, happening: event.Event) -> None:
        function = happening.data["dispatcher"].py_func
        self._pauses.append(contextlib.ExitStack())
        if hasattr(function, "sources") or function in _ACCEPTED:
            self._pauses[-1].enter_context(collector_paused())
            if not self._said and sys.stderr and sys.stderr.isatty():
                print("sched-env: compiling, which takes some seconds at first", file=sys.stderr)
            self._said = True

    def on_end(self, happening: event.Event) -> None:
        if self._pauses:  # A compilation may have been under way when this was registered.
            self._pauses.pop().close()


event.register("numba:compile", _Compiling())
