"""The methods of each problem, by name."""

from collections.abc import Collection

from baselines.running.general.random_play import RANDOM
from baselines.running.general.search import family_for
from baselines.running.method import Family, Method
from sched_env.core.errors import SchedEnvError, unknown
from sched_env.core.registry import problem_named

FAMILIES: dict[str, Family] = {}
"""The methods of the built-in problems. Importing `baselines.problems` fills it."""
AGENTS = ("agent", "agent-sample", "agent-beam")
"""The names of the methods that importing `agents` adds."""
AGENT_REVISIONS = {"dynamic_shop": 1}
"""Raise a problem's revision from 0 when a decoder or the shipped weights give other results.
They are here so that a stored table can name an outdated agent without importing `agents`."""


def family_of(problem: str) -> Family:
    """Return a problem's methods. A user's problem gets those that need only its environment."""
    return FAMILIES.get(problem) or family_for(problem)


class _Methods(dict[str, dict[str, Method]]):
    def __missing__(self, problem: str) -> dict[str, Method]:
        listed = (RANDOM, *family_of(problem_named(problem).name).methods)
        return self.setdefault(problem, {method.name: method for method in listed})


METHODS = _Methods()
"""All methods, by problem and name."""


def methods(problem: str) -> list[str]:
    """Return the names of a problem's methods. Importing `agents` adds the learned ones.

    Args:
        problem: The problem's name.
    """
    return list(METHODS[problem_named(problem).name])


def unknown_method(name: object, known: Collection[str], kind: str = "method") -> SchedEnvError:
    """Return the error for a name that is not among `known`."""
    if name in AGENTS and not set(AGENTS) & set(known):
        return SchedEnvError(f"the method {name!r} exists only after `import agents`")
    return unknown(kind, name, known)


def method_named(problem: str, name: str | Method) -> Method:
    """Return the problem's method of this name. A `Method` is returned as it is."""
    if isinstance(name, Method):
        return name
    if not isinstance(name, str) or name not in METHODS[problem]:
        raise unknown_method(name, METHODS[problem], f"{problem} method")
    return METHODS[problem][name]


def built_in(problem: str, name: str) -> Method | None:
    """Return our method of this name, if a built-in problem has one."""
    return METHODS[problem].get(name) if problem in FAMILIES else None


def present_revision(problem: str, name: str) -> int | None:
    """Return the revision of our method of this name, or None if there is no such method."""
    if name in AGENTS:
        return AGENT_REVISIONS.get(problem, 0)
    return method.revision if (method := built_in(problem, name)) else None
