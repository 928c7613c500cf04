"""Measure how good the methods are, on one core. A study takes from minutes to over an hour."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import agents
from benchmarks.quality.public import PUBLIC
from benchmarks.quality.runner import Choices, run
from benchmarks.quality.studies import STUDIES
from benchmarks.report import print_table, use_cores
from sched_env import SchedEnvError
from sched_env.core import fields
from sched_env.core.errors import unknown


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.quality", description=__doc__)
    add = parser.add_argument
    add("studies", nargs="*", metavar="STUDY", help=f"any of {', '.join(STUDIES)}")
    add("--list", action="store_true", help="list the studies and the public sets")
    add("--data", type=Path, metavar="FOLDER", help="the folder with the public sets' files")
    add("--sets", nargs="+", default=["*"], help="only these sets; * matches any text")
    add("--methods", nargs="+", default=[], help="only these methods, and the reference")
    add("--checkpoints", nargs="+", default=[], help="add your agents on their problems' sets")
    add("--against", metavar="METHOD", help="measure gaps to this method of the study")
    add("--seconds", type=float, help="replace each time limit that the study sets")
    add("--every", type=int, default=1, metavar="N", help="take every Nth instance of a set")
    add("--first", type=int, metavar="N", help="take at most N instances of a set")
    add("--rows", choices=["set", "size", "instance"], default="set", help="what a row is for")
    return parser


def _print_list() -> None:
    studies = (
        [name, study.summary, ", ".join(x.name for trial in study.trials for x in trial.sets)]
        for name, study in STUDIES.items()
    )
    print_table("Studies", ["study", "what it measures", "sets"], studies)
    sets = ([each.name, each.source, each.folder or "none"] for each in PUBLIC.values())
    print_table("Public sets", ["set", "published by", "its folder in --data"], sets)


def _choices(options: argparse.Namespace) -> Choices:
    for name in set(options.studies) - set(STUDIES):
        raise unknown("study", name, STUDIES)
    trials = [trial for name in options.studies for trial in STUDIES[name].trials]
    known = dict.fromkeys(entrant.name for trial in trials for entrant in trial.entrants)
    for name in set(options.methods) - set(known):
        raise unknown("method", name, known)
    fields.whole("--every", options.every, 1)
    if options.first is not None:
        fields.whole("--first", options.first, 1)
    if options.seconds is not None:
        fields.positive("--seconds", options.seconds)
    choices = Choices(*(getattr(options, name) for name in Choices._fields))
    return choices._replace(checkpoints=[agents.load(path) for path in options.checkpoints])


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.list or not options.studies:
        _print_list()
        return
    try:
        choices = _choices(options)
        for name in options.studies:
            run(name, STUDIES[name], choices)
    except SchedEnvError as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    use_cores(1)
    main()
