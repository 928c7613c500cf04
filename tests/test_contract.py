"""The public names, flags and formats. They may grow; a change or a removal breaks users.

`python -m tests.test_contract` pins what is new, and leaves the rest as it is.
"""

import ast
import csv
import dataclasses
import importlib
import inspect
import json
import shutil

import gymnasium as gym
import pytest
from _sched_env_scripts.main import build_parser

import agents
import baselines
import sched_env
from baselines.evaluation.scores import Summary
from sched_env.core.registry import PROBLEMS
from tests.support import ROOT, make, play

STORED = ROOT / "tests" / "stored"
PACKAGES = ("sched_env", "baselines", "agents")
OPAQUE = "no signature"


def signature(function):
    """Without annotations or `self`. A default that is no literal is shown as Ellipsis."""
    bare = [
        each.replace(annotation=each.empty, default=literal(each.default))
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    return str(inspect.Signature(bare))


def literal(default):
    try:
        ast.literal_eval(repr(default))
    except (SyntaxError, ValueError):
        return default if default is inspect.Parameter.empty else ...
    return default


def public_names():
    modules = (
        "sched_env",
        "sched_env.toolkit",
        "sched_env.sb3",
        "baselines",
        "agents",
        "agents.sb3",
    )
    for module in map(importlib.import_module, modules):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def public_methods(kind):
    """Those that we wrote, and not those that the class inherits from a library."""
    for name in sorted(set(dir(kind)) - set(getattr(kind, "__dataclass_fields__", ()))):
        method = getattr(kind, name)
        is_ours = str(getattr(method, "__module__", "")).partition(".")[0] in PACKAGES
        if is_ours and inspect.isroutine(method) and not name.startswith("_"):
            yield name, method


def signatures():
    found = {}
    for name, value in public_names():
        has_signature = inspect.isfunction(value) or inspect.isclass(value)
        found[name] = (
            signature(value) if has_signature and value is not sched_env.SchedEnvError else OPAQUE
        )
        if inspect.isclass(value):
            found |= {f"{name}.{own}": signature(each) for own, each in public_methods(value)}
    return found


def is_record(value):
    return dataclasses.is_dataclass(value) or hasattr(value, "_fields")


def contract():
    commands = build_parser()._subparsers._group_actions[0].choices
    envs = {name: gym.make(name).unwrapped for name in gym.registry if name.startswith("sched/")}
    return {
        "names": signatures(),
        "fields": {
            kind.__name__: [f.name for f in dataclasses.fields(kind)]
            for kind in (baselines.Result, Summary, sched_env.Schedule)
        },
        "flags": {name: sorted(parser._option_string_actions) for name, parser in commands.items()},
        "methods": {problem: baselines.methods(problem) for problem in PROBLEMS},
        "generators": {name: p.default_settings() for name, p in PROBLEMS.items()},
        "features": {name: env.feature_names for name, env in envs.items()},
        "episodes": {name: episode(name) for name in envs},
    }


def episode(env_id):
    """A fingerprint of the generator, the dynamics and the observations."""
    env = gym.make(env_id, num_jobs=12)
    observation, total, seen = env.reset(seed=0)[0], 0.0, 0.0
    while observation["action_mask"].any():
        seen += sum(float(abs(part).sum()) for part in observation.values())
        observation, reward, *_ = env.step(observation["action_mask"].argmax())
        total += reward
    return [total, seen]


def test_the_public_api_is_as_pinned():
    pinned, actual = (
        json.loads((STORED / "contract.json").read_text()),
        json.loads(json.dumps(contract())),
    )
    assert all(pinned.values())
    records = {name for name, value in public_names() if is_record(value)}
    for name, figures in pinned.pop("episodes").items():
        assert actual["episodes"][name] == pytest.approx(figures, rel=1e-4)
    for name, released in pinned["names"].items():
        assert takes_every_call(actual["names"][name], released, name in records), name
    for name, fields in pinned["fields"].items():
        assert actual["fields"][name][: len(fields)] == fields
    for kind in ("flags", "methods"):
        for name, words in pinned[kind].items():
            assert set(words) <= set(actual[kind][name])
    for name, defaults in pinned["generators"].items():
        assert defaults.items() <= actual["generators"][name].items()
    assert pinned["features"].items() <= actual["features"].items()


def test_every_public_name_documents_its_arguments():
    for name, value in public_names():
        if inspect.isfunction(value) or (
            inspect.isclass(value) and value is not sched_env.SchedEnvError
        ):
            described = value.__doc__.partition("Args:")[2]
            own = set(inspect.signature(value).parameters) - {"args", "kwargs"}
            assert {each for each in own if f"{each}:" not in described} == set(), name


def takes_every_call(signature, released, is_record=False):
    """Whether all that is new are keywords with defaults or, in a record, last fields with them."""
    if OPAQUE in (signature, released):
        return released == OPAQUE
    new, old = (inspect.signature(eval(f"lambda {s[1:-1]}: 0")) for s in (signature, released))
    positional = sum(each.kind != each.KEYWORD_ONLY for each in old.parameters.values())
    kept = [
        each
        for place, each in enumerate(new.parameters.values())
        if each.name in old.parameters
        or each.default is each.empty
        or not (each.kind == each.KEYWORD_ONLY or (is_record and place >= positional))
    ]
    return kept == list(old.parameters.values())


@pytest.mark.parametrize(
    ("signature", "allowed"),
    [
        ("(a, *, b=1, c=2)", True),
        ("(a, c=2, *, b=1)", False),
        ("(a, *, b=2)", False),
        ("(a)", False),
    ],
)
def test_a_signature_may_only_gain_keywords(signature, allowed):
    assert takes_every_call(signature, "(a, *, b=1)") == allowed


@pytest.mark.parametrize(
    ("signature", "allowed"),
    [
        ("(a, b=1, c=2)", True),
        ("(a, b=1, *, c=2)", True),
        ("(a, c=2, b=1)", False),
        ("(a, b=1, *, c)", False),
        ("(a, *, b=1)", False),
    ],
)
def test_a_record_may_also_gain_last_fields_with_defaults(signature, allowed):
    assert takes_every_call(signature, "(a, b=1)", is_record=True) == allowed


@pytest.mark.parametrize("problem", PROBLEMS)
def test_stored_instances_and_results_open_whole(problem):
    path, result = STORED / f"{problem}.json", STORED / f"{problem}-result.json"
    instance, stored = sched_env.load(path), json.loads(result.read_text())
    assert instance.to_dict() == json.loads(path.read_text())
    assert sched_env.check(instance, sched_env.load_schedule(instance, result)) == pytest.approx(
        stored["objective"]
    )
    assert baselines.solve(instance, "oracle").to_dict().keys() - {"measures"} == stored.keys()


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_stored_schedule_tables_open(name):
    instance = sched_env.load(STORED / "periodic_maintenance.json")
    expected = sched_env.load_schedule(instance, STORED / "periodic_maintenance-result.json")
    assert sched_env.load_schedule(instance, STORED / name) == expected


def test_a_stored_result_folder_is_continued(tmp_path):
    folder = shutil.copytree(STORED / "results", tmp_path / "results")
    stored = (folder / "results.csv").read_text()
    baselines.evaluate("flow_shop", ["neh", "lr"], instances=2, num_jobs=6, output=folder)
    assert (folder / "results.csv").read_text().startswith(stored)
    assert len(list(csv.DictReader((folder / "results.csv").read_text().splitlines()))) == 4


def test_a_stored_checkpoint_plays_as_it_did():
    policy = baselines.policy(agents.load(STORED / "checkpoint"))
    assert play(make("Unavailability-v0", num_jobs=10), policy)[1]["objective"] == 1599


if __name__ == "__main__":
    pins = json.loads((STORED / "contract.json").read_text())
    test_the_public_api_is_as_pinned()
    grown = {
        kind: now | pins[kind] if kind == "episodes" else now for kind, now in contract().items()
    }
    blocks = [
        f' "{kind}": {{\n' + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in now.items())
        for kind, now in grown.items()
    ]
    (STORED / "contract.json").write_text("{\n" + "\n },\n".join(blocks) + "\n }\n}\n")
