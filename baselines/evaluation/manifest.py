"""What a result folder was made from, and whether a study is the same."""

import contextlib
import dataclasses
import importlib.metadata
import json
import platform
from pathlib import Path
from typing import Any

from baselines.evaluation.cases import digest
from baselines.evaluation.fingerprint import Opaque, fingerprint
from baselines.evaluation.study import Group, Study
from baselines.method import Method
from baselines.registry import FAMILIES, METHODS
from sched_env import SchedEnvError
from sched_env.core.registry import problem_named
from sched_env.files.atomic import write_text

FORMAT = 2
_PACKAGES = ("sched-env", "gymnasium", "numpy", "numba", "scipy", "pyjobshop", "ortools")
Entry = dict[str, Any]


class Manifest:
    """Making one refuses a folder that `study` may not continue."""

    def __init__(self, folder: Path, study: Study) -> None:
        self._folder, self._path = folder, folder / "manifest.json"
        self._settings = json.loads(json.dumps(_settings(study), default=str))
        self._stored: Entry = {"versions": []}
        self.unproved: set[tuple[str, str]] = set()
        """By problem and label, the methods of which format 1 recorded too little to compare."""
        if self._path.exists():
            self._compare(study)
        elif any(not entry.name.startswith(".") for entry in folder.iterdir()):
            raise SchedEnvError(
                f"{folder} is not empty and holds no evaluation: choose another output folder"
            )
        else:
            self.save()

    def save(self) -> None:
        versions, now = self._stored["versions"], _versions()
        manifest = {
            "format": FORMAT,
            "settings": self._settings,
            "versions": versions if now in versions else [*versions, now],
        }
        if manifest != self._stored:
            write_text(self._path, json.dumps(manifest, indent=1) + "\n")
            self._stored = manifest

    def refusal(self, *reasons: str) -> SchedEnvError:
        return SchedEnvError(
            f"{self._folder} holds results from different settings "
            f"({'; '.join(dict.fromkeys(reasons))}): choose another output folder"
        )

    def _compare(self, study: Study) -> None:
        try:
            self._stored = json.loads(self._path.read_bytes())
            if not isinstance(self._stored["versions"], list):
                raise TypeError
            reasons = self._differences(study)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise SchedEnvError(f"{self._path} is not the manifest of an evaluation") from None
        if reasons:
            raise self.refusal(*reasons)

    def _differences(self, study: Study) -> list[str]:
        if self._stored["format"] not in (1, FORMAT):
            return [f"its format is {self._stored['format']}, which this version cannot read"]
        old, new = self._stored["settings"], self._settings
        if len(old["instances"]) != len(new["instances"]):
            return ["its instances are of other problems"]
        reasons = [] if old["seeds"] == new["seeds"] else ["its seeds differ"]
        for place, group in enumerate(study.groups):
            reasons += _instance_changes(old["instances"][place], new["instances"][place], group)
            reasons += self._method_changes(old["methods"][place], new["methods"][place], group)
        return reasons

    def _method_changes(self, old: list[Entry], new: list[Entry], group: Group) -> list[str]:
        labels = [entry["name"] for entry in old]
        if labels != [entry["name"] for entry in new]:
            return [f"its methods are {', '.join(map(str, labels))}"]
        reasons = []
        for was, now, (label, method) in zip(old, new, group.methods.items(), strict=True):
            if self._stored["format"] == 1:
                was = self._from_format_1(was, now, method, group.cases.problem)
            if reason := _method_change(was, now):
                reasons.append(f"{label} {reason}")
        return reasons

    def _from_format_1(self, was: Entry, now: Entry, method: Method, problem: str) -> Entry:
        """It has a method's label, and a digest of a checkpoint's weights or a policy's source."""
        is_users_code = _is_users_code(method, problem)
        if is_users_code or was["name"] != method.name:
            self.unproved.add((problem, was["name"]))
        filled = now | was | {"revision": 0, "opaque": None}
        return filled | {"fingerprint": now["fingerprint"]} if is_users_code else filled


def _method_change(was: Entry, now: Entry) -> str | None:
    if cause := now["opaque"] or was["opaque"]:
        return f"cannot be shown to be the same, since {cause}"
    if (was["kind"], was["environment"]) != (now["kind"], now["environment"]):
        return "stood for another method"
    if was["revision"] != now["revision"]:
        return (
            f"gives other results in this version of sched-env: revision {now['revision']}, "
            f"not {was['revision']}"
        )
    if was["fingerprint"] != now["fingerprint"]:
        return "has changed in its code, weights or other state"
    return None if was == now else "had another time limit or number of iterations"


def _instance_changes(was: Entry, now: Entry, group: Group) -> list[str]:
    if was.get("rules") != now.get("rules"):
        return [f"the code of the problem {now['problem']} has changed"]
    if "each" in was and "each" in now:
        names = [n for n in was["each"] | now["each"] if was["each"].get(n) != now["each"].get(n)]
        if names:
            more = f" and {len(names) - 3} more" * (len(names) > 3)
            return [f"these instances are changed, new or gone: {', '.join(names[:3])}{more}"]
    elif "each" in now:  # Format 1, whose reader left out some files' job numbers.
        instances = (group.cases.case(index).make() for index in range(group.cases.size))
        unnamed = digest(dataclasses.replace(each, job_names=None) for each in instances)
        was = (
            now | was | ({"instances": now["instances"]} if was.get("instances") == unnamed else {})
        )
    return [] if was == now else [f"its instances of {was['problem']} differ"]


def _settings(study: Study) -> Entry:
    return {
        "instances": [
            {"problem": g.cases.problem, **g.cases.identity, **_rules(g.cases.problem)}
            for g in study.groups
        ],
        "methods": [
            [
                {"name": label, **_identity(method, group.cases.problem), **study.limits(method)}
                for label, method in group.methods.items()
            ]
            for group in study.groups
        ],
        "seeds": {"first": study.seeds.start, "count": len(study.seeds)},
    }


def _rules(problem: str) -> Entry:
    """A user's own problem may have been edited since."""
    return {} if problem in FAMILIES else {"rules": fingerprint(problem_named(problem))}


def _is_users_code(method: Method, problem: str) -> bool:
    is_checkpoint = isinstance(method.fingerprint, str)
    return not is_checkpoint and method not in METHODS[problem].values()


def _identity(method: Method, problem: str) -> Entry:
    entry = {"kind": method.kind, "environment": method.environment, "revision": method.revision}
    try:
        found = method.current_fingerprint()
        if found is None and _is_users_code(method, problem):
            found = fingerprint(method.solve)
    except Opaque as error:
        return entry | {"fingerprint": None, "opaque": str(error)}
    return entry | {"fingerprint": found, "opaque": None}


def _versions() -> dict[str, str]:
    versions = {
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
    }
    for package in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[package] = importlib.metadata.version(package)
    return versions
