"""A folder of results: rows are appended as they finish, so that a killed run can go on."""

import contextlib
import csv
import importlib.metadata
import io
import json
import platform
import sys
from collections.abc import Generator
from pathlib import Path
from typing import Any

import numpy as np

from baselines.evaluation.study import COLUMNS, Row, Study
from sched_env import SchedEnvError
from sched_env.files.atomic import make_folder, replacing, write_text
from sched_env.files.cells import inert

FORMAT = 1
_HEADER = (",".join(COLUMNS) + "\n").encode()
_PACKAGES = ("sched-env", "gymnasium", "numpy", "numba", "scipy", "pyjobshop", "ortools")


class Store:
    """Only each row's place in the file is held in memory."""

    def __init__(self, folder: Path, study: Study) -> None:
        self.path = make_folder(folder) / "results.csv"
        _agree_on_manifest(folder, study)
        try:
            self._file = self.path.open("a+b")
        except OSError as error:
            raise SchedEnvError(f"cannot write {self.path}: {error.strerror}") from None
        self._offsets = np.full(study.size, -1)
        try:
            self._lock()
            self._read()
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


def _cells(line: bytes) -> list[str]:
    return next(csv.reader([line.decode(errors="replace")]), [])


def read_rows(path: Path) -> Generator[dict[str, str], None, None]:
    with path.open(newline="", encoding="utf-8") as file:
        yield from csv.DictReader(file)


def _agree_on_manifest(folder: Path, study: Study) -> None:
    path, settings = folder / "manifest.json", json.loads(json.dumps(study.identity(), default=str))
    manifest: dict[str, Any] = {"format": FORMAT, "settings": settings, "versions": []}
    if path.exists():
        try:
            manifest = json.loads(path.read_bytes())
            differences = [key for key in settings if manifest["settings"][key] != settings[key]]
        except (OSError, ValueError, KeyError, TypeError):
            raise SchedEnvError(f"{path} is not the manifest of an evaluation") from None
        if differences or manifest.get("format") != FORMAT:
            raise SchedEnvError(
                f"{folder} holds results from different settings (its "
                f"{' and '.join(differences) or 'format'}; "
                "see manifest.json): choose another output folder"
            )
    elif any(not entry.name.startswith(".") for entry in folder.iterdir()):
        raise SchedEnvError(
            f"{folder} is not empty and holds no evaluation: choose another output folder"
        )
    if (versions := _versions()) not in manifest["versions"]:
        manifest["versions"].append(versions)
        write_text(path, json.dumps(manifest, indent=1) + "\n")


def _versions() -> dict[str, str]:
    versions = {
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
    }
    for package in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[package] = importlib.metadata.version(package)
    return versions
