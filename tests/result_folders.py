"""Helpers for the tests of result folders."""

from tests.support import ROOT

STORED = ROOT / "tests" / "stored"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def keep_rows(folder, count):
    """Leave the folder as a kill would."""
    lines = (folder / "results.csv").read_text().splitlines(keepends=True)
    (folder / "results.csv").write_text("".join(lines[: count + 1]))
