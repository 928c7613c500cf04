"""Scheduling environments, baselines, oracles and agents."""

import argparse
import importlib
import logging
import os
import shlex
import sys
import threading
from collections.abc import Sequence
from typing import Any

from _sched_env_scripts.parsing import AddUp, Parser

COMMANDS = ("solve", "check", "evaluate", "train", "reproduce", "generate", "list")


class _ShowVersion(argparse.Action):
    """argparse's own needs the version beforehand, and looking it up would slow every command."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib import metadata

        try:
            print("sched-env", metadata.version("sched-env"))
        except metadata.PackageNotFoundError:
            parser.exit(2, "sched-env: this checkout is not installed; see its pyproject.toml\n")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    """Commands import the packages only when they run, so that `--help` answers at once."""
    parser = Parser(prog="sched-env", description=__doc__)
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f"_sched_env_scripts.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.add_argument(
            "--import",
            dest="modules",
            action=AddUp,
            default=[],
            metavar="FILE",
            help="a Python file or module that registers a problem of your own",
        )
        command.set_defaults(run=module.run)
    return parser


def _import(name: str) -> None:
    """By its name, and with its folder on the path, so that worker processes find it too."""
    from sched_env import SchedEnvError

    folder, module = os.path.split(name.removesuffix(".py")) if name.endswith(".py") else ("", name)
    sys.path.append(os.path.abspath(folder))
    try:
        found = importlib.import_module(module)
    except (ImportError, ValueError, TypeError) as error:
        raise SchedEnvError(f"cannot import {name}: {error}") from None
    if name.endswith(".py") and os.path.realpath(found.__file__ or "") != os.path.realpath(name):
        raise SchedEnvError(f"cannot import {name}: another module is named {module}; rename it")


def run_command(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    options = build_parser().parse_args(arguments)
    options.command = shlex.join(["sched-env", *arguments])
    logging.basicConfig(format="sched-env: note: %(message)s")
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        from sched_env import SchedEnvError

        try:
            for module in options.modules:
                _import(module)
            options.run(options)
        except SchedEnvError as error:
            print(f"sched-env: {error}", file=sys.stderr)
            return 2
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("sched-env: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def main(command: str | None = None) -> None:
    status = run_command([command, *sys.argv[1:]] if command else None)
    if any(thread.name == "sched-env method" for thread in threading.enumerate()):
        os._exit(status)  # A solver that ignored its stop would hold up the exit.
    sys.exit(status)


if __name__ == "__main__":
    main()
