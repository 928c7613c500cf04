"""Schedule jobs on machines, compare methods, and train agents."""

import argparse
import errno
import importlib
import logging
import os
import shlex
import sys
import threading
import warnings
from collections.abc import Sequence

from _sched_env_scripts.parsing import AddUp, Flag, Parser, add

COMMANDS = ("solve", "check", "template", "evaluate", "train", "reproduce", "generate", "list")
_IMPORT = Flag(
    "--import FILE", "Import a file or module that registers your problem.", str, [], AddUp
)


class _ShowVersion(argparse.Action):
    """Looks the version up only when asked. argparse's own action would slow every command."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib import metadata

        try:
            print("sched-env", metadata.version("sched-env"))
        except metadata.PackageNotFoundError:
            parser.exit(2, "sched-env: this checkout is not installed; see its pyproject.toml\n")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. Commands import the packages only when they run, so `--help` is quick."""
    parser = Parser(prog="sched-env", description=__doc__)
    parser.add_argument(
        "--version", action=_ShowVersion, nargs=0, help="Show the version and exit."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f"_sched_env_scripts.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        add(command, _IMPORT)
        command.set_defaults(run=module.run)
    return parser


def _import(name: str) -> None:
    """Import a module by name, with its folder on the path so that workers find it too."""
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
            for module in getattr(options, _IMPORT.name):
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
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        print(f"sched-env: cannot write the output: {error.strerror}", file=sys.stderr)
        return 2
    return 0


def main(command: str | None = None) -> None:
    """Run the command line, or the given subcommand with the command line's arguments, and exit."""
    warnings.formatwarning = lambda message, *_, **__: f"sched-env: note: {message}\n"
    status = run_command([command, *sys.argv[1:]] if command else None)
    if any(thread.name == "sched-env method" for thread in threading.enumerate()):
        os._exit(status)  # A solver that ignored its stop would hold up the exit.
    sys.exit(status)


if __name__ == "__main__":
    main()
