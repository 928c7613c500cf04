"""The disjunctive graph, against a plain construction."""

import itertools

import numpy as np
import pytest

import sched_env
from sched_env import SchedEnvError, disjunctive_graph
from sched_env.engine.batch import Batch
from tests.support import cases, make

SHOP = {"problem": "job_shop", "machines": 3, "objective": "tardiness", "due_dates": [9, None]}
SHOP["routes"] = [[[[0, 3]], [[1, 2], [2, 4]]], [[[1, 5]], [[0, 1]], [[1, 3]]]]


def edges_of(graph):
    return sorted(zip(graph["edge_type"].tolist(), *graph["edge_index"].tolist(), strict=True))


def plain_edges(shop, sequences):
    steps = [step for route in shop.routes for step in route]
    placed = {node for sequence in sequences.values() for node in sequence}
    may = shop.alternatives.can_take
    machines = {
        node: {machine for k, (machine, _) in enumerate(step) if may[node, k]}
        for node, step in enumerate(steps)
        if node not in placed
    }
    edges = [(0, n - 1, n) for n in range(len(steps)) if n not in shop.first_operations]
    for machine, sequence in sequences.items():
        edges += [(1, *pair) for pair in itertools.pairwise(sequence)]
        edges += [(1, sequence[-1], node) for node in machines if machine in machines[node]]
    pairs = itertools.permutations(machines, 2)
    return sorted(edges + [(2, a, b) for a, b in pairs if machines[a] & machines[b]])


def test_the_edges_and_the_actions_are_right_in_every_state():
    random, states = np.random.default_rng(0), 0
    for shop, _ in cases("job_shop", "job_shop")[::3]:
        env, sequences = make("JobShop-v0", instance=shop, observation="raw"), {}
        observation = env.reset()[0]
        while (mask := observation["action_mask"]).any():
            graph = disjunctive_graph(observation)
            assert edges_of(graph) == plain_edges(shop, sequences)
            assert np.array_equal(graph["action_node"] >= 0, mask)
            assert np.isfinite(graph["x"]).all() and len(graph["x"]) == shop.num_operations
            action, before = random.choice(np.flatnonzero(mask)), env.unwrapped.schedule.operations
            observation = env.step(action)[0]
            (new,) = set(env.unwrapped.schedule.operations) - set(before)
            assert graph["action_node"][action] == shop.number_of(new)
            sequences.setdefault(new.machine, []).append(shop.number_of(new))
            states += 1
    assert states > 200


def test_the_features_of_a_small_shop():
    env = make("JobShop-v0", instance=SHOP, observation="raw")
    env.reset()
    graph = disjunctive_graph(env.step(2)[0])  # Job 1 has machine 1 until 5. The mean time is 3.
    assert (graph["x"] * [1, 1, 3, 3, 3, 6, 3, 1, 1, 3]).round(4).tolist() == [
        [0, 1, 3, 0, 6, 6, 4, 0, 1, 3],
        [0, 0, 3, 3, 3, 3, 2, 1, 1, 3],
        [1, 0, 5, 0, 9, 6, 4, 0, 1, 300],
        [0, 1, 1, 5, 4, 4, 4, 0, 1, 300],
        [0, 0, 3, 6, 3, 2, 4, 0, 1, 300],
    ]
    assert (3 * graph["action_x"]).round(4).tolist() == [[3, 0], [0, 0], [1, 5], [0, 0]]


def test_a_batch_is_the_union_of_its_episodes_whatever_their_sizes():
    shops = [
        sched_env.generate("job_shop", n, num_jobs=n, kind="flexible", num_machines=n)
        for n in (2, 5, 3)
    ]
    batch = Batch("JobShop-v0", 3, instance=shops, observation="raw")
    batch.episodes["cursor"][:] = range(3)
    observations = batch.reset()
    for _ in range(5):  # The first episode has ended by then.
        observations = batch.step(observations["action_mask"].argmax(axis=1))[0]
    whole = disjunctive_graph(observations)
    parts = [disjunctive_graph({k: v[row] for k, v in observations.items()}) for row in range(3)]
    assert whole["batch"].tolist() == [1] * 25 + [2] * 9
    np.testing.assert_array_equal(whole["x"], np.concatenate([part["x"] for part in parts]))
    shifted = [(kind, a + 25, b + 25) for kind, a, b in edges_of(parts[2])]
    assert edges_of(whole) == sorted(edges_of(parts[1]) + shifted)


def test_a_clock_in_unix_seconds_gives_the_same_observations():
    def seen(now):
        shop = SHOP | {"release_dates": [now, now + 1], "due_dates": [now + 9, now + 4]}
        env = make(
            "JobShop-v0",
            instance=shop | {"stops": [[[now + 1, now + 2]], [], []]},
            observation="raw",
        )
        env.reset()
        observation = env.step(0)[0]
        return [observation[part].tolist() for part in ("jobs", "operations", "machines")]

    assert seen(1_800_000_001) == seen(7) == seen(0)


def test_other_observations_are_refused():
    with pytest.raises(SchedEnvError, match="observation='raw'"):
        disjunctive_graph(make("JobShop-v0").reset()[0])
