"""A digest of a callable's code and state that is the same in every process.

A pickle will not do: it names importable code without holding it, and its bytes vary with the order
of sets and the addresses of tensors. So we follow pickle's protocol, and take code apart ourselves.
"""

import contextlib
import copyreg
import dis
import functools
import hashlib
import importlib.metadata
import io
import os
import sys
import threading
import types
import weakref
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from numba.extending import is_jitted

from baselines.evaluation.release import release
from baselines.method import Method
from sched_env import SchedEnvError

_OUR_PACKAGES = ("sched_env", "baselines", "agents")
_STATELESS = (type(threading.Lock()), type(threading.RLock()))
_HEAP_TYPE = 1 << 9
"""The flag of every class that is written in Python."""
_FILE_ENDINGS = ("", ".zip", "/agent.npz")
"""What SB3's `load` and ours add to the path that they are given."""
_CLASS_CACHES = ("_abc_impl", "_value2member_map_")
_SB3_SCRATCH = {"training", "optimizer", "action_dist", "_modules"}
"""What `predict` overwrites or never reads, and the layers, which are listed apart."""


class Opaque(SchedEnvError):
    """Part of the value cannot be looked into, so nothing can be shown to be the same as it."""


def fingerprint(value: Any, ignoring: Collection[str] = ()) -> str:
    """Covers all that `value` reaches, except its own attributes named in `ignoring`."""
    try:
        return _Walk(value, ignoring).digest(value).hex()[:16]
    except RecursionError:
        raise Opaque("its state is nested too deeply to compare") from None


class _Walk:
    def __init__(self, root: Any, ignored: Collection[str]) -> None:
        self._root, self._ignored = root, ignored
        self._seen: dict[int, tuple[Any, bytes]] = {}
        """Holds on to each value, so that its id is not used again."""
        self._depth = 0

    def digest(self, value: Any) -> bytes:
        kind = type(value)
        if kind in (bytes, bytearray):
            return _hashed(b"bytes", value)
        if kind is str:
            return _hashed(ascii(value).encode(), *_files_named(value))
        if kind in (int, float, complex, bool, types.NoneType, types.EllipsisType):
            return _hashed(repr(value).encode())
        if id(value) not in self._seen:
            self._seen[id(value)] = value, _hashed(b"cycle %d" % self._depth)
            self._depth += 1
            digests = [self.digest(part) for part in self._parts(value)]
            self._depth -= 1
            if isinstance(value, set | frozenset):
                digests.sort()
            self._seen[id(value)] = value, _hashed(kind.__name__.encode(), *digests)
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        try:
            if value is self._root and self._ignored and hasattr(value, "__dict__"):
                return _pickled_parts(value, self._ignored)
            return _parts(value)
        except (Opaque, RecursionError):
            raise
        except Exception as error:  # An object may refuse to be pickled with any error.
            raise Opaque(f"it holds a {type(value).__name__}, which cannot be compared") from error


def _hashed(*pieces: bytes) -> bytes:
    return hashlib.sha256(b"".join(hashlib.sha256(piece).digest() for piece in pieces)).digest()


def _files_named(text: str) -> Iterator[bytes]:
    """A policy may load its weights only once it runs. Its log is not part of it."""
    if 0 < len(text) < 4096 and not text.endswith(".log"):
        for path in filter(os.path.isfile, (text + ending for ending in _FILE_ENDINGS)):
            with contextlib.suppress(OSError), open(path, "rb") as file:
                yield hashlib.file_digest(file, "sha256").digest()


def _parts(value: Any) -> list[Any]:
    if type(value) in (list, tuple, set, frozenset):
        return list(value)
    if type(value) in (dict, types.MappingProxyType):
        return [part for pair in value.items() for part in pair]
    if isinstance(value, set | frozenset):
        return [(type(value), getattr(value, "__dict__", None)), *value]
    if isinstance(value, Method) and value.fingerprint:
        return [value.kind, value.revision, value.environment, value.current_fingerprint()]
    if isinstance(value, os.PathLike):
        return [os.fspath(value)]
    if isinstance(value, _STATELESS):
        return []
    if isinstance(value, io.IOBase) and hasattr(value, "name") and not value.readable():
        return []  # Nothing comes back from a file that is only written.
    if isinstance(value, weakref.ref):
        return [value()]
    return (
        _library_name(value) or _code_parts(value) or _model_parts(value) or _pickled_parts(value)
    )


def _pickled_parts(value: Any, ignored: Collection[str] = ()) -> list[Any]:
    # Importing Dask changes how exceptions are pickled.
    reducer = None if isinstance(value, BaseException) else copyreg.dispatch_table.get(type(value))
    reduced: Any = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(reduced, str):  # A global name: a singleton, or a decorated or compiled function.
        if hasattr(value, "__wrapped__"):
            return [type(value).__name__, value.__wrapped__]
        module = getattr(value, "__module__", None) or "builtins"
        return [reduced, _library(module) or getattr(sys.modules[module], "__file__", None)]
    build, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
    if ignored and isinstance(state, dict | None):
        state = {name: part for name, part in (state or {}).items() if name not in ignored}
    return [type(value), build, arguments, state, list(items or ()), list(pairs or ())]


def _library_name(value: Any) -> list[str] | None:
    """A library's module, function or class is known by its name and the library's release."""
    if isinstance(value, types.ModuleType):
        library = _library(value.__name__)
        return [library, value.__name__] if library else None
    if not callable(value):
        return None
    module, name = getattr(value, "__module__", None), getattr(value, "__name__", None)
    if not isinstance(module, str) or not isinstance(name, str):
        return None
    is_named = getattr(sys.modules.get(module), name, None) is value
    if not is_named and isinstance(value, types.FunctionType | type):
        name = value.__qualname__  # A member of a class, on which other imports may leave marks.
        owner = sys.modules.get(module)
        is_named = value is functools.reduce(
            lambda o, n: getattr(o, n, None), name.split("."), owner
        )
    is_compiled_class = isinstance(value, type) and not value.__flags__ & _HEAP_TYPE
    library = _library(module) if is_named or is_compiled_class else None
    return [library, module, name] if library else None


def _library(module: str) -> str | None:
    """The release of the library that holds this module, or None if it is the user's code."""
    package = module.partition(".")[0]
    loaded = sys.modules.get(package)
    file = getattr(loaded, "__file__", None)
    place = Path(file or next(iter(getattr(loaded, "__path__", ())), ""))
    if package in _OUR_PACKAGES:
        return release()
    if {"site-packages", "dist-packages"} & set(place.parts) and package != "__main__":
        return _installed_files(package)
    is_standard = not file or place.is_relative_to(Path(os.__file__).parent)
    return "python" if package in sys.stdlib_module_names and is_standard else None


@functools.cache
def _installed_files(package: str) -> str | None:
    """The installer's checksums, since a user's own package may change under one version."""
    lines = []
    for name in sorted(set(_distributions().get(package, ()))):
        distribution = importlib.metadata.distribution(name)
        record = (distribution.read_text("RECORD") or "").splitlines()
        lines.append(distribution.version)
        lines += sorted(
            line
            for line in record
            if line.startswith((f"{package}/", f"{package}.")) and "__pycache__" not in line
        )
    return _hashed("\n".join(lines).encode()).hex() if lines else None


_distributions = functools.cache(importlib.metadata.packages_distributions)


def _code_parts(value: Any) -> list[Any] | None:
    if is_jitted(value):
        return [value.py_func]
    match value:
        case types.FunctionType():
            cells = value.__closure__ or ()
            defaults = value.__defaults__, value.__kwdefaults__
            is_users = not _library(value.__globals__.get("__name__") or "__main__")
            used = list(_globals_used(value.__code__, value.__globals__)) if is_users else []
            return [value.__code__, defaults, cells, vars(value), used]
        case types.CodeType():  # Without its file and lines, so that code may move.
            counts = value.co_argcount, value.co_kwonlyargcount, value.co_flags
            names = " ".join([*value.co_names, *value.co_varnames]).encode()
            return [value.co_code, value.co_exceptiontable, value.co_consts, names, counts]
        case types.CellType():
            return [None] if value == types.CellType() else [None, value.cell_contents]
        case types.MethodType():
            return [value.__func__, value.__self__]
        case staticmethod() | classmethod():
            return [value.__func__]
        case property():
            return [value.fget, value.fset]
        case types.ModuleType():
            return [_members(value)]
        case type():
            return [value.__name__, value.__bases__, _members(value)]
    return None


def _members(owner: Any) -> dict[str, Any]:
    """Without Python's own bookkeeping, which changes as a class or a module is used."""
    return {
        name: member
        for name, member in vars(owner).items()
        if name not in _CLASS_CACHES and (callable(member) or not name.startswith("__"))
    }


def _globals_used(code: types.CodeType, namespace: dict[str, Any]) -> Iterator[Any]:
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for place, step in enumerate(steps):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in namespace:
            if not step.argval.startswith("__"):
                yield step.argval.encode(), namespace[step.argval]
        elif step.opname == "IMPORT_NAME":
            level, names = steps[place - 2].argval, steps[place - 1].argval
            with contextlib.suppress(ImportError):
                yield __import__(step.argval, namespace, None, names, level)
        elif isinstance(step.argval, types.CodeType):
            yield from _globals_used(step.argval, namespace)


def _is_a(value: Any, module: str, name: str) -> bool:
    """`isinstance`, without importing an extra that the user has not."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _model_parts(value: Any) -> list[Any] | None:
    if _is_a(value, "torch", "Tensor"):
        flat = value.detach().cpu().to_dense().contiguous().reshape(-1)
        data = flat.view(sys.modules["torch"].uint8).numpy().tobytes()
        return [str(value.dtype), tuple(value.shape), data]
    if _is_a(value, "stable_baselines3.common.base_class", "BaseAlgorithm"):
        # The rest, such as its clock, buffers and logger, bears only on training.
        exploration = getattr(value, "exploration_rate", None)
        return [type(value), value.policy, exploration, value.get_vec_normalize_env()]
    if _is_a(value, "stable_baselines3.common.policies", "BaseModel"):
        return [
            (name, type(layer), {k: v for k, v in vars(layer).items() if k not in _SB3_SCRATCH})
            for name, layer in value.named_modules()
        ]
    return None
