"""Run one paper's experiments, and set our figures beside its printed ones."""

import argparse
from pathlib import Path

from _sched_env_scripts.options import progress_reports, solvers_silenced


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paper", metavar="PAPER", help="its problem's name; see `sched-env list`")
    parser.add_argument("--quick", action="store_true", help="fewer and smaller instances")
    parser.add_argument("--instances", type=int, metavar="K", help="a cell; default: as the paper")
    parser.add_argument("--output", metavar="DIR", help="default: runs/reproduce-PAPER")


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
