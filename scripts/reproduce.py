"""Run one paper's experiments, and show our figures beside its printed ones."""

import argparse
from pathlib import Path

from _sched_env_scripts.parsing import Flag, add
from _sched_env_scripts.terminal import progress_reports, solvers_silenced


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(
        parser,
        Flag("paper PAPER", "Name the paper by its problem, as `sched-env list` shows it."),
        Flag("--quick", "Use fewer and smaller instances.", default=False),
        Flag("--instances K", "Use K instances per table cell, not as many as the paper.", int),
        Flag("--output DIR", "Write the results here. The default is runs/reproduce-PAPER."),
    )


def run(options: argparse.Namespace) -> None:
    import agents  # noqa: F401  (It adds its methods.)
    from baselines.evaluation.reproduction import reproduce

    folder = Path(options.output or f"runs/reproduce-{options.paper}")
    with progress_reports("reproducing") as report, solvers_silenced():
        tables = reproduce(options.paper, folder, options.quick, options.instances, report)
    print(*tables, f"The tables and any figures are in {folder}.", sep="\n")


if __name__ == "__main__":
    from _sched_env_scripts.main import main

    main("reproduce")
