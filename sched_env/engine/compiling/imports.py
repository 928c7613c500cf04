"""Which of our files a file depends on, for the cache of compiled kernels.

The answer comes from the text of the import statements, since a constant does not know the file
that it came from, and the modules that are loaded differ from process to process.
"""

import functools
import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_OUR_PACKAGES = ("sched_env", "baselines", "agents")
_OUR_FOLDER = os.path.normpath(os.path.join(os.path.dirname(__file__), "..", "..", ".."))
_PACKAGE_FILE = "__init__.py"
# Parsing each file whole, or using pathlib, would slow the import of every package of ours.
_STATEMENT = re.compile(r"\n *(?:from ([\w.]+) )?import (\([^)]*\)|.+)")


class _Import(NamedTuple):
    file: str
    name: str
    """The name that is taken from the file, or nothing if the whole module is."""


@functools.cache
def files_behind(file: str) -> frozenset[str]:
    """Return the file and all that it imports, at any depth, from our packages or its own."""
    followed, waiting = set[_Import](), {_Import(file, "")}
    while waiting:
        followed |= waiting
        waiting = set().union(*map(_imports_behind, waiting)) - followed
    return frozenset(each.file for each in followed)


def digest_of(files: Iterable[str], variant: str) -> str:
    """Return a digest of the files' contents, which depends on neither their order nor place."""
    return hashlib.sha256(b"".join(sorted(map(_digest, files))) + variant.encode()).hexdigest()


@functools.cache
def _imports_behind(wanted: _Import) -> frozenset[_Import]:
    """Return a file's own imports. For a name that a package only passes on, return its source."""
    everything, passed_on = set[_Import](), set[_Import]()
    for module, name, known_as in _imported_names(wanted.file):
        if found := _find(module, name, os.path.dirname(wanted.file)):
            everything.add(found)
            if known_as == wanted.name:
                passed_on.add(found)
    return frozenset(passed_on or everything)


def _imported_names(file: str) -> Iterator[tuple[str, str, str]]:
    """Yield the module, the name taken from it (if any), and what the file calls that."""
    for module, names in _STATEMENT.findall("\n" + _text(file)):
        for item in re.sub(r"#.*|[()]", "", names).split(","):
            if words := item.split():
                yield (module, words[0], words[-1]) if module else (words[0], "", words[-1])


@functools.cache
def _find(module: str, name: str, importing_folder: str) -> _Import | None:
    """Return None for a module that is not ours."""
    parts = module.lstrip(".").split(".")
    if dots := len(module) - len(module.lstrip(".")):
        folder = os.path.join(importing_folder, *[os.pardir] * (dots - 1))
    elif parts[0] in _OUR_PACKAGES:
        folder = _OUR_FOLDER
    elif parts[0] == os.path.basename(package := _top_package(importing_folder)):
        folder = os.path.dirname(package)
    else:
        return None
    place = os.path.normpath(os.path.join(folder, *parts))
    for found in (
        _Import(f"{place}.py", ""),
        _Import(os.path.join(place, f"{name}.py"), ""),
        _Import(os.path.join(place, name, _PACKAGE_FILE), ""),
        _Import(os.path.join(place, _PACKAGE_FILE), name),
    ):
        if os.path.isfile(found.file):
            return found
    return None


@functools.cache
def _top_package(folder: str) -> str:
    parent = os.path.dirname(folder)
    is_inside = parent != folder and os.path.isfile(os.path.join(parent, _PACKAGE_FILE))
    return _top_package(parent) if is_inside else folder


@functools.cache
def _digest(file: str) -> bytes:
    return hashlib.sha256(_text(file).encode()).digest()


@functools.cache
def _text(file: str) -> str:
    with open(file, encoding="utf-8", errors="replace") as opened:
        return opened.read()
