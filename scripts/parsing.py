"""A parser that loses no value. argparse's own keeps only the last of a repeated flag."""

import argparse
from typing import Any


class Parser(argparse.ArgumentParser):
    """A flag takes one value, unless its action is `AddUp` or `ByName`."""

    def __init__(self, **details: Any) -> None:
        super().__init__(**details)
        for usual in (None, "store"):
            self.register("action", usual, _Once)


class _Flag(argparse.Action):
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


class _Once(_Flag):
    def combined(self, options: argparse.Namespace, value: object) -> object:
        given = vars(options).setdefault("_given", set())
        if self.dest in given and getattr(options, self.dest) != value:
            raise ValueError("is given twice with different values; give it once")
        given.add(self.dest)
        return value


class AddUp(_Flag):
    """Collects all of a flag's values in one list, each of them once."""

    def combined(self, options: argparse.Namespace, value: str | list[str]) -> list[str]:
        more = value if isinstance(value, list) else [value]
        return list(dict.fromkeys([*(getattr(options, self.dest) or ()), *more]))


class ByName(_Flag):
    """Collects a flag's pairs of a name and a value in a dict."""

    def combined(self, options: argparse.Namespace, value: tuple[str, object]) -> dict[str, object]:
        earlier, (name, new) = getattr(options, self.dest) or {}, value
        if name in earlier and earlier[name] != new:
            raise ValueError(f"gives {name} twice with different values; give it once")
        return earlier | {name: new}
