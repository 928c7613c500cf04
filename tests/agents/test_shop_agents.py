"""The shipped agents of the parallel shop and of the flow shop's makespan."""

import json
import shutil

import numpy as np
import pytest

import agents
import sched_env
from agents import checkpoint, methods
from agents.training.improvement import _tempered
from baselines import solve
from baselines.running.registry import method_named
from sched_env import SchedEnvError
from tests.support import cases

PLAIN = {"machine_kind": "identical", "eligibility": 1, "release_range": 0, "stop_kind": "none"}


def total(instances, method, **options):
    return sum(solve(instance, method, **options).objective for instance in instances)


@pytest.mark.parametrize("objective", ["tardiness", "flow", "late_jobs", "makespan"])
def test_the_shops_agent_beats_the_rules_on_the_mix(objective):
    drawn = [sched_env.generate("parallel_shop", seed, objective=objective) for seed in range(20)]
    assert total(drawn, "agent") < min(total(drawn, rule) for rule in ("atcs", "mdd", "lpt"))


def test_the_shops_agent_beats_the_rules_at_thirty_times_its_training_size():
    dates = {"objective": "tardiness", "tardiness_factor": 0.6, "due_date_range": 1}
    drawn = [sched_env.generate("parallel_shop", num_jobs=3000, setup_time=0, **dates, **PLAIN)]
    assert total(drawn, "agent") < min(total(drawn, "atcs"), total(drawn, "mdd"))


@pytest.mark.parametrize(("cost", "used"), [(0.01, 6), (1e6, 1)])
def test_the_shops_agent_uses_the_machines_that_pay(cost, used):
    settings = {"objective": {"tardiness": 1, "machines": cost}, "max_slack": 20, "setup_time": 0}
    instance = sched_env.generate("parallel_shop", num_machines=6, **settings, **PLAIN)
    assert len({each.machine for each in solve(instance, "agent").schedule.operations}) == used


def test_the_makespans_beam_beats_neh():
    settings = {"objective": "makespan", "num_jobs": 30, "num_machines": 10}
    drawn = [sched_env.generate("flow_shop", seed, **settings) for seed in range(5)]
    assert total(drawn, "agent-beam") < total(drawn, "neh")


@pytest.mark.parametrize(
    ("name", "objective"), [("flow_shop", "makespan"), ("flow_shop-makespan", "completion")]
)
def test_a_checkpoint_for_the_other_objective_is_refused(name, objective):
    instance = sched_env.generate("flow_shop", objective=objective)
    with pytest.raises(SchedEnvError, match=f"this instance's objective is {objective}"):
        solve(instance, agents.load(checkpoint.SHIPPED / f"{name}.npz"))


def test_the_fingerprint_is_the_released_one_until_the_makespans_weights_change(
    tmp_path, monkeypatch
):
    method = method_named("flow_shop", "agent")
    released = checkpoint.read_checkpoint(checkpoint.SHIPPED / "flow_shop.npz").digest()
    assert method.current_fingerprint() == released
    shutil.copytree(checkpoint.SHIPPED, tmp_path, dirs_exist_ok=True)
    changed = checkpoint.read_checkpoint(path := tmp_path / "flow_shop-makespan.npz")
    changed.arrays["embed_bias"] += 1
    checkpoint.write_checkpoint(changed, path)
    monkeypatch.setattr(methods, "SHIPPED", tmp_path)
    monkeypatch.setattr(methods, "_shipped", methods._shipped.__wrapped__)
    assert method.current_fingerprint() != released


@pytest.mark.parametrize("name", ["parallel_shop", "flow_shop-makespan"])
def test_a_record_names_the_plain_command_that_trains_it(name):
    record = json.loads((checkpoint.SHIPPED / f"{name}.json").read_text())
    assert record["command"] == "sched-env train --problem " + name.replace("-", " --objective ")


def test_tempered_losses_keep_their_order_and_drop_rounding_errors():
    tempered = _tempered(np.array([-1, 1e-12, 1, 2, 1e6]))
    assert tempered[1] == 0 and (np.diff(tempered) > 0).all() and tempered[-1] < 50 * tempered[2]
    assert not _tempered(np.zeros(3)).any()


def test_with_setups_by_machine_the_agents_lie_between_the_optimum_and_chance():
    excess = {}
    for method in ("agent-beam", "agent-sample", "agent", "random"):
        found, optima = np.transpose(
            [
                (solve(instance, method).objective, optimum)
                for instance, optimum in cases("machine_setups", "parallel_shop")
            ]
        )
        assert (found >= optima - 1e-9).all()
        excess[method] = found.sum() / optima.sum() - 1
    print(excess)
    assert max(excess["agent-beam"], excess["agent-sample"]) <= excess["agent"]
    assert excess["agent"] < excess["random"] / 3


@pytest.mark.parametrize("problem", ["parallel_shop", "dynamic_shop"])
def test_an_agent_heeds_each_machines_setups_and_lets_jobs_with_no_due_date_wait(problem):
    shop = {"problem": problem, "processing_times": [10] * 6, "objective": "tardiness"}
    urgent = shop | {"machines": 1, "due_dates": [None, None, None, 30, 10, 20]}
    assert solve(sched_env.from_dict(urgent), "agent").objective == 0
    # Each machine starts on one family for nothing, and that is not the family of the first job.
    setups = {"setup_times": [[[0, 50], [50, 0]], [[0, 80], [80, 0]]]}
    setups["first_setup_times"] = [[50, 0], [0, 80]]
    shop |= {"machines": 2, "families": [0, 1] * 3, "due_dates": [30] * 6, **setups}
    assert solve(sched_env.from_dict(shop), "agent").measures["setup"] == 0


def test_the_dynamic_agent_is_no_better_than_the_optimum_with_setups_by_machine():
    pairs = [
        x for x in cases("machine_setups", "parallel_shop") if x[0].resumable or not x[0].stops
    ]
    found, by_chance = (
        np.array([solve(sched_env.to_dynamic_shop(x), name).objective for x, _ in pairs])
        for name in ("agent", "random")
    )
    assert len(pairs) > 20 and (found >= [optimum - 1e-9 for _, optimum in pairs]).all()
    print(found.sum(), by_chance.sum(), sum(x for _, x in pairs))
    assert found.sum() < by_chance.sum()
