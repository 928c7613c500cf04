"""Trained weights on disk: plain arrays in NAME.npz, and their record in NAME.json."""

import json
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from agents.scoring import Arrays, array_shapes, row_features
from sched_env import SchedEnvError
from sched_env.engine.lanes import WIDTH
from sched_env.files.atomic import replacing, write_text
from sched_env.registry import ENVIRONMENTS

FORMAT = 1
SHIPPED = Path(__file__).with_name("weights")
_MOST_BYTES = 200_000_000


class Checkpoint(NamedTuple):
    arrays: Arrays
    record: dict[str, Any]

    @property
    def environment(self) -> str:
        return self.record["environment"]

    @property
    def problem(self) -> str:
        return ENVIRONMENTS[self.environment][0].name


def describe(environment: str) -> dict[str, Any]:
    """The part of a record that says which observations the weights are for."""
    problem, dynamics = ENVIRONMENTS[environment]
    return {
        "format": FORMAT,
        "problem": problem.name,
        "environment": environment,
        "feature_version": int(environment.rpartition("-v")[2]),
        "features": {"rows": list(row_features(dynamics)), "state": list(dynamics.state_features)},
    }


def write_arrays(path: Path, arrays: Arrays) -> None:
    with replacing(path) as file:
        np.savez(file, **arrays)  # type: ignore[arg-type]


def read_arrays(path: Path) -> Arrays:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise ValueError("it is too large")
            return {
                name.removesuffix(".npy"): np.lib.format.read_array(
                    archive.open(name), allow_pickle=False
                )
                for name in archive.namelist()
                if name != "allow_pickle.npy"  # Version 0.1.0 wrote it on NumPy 2.0.
            }
    except (OSError, ValueError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
        raise SchedEnvError(f"{path} is not a file of plain arrays: {error}") from None


def save(checkpoint: Checkpoint, path: Path) -> None:
    write_text(path.with_suffix(".json"), json.dumps(checkpoint.record, indent=1) + "\n")
    write_arrays(path.with_suffix(".npz"), checkpoint.arrays)


def load(source: str | os.PathLike[str]) -> Checkpoint:
    """The checkpoint in a training run's folder, or at the path of its .npz or .json file."""
    path = Path(source) / "agent.npz" if Path(source).is_dir() else Path(source)
    if path.suffix not in (".npz", ".json"):
        raise SchedEnvError(
            f"{source} is not a checkpoint: give the folder of a `sched-env train` run or its "
            "agent.npz (SB3's .zip files are pickles, and are not opened)"
        )
    record = _read_record(path.with_suffix(".json"))
    arrays = read_arrays(path.with_suffix(".npz"))
    hidden, features = arrays.get("embed_bias", np.empty(0)).size, record["features"]
    shapes = array_shapes(len(features["rows"]), len(features["state"]), hidden)
    if hidden == 0 or hidden % WIDTH or {name: a.shape for name, a in arrays.items()} != shapes:
        raise SchedEnvError(f"{source} does not hold the arrays of this policy")
    if not all(array.dtype.kind == "f" and np.isfinite(array).all() for array in arrays.values()):
        raise SchedEnvError(f"{source} holds weights that are not finite numbers")
    return Checkpoint(arrays, record)


def _read_record(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise SchedEnvError(f"cannot read the checkpoint's record {path}: {error}") from None
    if not isinstance(record, dict) or str(record.get("environment")) not in ENVIRONMENTS:
        raise SchedEnvError(f"{path} is not the record of an agent for any of our environments")
    for key, expected in describe(record["environment"]).items():
        if record.get(key) != expected:
            raise SchedEnvError(
                f"{path} does not fit this version of {record['environment']}: "
                f"its {key} is {record.get(key)}, not {expected}"
            )
    return record
