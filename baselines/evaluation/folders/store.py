"""results.csv: rows are appended as they finish, so that a killed evaluation can go on."""

import contextlib
import csv
import io
import os
import sys
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from baselines.evaluation.cases import is_online, is_shop
from baselines.evaluation.performing import Row
from baselines.evaluation.study import Study
from sched_env import SchedEnvError
from sched_env.files.atomic import make_folder, replacing
from sched_env.files.cells.formulas import inert
from sched_env.shops.model.measures import MEANS, MEASURES

COLUMNS = (
    *("problem", "instance", "jobs", "method", "seed", "objective", "return", "lower_bound"),
    *("status", "timed_out", "seconds", "reference", "reference_kind", "error", "run"),
)
"""Every release's folders have these. Further columns follow where an evaluation needs them."""
OUTCOME_COLUMNS = ("objective", *MEASURES)
_FURTHER_COLUMNS = {"member", "full_queue", "terms", *MEASURES, *MEANS}


def columns_for(study: Study) -> list[str]:
    """Return the columns of a new results.csv."""
    problems = {group.cases.problem for group in study.groups}
    has_seeds = any(entry.member for group in study.groups for entry in group.entries)
    return [
        *COLUMNS,
        *["member"] * has_seeds,
        *["full_queue"] * any(map(is_online, problems)),
        *["terms", *MEASURES, *MEANS] * any(map(is_shop, problems)),
    ]


class Rows:
    """The lines of results.csv by the numbers of their runs."""

    def __init__(self, columns: Sequence[str]) -> None:
        self.columns = list(columns)
        self.lines: dict[int, bytes] = {}

    @classmethod
    def read(cls, path: Path, columns_if_new: Sequence[str] = COLUMNS) -> "Rows":
        try:  # A last line with no end is left out, since a kill cut it short.
            lines = [line + b"\n" for line in path.read_bytes().split(b"\n")[:-1]]
        except FileNotFoundError:
            lines = []
        except OSError as error:
            raise SchedEnvError(f"cannot read {path}: {error.strerror}") from None
        rows = cls(cells_of(lines[0]) if lines else columns_if_new)
        first, further = rows.columns[: len(COLUMNS)], rows.columns[len(COLUMNS) :]
        if first != list(COLUMNS) or not _FURTHER_COLUMNS.issuperset(further):
            raise SchedEnvError(f"{path}, line 1, was changed: restore or delete it")
        for number, line in enumerate(lines[1:], 2):
            cells = cells_of(line)
            if len(cells) != len(rows.columns) or not cells[COLUMNS.index("run")].isdecimal():
                raise SchedEnvError(f"{path}, line {number}, was changed: restore or delete it")
            rows.lines[int(cells[COLUMNS.index("run")])] = line
        return rows

    def add(self, row: Row) -> bytes:
        """Keep the row, and return its line."""
        cells = (row.get(column) for column in self.columns)
        line = _line(inert(" ".join(x.split())) if isinstance(x, str) else x for x in cells)
        self.lines[int(row["run"] or 0)] = line
        return line

    def cells(self, run: int) -> dict[str, str]:
        return dict(zip(self.columns, cells_of(self.lines[run]), strict=True))

    def text(self, runs: Iterable[int] | None = None) -> bytes:
        """Return the header and these runs' lines, or all of them, in the order of the runs."""
        chosen = sorted(self.lines if runs is None else runs)
        return b"".join([_line(self.columns), *map(self.lines.__getitem__, chosen)])

    def compressed(self) -> bytes:
        return zlib.compress(self.text(), 1)

    def write(self, path: Path, runs: Iterable[int] | None = None) -> None:
        with replacing(path) as file:
            file.write(self.text(runs))


def _line(cells: Iterable[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode(errors="replace")


def cells_of(line: bytes) -> list[str]:
    """Return the cells of one line, or none if it is damaged."""
    # Earlier releases stored errors of any length, which the csv module refuses by default.
    usual = csv.field_size_limit()
    csv.field_size_limit(max(usual, len(line)))
    try:
        return next(csv.reader([line.decode(errors="replace")]), [])
    except csv.Error:
        return []
    finally:
        csv.field_size_limit(usual)


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder if need be, and keep a second evaluation out of it."""
    make_folder(folder)
    with contextlib.ExitStack() as closing:
        if sys.platform != "win32":
            import fcntl

            with contextlib.suppress(OSError):  # Some network file systems have no locks.
                closing.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    fault = f"another evaluation is writing {folder}"
                    raise SchedEnvError(fault, remedy="wait until it ends") from None
        yield
