"""Raw observations of JobShop-v0 as disjunctive graphs."""

import functools
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from sched_env.core.declarations import MACHINES_OR_ONE
from sched_env.core.errors import SchedEnvError
from sched_env.core.instance import Floats, Ints
from sched_env.core.registry import environment_named
from sched_env.engine.layout import axes_of
from sched_env.engine.raw import raw_columns
from sched_env.shops.kernels.routes import sums_along_routes

_PARTS = ("jobs", "operations", "machines", "state", "action_mask")
_LONGEST_SLACK = 100
"""A longer time until the due date, in mean operations, is cut to this."""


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
    shops = _Shops({name: part[None] if is_single else part for name, part in parts.items()})
    edges = [shops.route_edges(), shops.sequence_edges(), shops.disjunctive_edges()]
    action_node, action_x = shops.actions()
    return {
        "x": shops.node_features(),
        "edge_index": np.concatenate(edges, axis=1),
        "edge_type": np.repeat(np.arange(len(edges)), [each.shape[1] for each in edges]),
        "batch": shops.episode,
        "action_node": action_node[0] if is_single else action_node,
        "action_x": action_x[0] if is_single else action_x,
    }


class _Shops:
    """The operations of all episodes, one after another. Machines are numbered through as well."""

    def __init__(self, parts: dict[str, np.ndarray]) -> None:
        self._parts, self._width = parts, parts["action_mask"].shape[1] // parts["jobs"].shape[1]
        self._names = _column_names(self._width, parts["operations"].shape[2])
        counts = self._column("state", "num_operations").astype(np.int64)
        self._is_real = np.arange(parts["operations"].shape[1]) < counts[:, None]
        self.episode, number = self._is_real.nonzero()
        self._first_node, self._nodes = np.cumsum(counts) - counts, np.arange(len(number))

        self._job = self._whole("job")
        self._step = number - self._of_job("first_operation").astype(np.int64)
        self._is_placed = self._step < self._of_job("next_step")
        self._is_next = self._step == self._of_job("next_step")
        own = np.stack([self._whole(f"machine_{k}") for k in range(self._width)], axis=1)
        self._may = (own >= 0) & (
            np.arange(self._width) < self._whole("alternative_count")[:, None]
        )
        self._may &= ~self._is_placed[:, None] | (own == self._whole("placed_on")[:, None])
        self._machine = self.episode[:, None] * parts["machines"].shape[1] + own * self._may
        times = [self._column("operations", f"time_{k}")[self._is_real] for k in range(self._width)]
        self._times = np.stack(times, axis=1).astype(float)
        self._time = (self._times * self._may).sum(axis=1) / self._may.sum(axis=1)

        self._unit = self._mean(self._time)
        free_at = self._column("machines", "free_at").ravel()[self._machine]
        self._starts = np.maximum(free_at, self._of_job("ready_at")[:, None])
        self._soonest = np.where(self._may, self._starts, np.inf).min(axis=1)
        now = np.full(len(counts), np.inf)
        np.minimum.at(now, self.episode[self._is_next], self._soonest[self._is_next])
        self._now = now[self.episode]

    def _column(self, part: str, name: str) -> np.ndarray:
        names = self._names[part]  # The machines' first columns vary, so count from the end.
        return self._parts[part][..., names.index(name) - len(names)]

    def _whole(self, name: str) -> Ints:
        return self._column("operations", name)[self._is_real].astype(np.int64)

    def _of_job(self, name: str) -> Floats:
        return self._column("jobs", name)[self.episode, self._job].astype(float)

    def _mean(self, values: Floats) -> Floats:
        """Return the mean over each node's episode, or 1 if that is 0."""
        means = (
            np.bincount(self.episode, values)[self.episode]
            / np.bincount(self.episode)[self.episode]
        )
        return np.where(means > 0, means, 1)

    def node_features(self) -> np.ndarray:
        routes = self._nodes - self._step  # A job goes by its first node.
        (work,) = sums_along_routes(self._time[None], routes[None])
        length = self._of_job("route_length")
        is_open = self._of_job("next_step") < length
        next_node = routes + self._of_job("next_step").astype(np.int64) * is_open
        job_end = np.where(
            is_open, self._soonest[next_node] + work[next_node], self._of_job("ready_at")
        )
        placed_at = self._column("operations", "end")[self._is_real] - self._time
        start = np.where(self._is_placed, placed_at, np.maximum(job_end - work, self._soonest))
        shares = (
            self._may
            * (self._times / self._may.sum(axis=1, keepdims=True))
            * ~self._is_placed[:, None]
        )
        loads = np.bincount(self._machine.ravel(), shares.ravel())[self._machine]
        slack = (self._of_job("due_date") - job_end) / self._unit
        lateness_costs = self._column("state", "tardiness_cost") + self._column(
            "state", "late_jobs_cost"
        )
        columns = (
            *(self._is_placed, self._is_next, self._time / self._unit),
            *((start - self._now) / self._unit, work / self._unit, 1 - self._step / length),
            np.where(self._may, loads, np.inf).min(axis=1) / self._unit,
            self._may.sum(axis=1) - 1,
            self._of_job("weight") / self._mean(self._of_job("weight")),
            np.minimum(slack, _LONGEST_SLACK) * (lateness_costs[self.episode] > 0),
        )
        return np.stack(columns, axis=1).astype(np.float32)

    def actions(self) -> tuple[Ints, np.ndarray]:
        mask = self._parts["action_mask"]
        found, features = np.full(mask.shape, -1), np.zeros((*mask.shape, 2), np.float32)
        nodes, alternatives = (self._may & self._is_next[:, None]).nonzero()
        places = self.episode[nodes], self._job[nodes] * self._width + alternatives
        times = (
            self._times[nodes, alternatives],
            self._starts[nodes, alternatives] - self._now[nodes],
        )
        found[places], features[places] = nodes, (np.array(times) / self._unit[nodes]).T
        return found, features

    def route_edges(self) -> Ints:
        later = self._nodes[self._step > 0]
        return np.stack([later - 1, later])

    def sequence_edges(self) -> Ints:
        """Return the edges from each placed operation to what comes, or may come, just after it."""
        nodes, alternatives = self._may.nonzero()
        last = self._column("machines", "last_operation").ravel()[
            self._machine[nodes, alternatives]
        ]
        before = np.where(
            self._is_placed[nodes], self._whole("placed_after")[nodes], last.astype(np.int64)
        )
        return np.stack([before + self._first_node[self.episode[nodes]], nodes])[:, before >= 0]

    def disjunctive_edges(self) -> Ints:
        is_open = self._may & ~self._is_placed[:, None]
        order = np.argsort(self._machine[is_open], kind="stable")
        nodes, machines = is_open.nonzero()[0][order], self._machine[is_open][order]
        first = machines.searchsorted(machines)
        sizes = machines.searchsorted(machines, "right") - first
        within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        edges = np.stack([np.repeat(nodes, sizes), nodes[np.repeat(first, sizes) + within]])
        edges = edges[:, edges[0] != edges[1]]
        if self._width == 1:
            return edges
        # Two operations may share several machines.
        return np.stack(
            np.divmod(np.unique(edges[0] * len(self._nodes) + edges[1]), max(len(self._nodes), 1))
        )


@functools.cache
def _column_names(alternatives: int, operation_columns: int) -> dict[str, list[str]]:
    """Return the raw columns' names. The operations have one further column per table of setups."""
    problem, dynamics = environment_named("JobShop-v0")
    sizes = dict.fromkeys(axes_of(problem, dynamics), 1) | {"alternatives": alternatives}
    tables = 1 + operation_columns - len(raw_columns(problem, dynamics, sizes)["operations"])
    parts = raw_columns(problem, dynamics, sizes | {MACHINES_OR_ONE: tables})
    return {part: [column.name for column in columns] for part, columns in parts.items()}
