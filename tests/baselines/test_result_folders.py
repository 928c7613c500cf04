"""A result folder is continued for the same methods and instances, and for no others."""

import copyreg
import dataclasses
import enum
import functools
import json
import os
import re
import shutil
import subprocess
import sys
import threading

import numpy as np
import pytest

import agents
import baselines
import sched_env
from agents import checkpoint
from baselines.evaluation import plots
from baselines.evaluation.fingerprint import fingerprint
from baselines.evaluation.scratch import overwritten_by_reset
from baselines.registry import METHODS
from sched_env import SchedEnvError
from tests.support import ROOT, make

STORED = ROOT / "tests" / "stored"
SMALL = {"problem": "unavailability", "num_jobs": 8, "instances": 2}


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr(plots, "write_plots", lambda *_: None)


class Weighted:
    def __init__(self, weight):
        self.weights = np.array([weight])

    def reset(self, env):
        self.env, self.steps = env, 0
        self.column = env.feature_names["jobs"].index("time")

    def __call__(self, observation):
        self.steps += 1
        scores = self.weights[0] * observation["jobs"][:, self.column]
        return np.where(observation["action_mask"][: len(scores)], scores, np.inf).argmin()


def rows_found(folder, methods, **options):
    reports = []
    baselines.evaluate(
        **SMALL | options, methods=methods, output=folder, progress=lambda n, _: reports.append(n)
    )
    return reports[0]


def assert_refused(folder, methods, message, **options):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(SchedEnvError, match=message):
        rows_found(folder, methods, **options)
    assert before == {path: path.read_bytes() for path in folder.iterdir()}


def test_a_policy_is_continued_until_its_weights_change(tmp_path):
    policy = Weighted(1.0)
    assert rows_found(tmp_path, ["spt", policy]) == 0
    assert rows_found(tmp_path, ["spt", policy]) == 4
    assert rows_found(tmp_path, ["spt", Weighted(1.0)]) == 4
    policy.weights *= -1
    assert_refused(tmp_path, ["spt", policy], r"\(Weighted has changed")


def test_a_policy_that_learns_as_it_plays_is_another_afterwards(tmp_path):
    class Learner(Weighted):
        def __call__(self, observation):
            self.weights -= 0.1
            return super().__call__(observation)

    rows_found(tmp_path, [used := Learner(1.0)])
    assert_refused(tmp_path, [used], "Learner has changed")
    assert rows_found(tmp_path, [Learner(1.0)]) == 2


def test_a_method_as_a_policy_is_known_by_its_method(tmp_path):
    policy = baselines.policy("agent")
    assert [rows_found(tmp_path, [policy]) for _ in range(2)] == [0, 2]
    assert_refused(tmp_path, [baselines.policy("spt")], "Policy has changed")


@pytest.mark.parametrize(
    ("body", "overwritten"),
    [
        ("self.a = self.b = env", {"a", "b"}),
        ("self.a = 1; self.b = self.a", {"a", "b"}),
        ("self.a = [x for x in env]; self.b = 1", {"a", "b"}),
        ("self.a += 1", set()),
        ("self.b = self.a; self.a = 0", {"b"}),
        ("if env: self.a = 1\n  self.b = 1", {"b"}),
        ("if env: self.a = 1\n  else: self.b = 1\n  print()", set()),
        ("if env: return\n  self.a = 1", set()),
        ("for _ in env: self.a = 1", set()),
        ("try: self.a = env.x\n  except AttributeError: pass", set()),
        ("self.a = 1; print(self); self.b = 1", {"a"}),
        ("self.reset(0); self.a = 1", set()),
        ("env.a = self", set()),
    ],
)
def test_only_what_reset_surely_overwrites_is_left_out(body, overwritten):
    exec(f"class Policy:\n def reset(self, env):\n  {body}", namespace := {})
    assert overwritten_by_reset(namespace["Policy"]()) == overwritten


PROGRAMS = {
    "code": "def f(o): return o + X",
    "closure": "f = (lambda w: lambda o: w)(X)",
    "default": "def f(o, w=X): return w",
    "keyword": "def f(o, *, w=X): return w",
    "partial": "import functools; f = functools.partial(max, X)",
    "global": "W = {'a': [X]}\ndef f(o): return [W for _ in o]",
    "helper": "def g(): return X\ndef f(o): return g() + f(o)",
    "cached": "import functools\n@functools.cache\ndef g(): return X\ndef f(o): return g()",
    "jitted": "import numba\n@numba.njit\ndef f(o): return X",
    "set": "W = {'a', 'b', 'c', 'd', X}\ndef f(o): return o in {'e', 'f', 'g'} or W",
    "base": "class A:\n w = X\nclass B(A):\n def __call__(self, o): pass\nf = B()",
    "property": "class A:\n @property\n def w(self): return X\nf = A()",
    "method": "class A:\n def act(self): pass\na = A(); a.w = X; a.me = a; f = a.act",
    "slots": "import dataclasses as d\n@d.dataclass(slots=True)\nclass A:\n w: int\nf = A(X)",
    "enum": "import enum\nclass E(enum.Enum):\n A = 1\n B = 2\nf = E(X)",
    "module": "import types; m = types.ModuleType('m'); m.w = X\ndef f(o): return m.w",
    "array": "import numpy as np; f = np.zeros(5000); f[2500] = X",
    "generator": "import numpy as np; f = np.random.default_rng(X).random",
    "chance": "from random import choice\nimport numpy as np\ndef f(o): return choice(np.ones(X))",
    "logger": "import logging; log = logging.getLogger('a')\ndef f(o): log.info(X)",
    "frame": "import pandas; f = pandas.DataFrame({'a': [X], 'b': ['c']})",
}
TORCH_PROGRAMS = {
    "tensor": "import torch; f = torch.tensor(X, dtype=torch.bfloat16)",
    "network": "import torch; torch.manual_seed(X); f = torch.nn.Linear(2, 2)",
    "decorated": "import torch\n@torch.no_grad()\ndef f(o): return X",
    "sb3": "import gymnasium as gym, sb3_contrib, sched_env\n"
    "env = gym.make('sched/FlowShop-v0', num_jobs=4)\n"
    "f = sb3_contrib.MaskablePPO('MultiInputPolicy', env, seed=X).predict",
}


def fingerprints(programs, value):
    found = {}
    for name, program in programs.items():
        exec(re.sub(r"\bX\b", str(value), program), namespace := {"__name__": "__main__"})
        found[name] = fingerprint(namespace["f"])
    return found


@pytest.mark.parametrize("programs", [PROGRAMS, TORCH_PROGRAMS], ids=["plain", "torch"])
def test_a_fingerprint_sees_each_change_and_is_the_same_in_another_process(programs):
    first, second = fingerprints(programs, 1), fingerprints(programs, 2)
    assert [name for name in programs if first[name] == second[name]] == []
    code = f"import json, {__name__} as t; print(json.dumps(t.fingerprints({programs!r}, 1)))"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": "7"}
    )
    assert json.loads(printed) == first


def test_a_fingerprint_does_not_depend_on_what_the_process_did_before(monkeypatch):
    class Shift(enum.Flag):
        EARLY, LATE = 1, 2

    values = [Shift.EARLY, ValueError("kept")]
    before = fingerprint(values)
    assert Shift.EARLY | Shift.LATE  # The class remembers each combination.
    monkeypatch.setattr(enum.Enum.__new__, "mark", "as torch leaves one", raising=False)
    monkeypatch.setitem(copyreg.dispatch_table, ValueError, lambda error: (str, ("as Dask does",)))
    assert fingerprint(values) == before


@pytest.mark.parametrize("network", ["ours", "MultiInputPolicy"])
def test_an_sb3_model_is_the_same_after_playing_and_another_after_learning(tmp_path, network):
    from sb3_contrib import MaskablePPO

    from agents.sb3 import SchedulingPolicy

    kind = SchedulingPolicy if network == "ours" else network
    model = MaskablePPO(kind, make("Unavailability-v0", num_jobs=8), n_steps=8, batch_size=8)

    def trained(observation):
        mask = observation["action_mask"]
        return model.predict(observation, action_masks=mask, deterministic=True)[0]

    assert [rows_found(tmp_path, [trained]) for _ in range(2)] == [0, 2]
    assert "failed" not in (tmp_path / "results.csv").read_text()
    model.learn(8)
    assert_refused(tmp_path, [trained], "trained has changed")


def test_a_file_or_module_that_a_policy_opens_as_it_runs_is_part_of_it(tmp_path, monkeypatch):
    def policy(observation, path=tmp_path / "weights.npy"):
        import late_helper

        return np.load(path) * late_helper.SIGN

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "late_helper.py").write_text("SIGN = 1")
    np.save(tmp_path / "weights.npy", 1)
    first = fingerprint(policy)
    assert policy(None) == 1 and fingerprint(policy) == first
    np.save(tmp_path / "weights.npy", 2)
    second = fingerprint(policy)
    sys.modules["late_helper"].SIGN = -1
    assert len({first, second, fingerprint(policy)}) == 3


def test_a_policy_that_cannot_be_compared_runs_but_is_not_continued(tmp_path):
    policy = Weighted(1.0)
    policy.lock = threading.Lock()
    assert [rows_found(tmp_path / "lock", [policy]) for _ in range(2)] == [0, 2]
    policy.stream = (each for each in range(3))
    assert rows_found(tmp_path / "stream", [policy]) == 0
    assert_refused(tmp_path / "stream", [policy], "Weighted cannot be shown.*holds a generator")


def test_a_label_may_not_pass_to_another_method_decoder_or_checkpoint(tmp_path):
    path = shutil.copytree(STORED / "checkpoint", tmp_path / "run")
    load, folder = functools.partial(agents.load, path), tmp_path / "results"
    assert [rows_found(folder, {"a": "spt", "b": load()}) for _ in range(2)] == [0, 4]
    assert_refused(folder, {"a": "random", "b": load()}, r"\(a stood for another method\)")
    assert_refused(folder, {"a": "spt", "b": load("agent-beam")}, r"\(b stood for another")
    trained = checkpoint.read_checkpoint(path)
    trained.arrays["embed_bias"][0] += 1
    checkpoint.write_checkpoint(trained, path / "agent.npz")
    assert_refused(folder, {"a": "spt", "b": load()}, r"\(b has changed")


def test_an_edited_instance_file_is_named(tmp_path):
    (shops := tmp_path / "shops").mkdir()

    def write(name, seed):
        instance = sched_env.generate("unavailability", seed, num_jobs=5)
        (shops / f"{name}.json").write_text(json.dumps(instance.to_dict() | {"name": name}))

    write("monday", 0)
    write("friday", 1)
    evaluate = functools.partial(baselines.evaluate, None, "spt", instances=shops)
    assert str(evaluate(output=tmp_path / "out")) == str(evaluate(output=tmp_path / "out"))
    write("friday", 2)
    with pytest.raises(SchedEnvError, match=r"changed, new or gone: friday\)"):
        evaluate(output=tmp_path / "out")


def old_methods(**changes):
    """Version 0.1.0 wrote the stored folder with these. Only its first instance is kept."""
    own = agents.load(STORED / "checkpoint")
    return {
        "spt": "spt",
        "agent": "agent",
        "rule": "spt",
        "own": own,
        "mine": Weighted(1.0),
    } | changes


@pytest.fixture
def old_folder(tmp_path):
    return shutil.copytree(STORED / "results-own", tmp_path / "old")


def test_a_folder_of_format_1_is_continued_where_nothing_has_changed(old_folder):
    stored = (old_folder / "results.csv").read_text()
    assert [rows_found(old_folder, old_methods()) for _ in range(2)] == [5, 10]
    assert (old_folder / "results.csv").read_text().startswith(stored)
    manifest = json.loads((old_folder / "manifest.json").read_text())
    assert (manifest["format"], manifest["versions"][0]["sched-env"]) == (2, "0.1.0")


@pytest.mark.parametrize("change", [{"mine": Weighted(-1.0)}, {"rule": "random"}])
def test_a_folder_of_format_1_is_refused_if_its_rows_do_not_repeat(old_folder, change):
    assert_refused(old_folder, old_methods(**change), f"{next(iter(change))} does not give")


def test_a_revised_method_is_refused_in_either_format(old_folder, tmp_path, monkeypatch):
    rows_found(tmp_path / "new", old_methods())
    methods = METHODS["unavailability"]
    monkeypatch.setitem(methods, "agent", dataclasses.replace(methods["agent"], revision=1))
    for folder in (old_folder, tmp_path / "new"):
        assert_refused(folder, old_methods(), r"\(agent gives other results.*revision 1, not 0")
