"""Measure the time and memory of commands and large instances, and how time limits hold."""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

import numpy as np

import sched_env
from baselines import solve
from baselines.running.registry import FAMILIES
from benchmarks.report import print_table, use_cores

LONG_RUN = (
    "evaluate --problem periodic_maintenance --methods search --iterations 3000 --instances 320"
)
MANY_RUNS = (
    "evaluate --problem group_deterioration --methods wspt,group-index --num-jobs 3 --instances {}"
)


# A child's peak memory starts at its parent's, so a small process stands between.
METER = """import resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[2:], capture_output=True, text=True)
assert done.returncode == int(sys.argv[1]), done.stderr
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(f"{time.perf_counter() - start:.2f} {peak / 1000:.0f}")"""


def command(arguments: str, cores: int = 1, status: int = 0, **environment: str) -> list[str]:
    """Return the seconds and the megabytes of a command, which must end with this status."""
    use_cores(cores)
    words = [
        sys.executable,
        "-c",
        METER,
        str(status),
        sys.executable,
        "-m",
        "_sched_env_scripts.main",
    ]
    words += arguments.split()
    return subprocess.check_output(words, env=os.environ | environment, text=True).split()


def command_rows() -> Iterator[list[str]]:
    yield ["`--help`", *command("--help")]
    with tempfile.TemporaryDirectory() as cache:
        yield ["the demo, compiling", *command("evaluate", NUMBA_CACHE_DIR=cache)]
        yield ["the demo, compiled", *command("evaluate", NUMBA_CACHE_DIR=cache)]


def scaling_rows() -> Iterator[list[str]]:
    for workers in (1, 2):
        yield [
            f"320 searches, `--workers {workers}`",
            *command(f"{LONG_RUN} --workers {workers}", 2),
        ]
    for runs in (1_000, 100_000):
        yield [f"{runs:,} runs", *command(MANY_RUNS.format(runs // 2))]


def size_rows() -> Iterator[list[str]]:
    for problem, method, jobs in (
        ("periodic_maintenance", "ropt", 2_000),
        ("group_deterioration", "group-index", 100_000),
    ):
        instance = sched_env.generate(problem, num_jobs=jobs)
        seconds = np.median([solve(instance, method).seconds for _ in range(5)])
        yield [f"`{method}`", f"{jobs:,}", f"{1000 * seconds:.1f}"]


def limit_rows() -> Iterator[list[str]]:
    for problem, family in FAMILIES.items():
        row = [problem]
        for jobs, limit in ((100, 0.2), (10_000, 1), (100_000, 3)):
            instance = sched_env.generate(problem, num_jobs=jobs)
            names = [m.name for m in family.methods if m.is_time_limited and m.suits(instance)]
            row.append(
                f"{max(solve(instance, name, time_limit=limit).seconds for name in names):.3f}"
            )
        yield row


PARTS = {
    "commands": (["command", "seconds", "peak MB"], command_rows),
    "scaling": (["evaluation", "seconds", "peak MB"], scaling_rows),
    "sizes": (["method", "jobs", "ms, checked"], size_rows),
    "limits": (
        ["slowest time-limited method", "100 jobs, 0.2 s", "10,000 jobs, 1 s", "100,000 jobs, 3 s"],
        limit_rows,
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    for part in parser.parse_args().parts:
        use_cores(1)
        print_table(part, PARTS[part][0], PARTS[part][1]())


if __name__ == "__main__":
    main()
