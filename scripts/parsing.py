"""Describing flags, and a parser that loses no value.

argparse's own parser keeps only the last value of a repeated flag.
"""

import argparse
from collections.abc import Callable
from typing import Any, NamedTuple


class Flag(NamedTuple):
    """One argument of a command."""

    usage: str
    """Its name and its values as `--help` shows them, such as "--window S F" or "--json"."""
    help: str
    read: Callable[[str], object] = str
    default: object = None
    action: type[argparse.Action] | None = None
    nargs: int | str | None = None

    @property
    def name(self) -> str:
        """Its name among the parsed options, such as "time_limit"."""
        return self.usage.split()[0].removeprefix("--").replace("-", "_")


def add(parser: argparse._ActionsContainer, *flags: Flag) -> None:
    """Add the flags to a parser, or to one of its groups."""
    for flag in flags:
        name, *values = flag.usage.split()
        details: dict[str, Any] = {"action": "store_true"}
        if values:
            metavar = tuple(values) if len(values) > 1 else values[0]
            details = {
                "action": flag.action,
                "type": flag.read,
                "nargs": flag.nargs,
                "metavar": metavar,
            }
        parser.add_argument(name, help=flag.help, default=flag.default, **details)


class Parser(argparse.ArgumentParser):
    """A parser in which a flag takes one value, unless its action is `AddUp` or `ByName`."""

    def __init__(self, **details: Any) -> None:
        super().__init__(add_help=False, **details)
        self.add_argument("-h", "--help", action="help", help="Show this help and exit.")
        for usual in (None, "store"):
            self.register("action", usual, _Once)


class _Combining(argparse.Action):
    def __call__(
        self,
        parser: argparse.ArgumentParser,
        options: argparse.Namespace,
        value: Any,
        flag: str | None = None,
    ) -> None:
        try:
            # An unset shell variable must not pass for a flag that was left out.
            if "" in (value if isinstance(value, list) else [value]):
                raise ValueError("has an empty value")
            setattr(options, self.dest, self.combined(options, value))
        except ValueError as error:
            parser.exit(2, f"sched-env: {flag or self.metavar} {error}\n")

    def combined(self, options: argparse.Namespace, value: Any) -> object:
        """Return the flag's value, given this one and any earlier ones."""
        raise NotImplementedError


class _Once(_Combining):
    def combined(self, options: argparse.Namespace, value: object) -> object:
        given = vars(options).setdefault("_given", set())
        if self.dest in given and getattr(options, self.dest) != value:
            raise ValueError("is given twice with different values; give it once")
        given.add(self.dest)
        return value


class AddUp(_Combining):
    """Collects all of a flag's values in one list, each of them once."""

    def combined(self, options: argparse.Namespace, value: str | list[str]) -> list[str]:
        more = value if isinstance(value, list) else [value]
        return list(dict.fromkeys([*(getattr(options, self.dest) or ()), *more]))


class ByName(_Combining):
    """Collects a flag's pairs of a name and a value in a dict."""

    def combined(self, options: argparse.Namespace, value: tuple[str, object]) -> dict[str, object]:
        earlier, (name, new) = getattr(options, self.dest) or {}, value
        if name in earlier and earlier[name] != new:
            raise ValueError(f"gives {name} twice with different values; give it once")
        return earlier | {name: new}
