"""Trained weights on disk: plain arrays in NAME.npz, and their record in NAME.json."""

import hashlib
import itertools
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.format import read_array

from agents.inputs import input_names
from agents.scoring import USUAL_TEMPERATURE, Arrays, array_shapes
from sched_env import SchedEnvError
from sched_env.core.registry import ENVIRONMENTS
from sched_env.engine.batch import Batch
from sched_env.engine.simd.lanes import WIDTH
from sched_env.engine.supply.room import NO_ROOM, Room, room_of_settings
from sched_env.files.atomic import replacing, write_text

FORMAT = 1
SHIPPED = Path(__file__).with_name("weights")
_MOST_BYTES = 200_000_000
_RESTORE = "restore it, or train again"


class Checkpoint(NamedTuple):
    """A network's weights, and the record of how they were trained."""

    arrays: Arrays
    record: dict[str, Any]

    @property
    def environment(self) -> str:
        return self.record["environment"]

    @property
    def observation(self) -> str:
        return self.record.get("observation") or "features"

    @property
    def prunes(self) -> bool:
        """Whether the agent learned with `prune_dominated`, and so must play with it."""
        return bool(self.record.get("hyperparameters", {}).get("prune_dominated"))

    @property
    def temperature(self) -> float:
        """The temperature at which decoders sample from its scores."""
        return self.record.get("hyperparameters", {}).get("temperature", USUAL_TEMPERATURE)

    @property
    def room(self) -> Room:
        """What an instance is padded to, so that it has the raw columns that the agent learned."""
        if self.observation != "raw":
            return NO_ROOM
        if "room" in self.record:
            return Room(**self.record["room"])
        mix = self.record.get("hyperparameters", {}).get("mix")
        if self.record.get("instances") or not mix:
            return NO_ROOM
        return room_of_settings(ENVIRONMENTS[self.environment][0], mix[0])

    def digest(self) -> str:
        weights = b"".join(array.tobytes() for _, array in sorted(self.arrays.items()))
        return hashlib.sha256(weights).hexdigest()[:16]


def agent_name(environment: str) -> str:
    """Return the name of its weights and hyperparameters, such as `flow_shop-makespan`."""
    problem, dynamics = ENVIRONMENTS[environment]
    return "-".join([problem.name, *dynamics.only_for.values()])


def describe(batch: Batch) -> dict[str, object]:
    """Return the part of a record that says which observations the weights are for."""
    return {
        "format": FORMAT,
        "problem": batch.problem.name,
        "environment": batch.environment,
        "feature_version": int(batch.environment.rpartition("-v")[2]),
        "features": input_names(batch),
    }


def require_same_inputs(
    record: Mapping[str, object], batch: Batch, name: object = "the agent"
) -> None:
    """Raise an error unless the weights with this record are for the batch's observations."""
    for key, expected in describe(batch).items():
        if (found := record.get(key)) == expected:
            continue
        fault, remedy = f"its {key} is {str(found)[:40]}, not {expected}", "Train it again"
        if key == "features":
            fault = _first_difference(found, input_names(batch))
        if key == "features" and batch.observation == "raw":
            remedy = (
                "Raw columns depend on the machines, families, stops and form of the setups, so "
                "train on instances like this one, or without --observation raw"
            )
        raise SchedEnvError(f"{name} does not fit {batch.environment}: {fault}. {remedy}")


def _first_difference(trained: object, here: dict[str, list[str]]) -> str:
    for part, names in here.items():
        known = trained.get(part) if isinstance(trained, dict) else None
        for was, now in itertools.zip_longest(known if isinstance(known, list) else [], names):
            if was != now:
                return f"it reads {was or 'nothing'} where the observation has {now or 'nothing'}"
    return "it reads further parts"


def write_arrays(path: Path, arrays: Arrays) -> None:
    with replacing(path) as file:
        np.savez(file, **arrays)  # type: ignore[arg-type]


def read_arrays(path: Path) -> Arrays:
    """Read an .npz file, without unpickling anything."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise ValueError("it is too large")
            return {
                name.removesuffix(".npy"): read_array(archive.open(name), allow_pickle=False)
                for name in archive.namelist()
                if name != "allow_pickle.npy"  # Version 0.1.0 wrote it on NumPy 2.0.
            }
    except (OSError, ValueError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
        raise SchedEnvError(f"{path} is not a file of plain arrays: {error}; {_RESTORE}") from None


def write_checkpoint(checkpoint: Checkpoint, path: Path) -> None:
    write_text(path.with_suffix(".json"), json.dumps(checkpoint.record, indent=1) + "\n")
    write_arrays(path.with_suffix(".npz"), checkpoint.arrays)


def read_checkpoint(source: str | os.PathLike[str]) -> Checkpoint:
    """Read the checkpoint in a training run's folder, or at the path of its .npz or .json file."""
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
        raise SchedEnvError(f"{source} does not hold the arrays of this policy; {_RESTORE}")
    if not all(array.dtype.kind == "f" and np.isfinite(array).all() for array in arrays.values()):
        raise SchedEnvError(f"{source} holds weights that are not finite numbers; {_RESTORE}")
    return Checkpoint(arrays, record)


def _read_record(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise SchedEnvError(f"cannot read the checkpoint's record {path}: {error}") from None
    if not isinstance(record, dict) or str(record.get("environment")) not in ENVIRONMENTS:
        raise SchedEnvError(
            f"{path} is not the record of an agent for a registered environment",
            remedy="if the problem is your own, import it first",
        )
    if record.get("observation") != "raw":  # Raw columns follow the instance, so they wait for it.
        require_same_inputs(record, Batch(record["environment"], observation="features"), path)
    elif record.get("format") != FORMAT or not isinstance(record.get("features"), dict):
        raise SchedEnvError(f"{path} is not the record of an agent in format {FORMAT}")
    return record
