"""Raw observations of JobShop-v0 as disjunctive graphs."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from sched_env.core.errors import SchedEnvError
from sched_env.problems.job_shop.graph import edges, features
from sched_env.problems.job_shop.graph.nodes import Nodes

_PARTS = ("jobs", "operations", "machines", "state", "action_mask")


def disjunctive_graph(observation: Mapping[str, ArrayLike]) -> dict[str, np.ndarray]:
    """Return a raw observation of `JobShop-v0` as a graph, in the form of PyTorch Geometric.

    Each operation is a node. A batch becomes one graph, with no edge between two episodes. The
    result has these arrays, so that `Data(**{k: torch.from_numpy(v) for k, v in graph.items()})`
    takes it:

    - `x`, with one row per node: whether it is placed, whether it is next in its job, its time, its
      earliest start, the work and the share of the steps from it to its job's end, the work that
      its least loaded machine has left, its further alternatives, its job's weight over the mean,
      and the time from its job's earliest end to the due date. Times count in mean operations
      from the earliest start of any action, and leave out setups and stops.
    - `edge_index`, and an `edge_type` for each edge. Type 0 leads to the job's next step. Type 1
      leads from a placed operation to the next one on its machine, or to all that may yet be.
      Type 2 joins two unplaced operations that share a machine, in both directions.
    - `batch`, with each node's episode.
    - `action_node`, in the shape of the mask. It has the node that each action places, or -1.
    - `action_x`, with each action's time and earliest start. They tell alternatives apart.

    Args:
        observation: One observation, or a batch of them, from `observation="raw"`.
    """
    if not isinstance(observation, Mapping) or not set(_PARTS) <= set(observation):
        remedy = "make sched/JobShop-v0 with observation='raw'"
        raise SchedEnvError("a graph needs a raw observation of a job shop", remedy=remedy)
    parts = {name: np.asarray(observation[name]) for name in _PARTS}
    is_single = parts["state"].ndim == 1
    nodes = Nodes({name: part[None] if is_single else part for name, part in parts.items()})
    by_type = [edges.along_routes(nodes), edges.along_machines(nodes), edges.disjunctive(nodes)]
    action_node, action_x = features.of_actions(nodes)
    return {
        "x": features.of_nodes(nodes),
        "edge_index": np.concatenate(by_type, axis=1),
        "edge_type": np.repeat(np.arange(len(by_type)), [each.shape[1] for each in by_type]),
        "batch": nodes.episode,
        "action_node": action_node[0] if is_single else action_node,
        "action_x": action_x[0] if is_single else action_x,
    }
