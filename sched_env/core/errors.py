"""The one error type for a user's mistake."""

import difflib
import importlib.util
from collections.abc import Iterable


class SchedEnvError(ValueError):
    """Bad input: an instance, a file, a schedule, an action or a setting."""


def unknown(kind: str, name: object, known: Iterable[str]) -> SchedEnvError:
    """The error for a name that is not among `known`, with the nearest one if there is one."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name), names, n=1)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    return SchedEnvError(f"unknown {kind} {name!r}{hint}; choose from {', '.join(names)}")


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Say what to install if any of `modules` is missing."""
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise SchedEnvError(
                f"{purpose} needs {module}, from the '{extra}' extra: "
                f'run pip install ".[{extra}]" in a clone of sched-env'
            )
