"""A folder of results: rows are appended as they finish, so that a killed run can go on."""

import csv
import io
import logging
import math
import sys
from collections.abc import Generator
from pathlib import Path

import numpy as np

from baselines.evaluation.manifest import Manifest
from baselines.evaluation.performing import COLUMNS, Row, perform
from baselines.evaluation.study import Study
from sched_env import SchedEnvError
from sched_env.files.atomic import make_folder, replacing
from sched_env.files.cells import inert

_HEADER = (",".join(COLUMNS) + "\n").encode()


class Store:
    """Only each row's place in the file is held in memory."""

    def __init__(self, folder: Path, study: Study, is_kept: bool) -> None:
        """A folder that is not kept needs no manifest, whose fingerprints take time."""
        self.path = make_folder(folder) / "results.csv"
        manifest = Manifest(folder, study) if is_kept else None
        try:
            self._file = self.path.open("a+b")
        except OSError as error:
            raise SchedEnvError(f"cannot write {self.path}: {error.strerror}") from None
        self._offsets = np.full(study.size, -1)
        try:
            self._lock()
            self._read()
            if manifest:
                self._confirm(study, manifest)
                manifest.save()
        except BaseException:
            self.close()
            raise

    def _lock(self) -> None:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise SchedEnvError(f"another evaluation is writing {self.path}") from None
            except OSError:  # Some network file systems have no locks.
                return

    def _read(self) -> None:
        self._file.seek(0)
        offset = 0
        for number, line in enumerate(self._file, 1):
            if not line.endswith(b"\n"):  # The kill came in mid-row.
                break
            if number == 1:
                intact = line.rstrip() == _HEADER.rstrip()
            else:
                cells = _cells(line)
                intact = (
                    len(cells) == len(COLUMNS)
                    and cells[-1].isdecimal()
                    and int(cells[-1]) < len(self._offsets)
                )
                if intact:
                    self._offsets[int(cells[-1])] = offset
            if not intact:
                raise SchedEnvError(
                    f"{self.path}, line {number}, was changed: restore or delete it"
                )
            offset += len(line)
        self._file.truncate(offset)
        if offset == 0:
            self._file.write(_HEADER)

    def _confirm(self, study: Study, manifest: Manifest) -> None:
        """Where the manifest cannot show that rows are a method's, doing them again can."""
        if not manifest.unproved:
            return
        labels = ", ".join(sorted({label for _, label in manifest.unproved}))
        logging.getLogger(__name__).warning(
            f"sched-env 0.1 recorded too little about {labels}, so those runs are checked again"
        )
        for task in study.tasks(lambda run: not self.lacks(run), travelling=False):
            self._file.seek(self._offsets[task.number])
            stored = dict(zip(COLUMNS, _cells(self._file.readline()), strict=True))
            if (stored["problem"], task.label) in manifest.unproved and not _agree(
                stored, perform(task)
            ):
                raise manifest.refusal(
                    f"{task.label} does not give its stored result on {task.case.name}"
                )

    def lacks(self, run: int) -> bool:
        return bool(self._offsets[run] < 0)

    def count(self) -> int:
        return int((self._offsets >= 0).sum())

    def add(self, row: Row) -> None:
        cells = [row.get(column) for column in COLUMNS]
        line = io.StringIO()
        csv.writer(line, lineterminator="\n").writerow(
            inert(" ".join(cell.split())) if isinstance(cell, str) else cell for cell in cells
        )
        self._offsets[row["run"]] = self._file.seek(0, io.SEEK_END)
        self._file.write(line.getvalue().encode(errors="replace"))
        self._file.flush()

    def finish(self) -> None:
        """Put the rows in the order of their runs, whichever finished first."""
        with replacing(self.path) as ordered:
            ordered.write(_HEADER)
            for offset in self._offsets:
                self._file.seek(offset)
                ordered.write(self._file.readline())
            if sys.platform == "win32":  # There, an open file cannot be replaced.
                self.close()

    def close(self) -> None:
        self._file.close()


def _agree(stored: dict[str, str], row: Row) -> bool:
    if stored["status"] != row["status"]:
        return False
    return row["status"] == "failed" or math.isclose(float(stored["objective"]), row["objective"])


def _cells(line: bytes) -> list[str]:
    return next(csv.reader([line.decode(errors="replace")]), [])


def read_rows(path: Path) -> Generator[dict[str, str], None, None]:
    with path.open(newline="", encoding="utf-8") as file:
        yield from csv.DictReader(file)
