"""The decorators that compile every kernel of the project.

Kernels are serial and release the GIL, so they are safe under fork and can run in threads.
They do not check indices: validate first.
"""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and keep the machine code on disk where that is possible."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so pays for no reference counting. It sees no NaN."""
    return _compile(function, _nrt=False, forceinline=True, fastmath={"nnan", "nsz"})


def template(function: Function) -> Function:
    """A lean kernel that is pasted into its callers, so it may take kernels and return records."""
    return _compile(function, _nrt=False, inline="always")


def _compile(function: Any, **options: Any) -> Any:
    # numba notices edits to a kernel's own file only. The cache file is named after the function,
    # so a digest of the files it calls into makes their edits count too.
    function.sources = _sources(function)
    digest = hashlib.sha256(b"".join(map(_read, sorted(function.sources)))).hexdigest()
    function.__qualname__ += f"_{digest[:8]}"
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder is writable.
        return numba.njit(**options)(function)


def _sources(function: Any) -> set[str]:
    files = {__file__, function.__code__.co_filename}
    for value in function.__globals__.values():
        if is_jitted(value):
            files |= getattr(cast(Any, value).py_func, "sources", set())
        elif type(value).__name__ == "_Intrinsic":
            files.add(value.__wrapped__.__code__.co_filename)
    return files


@functools.cache
def _read(file: str) -> bytes:
    return Path(file).read_bytes()
