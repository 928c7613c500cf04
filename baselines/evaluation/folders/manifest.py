"""manifest.json: what a result folder was made from, in this release's format or an earlier one."""

import contextlib
import importlib.metadata
import json
import platform
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from baselines.evaluation.study import Entry, Study
from baselines.running.registry import AGENTS
from sched_env import SchedEnvError
from sched_env.files.atomic import write_text

FORMAT = 3
_PACKAGES = ("sched-env", "gymnasium", "numpy", "numba", "scipy", "pyjobshop", "ortools")


class MethodRecord(NamedTuple):
    """What a folder knows of one entry of a table."""

    name: str
    """The label of its row."""
    kind: str
    environment: str | None
    revision: int
    fingerprint: str | None
    time_limit: float | None
    iterations: int | None
    is_users_code: bool
    is_scored_by_environment: bool = False

    @classmethod
    def of(cls, entry: Entry, study: Study) -> "MethodRecord":
        method = entry.method
        return cls(
            entry.label,
            method.kind,
            method.environment,
            method.revision,
            method.current_fingerprint(),
            *study.limits(method),
            is_users_code=method.is_users_code,
            is_scored_by_environment=method.play_batch is not None,
        )

    @classmethod
    def of_earlier_format(cls, stored: dict[str, Any]) -> "MethodRecord":
        """Convert a record of format 1 or 2.

        Format 1 has no kind or revision. In both, a user's code has a digest.
        """
        kind, digest = stored.get("kind", stored["name"].partition(":")[0]), stored["fingerprint"]
        has_own_digest = kind in AGENTS or "=" in (digest or "")  # Weights or parameters.
        return cls(
            stored["name"],
            kind,
            stored.get("environment"),
            stored.get("revision", 0),
            digest,
            stored["time_limit"],
            stored["iterations"],
            is_users_code=bool(digest or stored.get("opaque")) and not has_own_digest,
        )


class TableRecord(NamedTuple):
    """What a folder knows of one table."""

    problem: str
    title: str
    size: int
    baseline: str
    is_online: bool
    """Whether jobs arrive unannounced, so that gaps are to the baseline."""


@dataclass
class Manifest:
    """What a result folder was made from. Its lists have one item per table."""

    format: int
    instances: list[dict[str, Any]]
    methods: list[list[MethodRecord]]
    seeds: range
    tables: list[TableRecord]
    """It is empty before format 3."""
    versions: list[dict[str, str]]

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        with understood(folder):
            stored = json.loads((folder / "manifest.json").read_bytes())
            if (number := stored["format"]) not in range(1, FORMAT + 1):
                fault = f"{folder} has the format {number}, which this version cannot read"
                raise SchedEnvError(fault, remedy="upgrade sched-env")
            settings = stored["settings"]
            read = MethodRecord.of_earlier_format if number < 3 else lambda x: MethodRecord(**x)
            first, count = settings["seeds"]["first"], settings["seeds"]["count"]
            return cls(
                number,
                [dict(each) for each in settings["instances"]],
                [list(map(read, entries)) for entries in settings["methods"]],
                range(first, first + count),
                [TableRecord(**table) for table in stored.get("tables", ())],
                [dict(each) for each in stored["versions"]],
            )

    def write(self, folder: Path) -> None:
        now = _versions()
        settings = {
            "instances": self.instances,
            "methods": [[each._asdict() for each in entries] for entries in self.methods],
            "seeds": {"first": self.seeds.start, "count": len(self.seeds)},
        }
        manifest = {
            "format": FORMAT,
            "settings": settings,
            "tables": [table._asdict() for table in self.tables],
            "versions": self.versions if now in self.versions else [*self.versions, now],
        }
        write_text(folder / "manifest.json", json.dumps(manifest, indent=1) + "\n")


@contextlib.contextmanager
def understood(folder: Path) -> Iterator[None]:
    """Turn whatever a damaged manifest causes into one error."""
    try:
        yield
    except SchedEnvError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        path = folder / "manifest.json"
        fault = "is not the manifest of an evaluation" if path.exists() else "is missing"
        raise SchedEnvError(f"{path} {fault}; restore it, or choose another folder") from None


def _versions() -> dict[str, str]:
    system = f"{platform.system()} {platform.machine()}"
    versions = {"python": platform.python_version(), "system": system}
    for package in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[package] = importlib.metadata.version(package)
    return versions
