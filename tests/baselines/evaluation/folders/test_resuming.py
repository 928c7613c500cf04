"""A result folder is continued for the same methods and instances, and for no others."""

import dataclasses
import functools
import importlib
import json
import shutil
import sys

import numpy as np
import pytest

import agents
import baselines
import sched_env
from agents import checkpoint
from baselines.evaluation import suites
from baselines.evaluation.folders.repeating import Verdict, compare
from baselines.evaluation.folders.store import locked
from baselines.running.registry import METHODS
from sched_env import SchedEnvError
from tests.result_folders import STORED, contents, keep_rows
from tests.support import make

SMALL = {"problem": "unavailability", "num_jobs": 8, "instances": 2}


class Weighted:
    def __init__(self, weight):
        self.weights, self.episodes = np.array([weight]), 0

    def reset(self, env):
        self.column = env.feature_names["jobs"].index("time")
        self.episodes += 1

    def __call__(self, observation):
        scores = self.weights[0] * observation["jobs"][:, self.column]
        return np.where(observation["action_mask"][: len(scores)], scores, np.inf).argmin()


class Shaky(Weighted):
    """One time in four, it takes any job."""

    def __init__(self, weight, seed):
        super().__init__(weight)
        self.random = np.random.default_rng(seed)

    def __call__(self, observation):
        if self.random.random() < 0.25:
            return self.random.choice(np.flatnonzero(observation["action_mask"][:-1]))
        return super().__call__(observation)


def rows_found(folder, methods, **options):
    reports = []
    baselines.evaluate(
        **SMALL | options, methods=methods, output=folder, progress=lambda n, _: reports.append(n)
    )
    return reports[0]


def assert_refused(folder, methods, message, **options):
    before = contents(folder)
    with pytest.raises(SchedEnvError, match=message):
        rows_found(folder, methods, **options)
    assert before == contents(folder)


def test_a_policy_is_continued_until_its_weights_change(tmp_path):
    policy = Weighted(1.0)
    assert rows_found(tmp_path, ["spt", policy]) == 0
    assert rows_found(tmp_path, ["spt", policy]) == 4
    assert rows_found(tmp_path, ["spt", Weighted(1.0)]) == 4
    policy.weights *= -1
    assert_refused(tmp_path, ["spt", policy], r"\(Weighted has changed")


def test_only_a_few_stored_rows_are_run_again(tmp_path):
    rows_found(tmp_path, [Weighted(1.0)], instances=30)
    assert rows_found(tmp_path, [policy := Weighted(1.0)], instances=30) == 30
    assert policy.episodes == 6


def test_a_file_that_a_policy_finds_by_itself_is_part_of_it(tmp_path, monkeypatch):
    def heuristic(shop):
        return np.argsort(np.load("si" + "gn.npy") * np.array(shop.processing_times))

    monkeypatch.chdir(tmp_path)
    np.save("sign.npy", 1)
    methods, folder = [baselines.from_heuristic(heuristic)], tmp_path / "results"
    assert [rows_found(folder, methods) for _ in range(2)] == [0, 2]
    np.save("sign.npy", -1)
    assert_refused(folder, methods, "heuristic has changed")


def test_a_users_module_may_have_the_name_of_one_of_ours(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def methods(function):
        source = f"def act(seen): return seen['action_mask'].nonzero()[0].{function}()"
        (tmp_path / "agents.py").write_text(source)
        monkeypatch.delitem(sys.modules, "agents")
        importlib.invalidate_caches()
        return [importlib.import_module("agents").act]

    folder, options = tmp_path / "results", {"problem": "flow_shop"}
    assert [rows_found(folder, methods("min"), **options) for _ in range(2)] == [0, 2]
    assert_refused(folder, methods("max"), "act has changed", **options)


def test_a_policy_that_cannot_be_pickled_is_continued(tmp_path):
    policy = Weighted(1.0)
    policy.stream = (each for each in range(3))
    assert [rows_found(tmp_path, [policy]) for _ in range(2)] == [0, 2]


def test_a_policy_that_does_not_repeat_itself_resumes_with_a_warning(tmp_path, caplog):
    options = {"instances": 10, "num_jobs": 30}
    rows_found(tmp_path, [Shaky(1.0, seed=0)], **options)
    keep_rows(tmp_path, 7)
    assert rows_found(tmp_path, [Shaky(1.0, seed=1)], **options) == 7
    assert "Shaky does not repeat itself, so its 7 stored rows" in caplog.text
    assert_refused(tmp_path, [Shaky(-1.0, seed=2)], "Shaky has changed", **options)


def test_chance_alone_does_not_refuse_a_method():
    random = np.random.default_rng(0)
    for count in (1, 2, 6):
        draw = functools.partial(random.normal, size=(count, 1))
        assert {compare(draw(), draw(), draw) for _ in range(100)} == {Verdict.VARIES}


@pytest.mark.parametrize(
    "method",
    [
        lambda sign: baselines.from_priority(lambda jobs: sign * jobs["time"]),
        lambda sign: baselines.from_policy(
            lambda seen: (seen["action_mask"] * (100 + sign * np.arange(33))).argmax(1),
            batched=True,
        ),
    ],
)
def test_a_batched_method_is_checked_too(tmp_path, method):
    options = {"problem": "dynamic_shop", "load": 3}
    assert [rows_found(tmp_path, [method(1)], **options) for _ in range(2)] == [0, 2]
    assert_refused(tmp_path, [method(-1)], "has changed", **options)


def test_a_policys_options_are_part_of_it_even_where_its_results_stay(tmp_path):
    def methods(size):
        return [baselines.from_policy(lambda seen: seen["action_mask"].argmax(), queue_size=size)]

    rows_found(tmp_path, methods(20), problem="dynamic_shop")
    assert_refused(tmp_path, methods(21), "parameters or options", problem="dynamic_shop")


def test_a_method_as_a_policy_is_known_by_its_method(tmp_path):
    assert [rows_found(tmp_path, [baselines.policy("agent")]) for _ in range(2)] == [0, 2]
    assert_refused(tmp_path, [baselines.policy("random")], "Policy has changed")


def test_an_sb3_model_is_the_same_after_playing_and_another_with_other_weights(tmp_path):
    from sb3_contrib import MaskablePPO

    from agents.sb3 import SchedulingPolicy

    env = make("Unavailability-v0", num_jobs=8)
    model = MaskablePPO(SchedulingPolicy, env, n_steps=8, batch_size=8, seed=0)
    methods = [agents.from_sb3(model)]
    assert [rows_found(tmp_path, methods) for _ in range(2)] == [0, 2]
    for weights in (model.policy.actor.score_hidden, model.policy.actor.score_embedding):
        weights.data *= -1
    assert_refused(tmp_path, methods, "MaskablePPO has changed")


def test_a_method_that_failed_throughout_may_be_mended(tmp_path):
    with pytest.raises(SchedEnvError, match="mine failed in every one of its runs"):
        rows_found(tmp_path, {"spt": "spt", "mine": lambda seen: 1 / 0})
    assert rows_found(tmp_path, {"spt": "spt", "mine": Weighted(1.0)}) == 2
    assert [line.failed for line in baselines.load_table(tmp_path).summaries] == [0, 0]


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


def test_two_evaluations_do_not_share_a_folder(tmp_path):
    with locked(tmp_path):
        assert_refused(tmp_path, ["spt"], "another evaluation is writing")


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


def test_a_folder_of_format_1_is_continued_where_nothing_has_changed(stored):
    before = ((folder := stored("own")) / "results.csv").read_text()
    assert [rows_found(folder, old_methods()) for _ in range(2)] == [5, 10]
    assert (folder / "results.csv").read_text().startswith(before)
    manifest = json.loads((folder / "manifest.json").read_text())
    assert (manifest["format"], manifest["versions"][0]["sched-env"]) == (3, "0.1.0")


@pytest.mark.parametrize("change", [{"mine": Weighted(-1.0)}, {"rule": "random"}])
def test_a_folder_of_format_1_is_refused_if_its_rows_do_not_repeat(stored, change):
    assert_refused(stored("own"), old_methods(**change), f"{next(iter(change))} has changed")


def test_an_unfinished_row_of_an_older_revision_is_set_aside_and_done_again(tmp_path, monkeypatch):
    methods, known = ["spt", "agent"], METHODS["unavailability"]
    rows_found(tmp_path, methods)
    keep_rows(tmp_path, 3)
    old_row = (tmp_path / "results.csv").read_text().splitlines()[2]
    monkeypatch.setitem(known, "agent", dataclasses.replace(known["agent"], revision=1))
    assert [rows_found(tmp_path, methods) for _ in range(2)] == [2, 4]
    assert (tmp_path / "replaced-1.csv").read_text().splitlines()[1:] == [old_row]


def test_a_demo_from_before_the_job_shop_is_continued_without_it(tmp_path, monkeypatch):
    flow_shops, job_shops = (
        suites.tables_of(suite, [20], 1)[0]._replace(methods=["random"])
        for suite in ("taillard", "taillard-job_shop")
    )
    monkeypatch.setattr(suites, "demo", lambda: [flow_shops])
    earlier = baselines.evaluate(output=tmp_path / "earlier")
    monkeypatch.setattr(suites, "demo", lambda: [flow_shops, job_shops])
    assert baselines.evaluate(output=tmp_path / "earlier").rows == earlier.rows
    for _ in range(2):
        assert len(baselines.evaluate(output=tmp_path / "new").rows) == 2
