"""What the benchmarks share: pinning to cores, and Markdown tables."""

import os
from collections.abc import Iterable, Sequence

ALL_CORES = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []


def use_cores(count: int) -> None:
    """Keep this thread, and those it starts, to `count` cores, where the system allows it."""
    if ALL_CORES:
        os.sched_setaffinity(0, ALL_CORES[:count])


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Rows appear as they are measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
