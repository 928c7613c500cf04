"""The policy's network without torch. `network.py` has the same one for training.

Each legal action's row is embedded with shared weights. The mean and the maximum of the embeddings
form a context, and each row is scored from its embedding and that context. So nothing depends on
the order or the number of jobs or machines. *Pass* scores relative to the best job.
"""

from typing import NamedTuple

import numpy as np

from agents.inputs import Inputs
from sched_env import SchedEnvError
from sched_env.engine.batch import Observations
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.simd import lanes
from sched_env.engine.simd.lanes import WIDTH, Lanes

Arrays = dict[str, np.ndarray]

MASKED = -1e9
USUAL_TEMPERATURE = 0.5
_BLOCK = 4


class Layers(NamedTuple):
    """The learned arrays. In kernels, each has a leading axis over a population of networks."""

    embed_row: np.ndarray
    embed_state: np.ndarray
    embed_bias: np.ndarray
    context_pool: np.ndarray
    context_state: np.ndarray
    context_bias: np.ndarray
    hidden_row: np.ndarray
    hidden_context: np.ndarray
    hidden_bias: np.ndarray
    score_hidden: np.ndarray
    score_embedding: np.ndarray
    pass_context: np.ndarray
    pass_bias: np.ndarray


def array_shapes(row: int, state: int, hidden: int) -> dict[str, tuple[int, ...]]:
    """Return the shapes of the layers in order, and of the arrays that standardise inputs."""
    layers = [
        *[(row, hidden), (state, hidden), (hidden,)],
        *[(2 * hidden, hidden), (state, hidden), (hidden,)],
        *[(hidden, hidden), (hidden, hidden), (hidden,)],
        *[(hidden,), (hidden,), (hidden,), (1,)],
    ]
    shapes = dict(zip(Layers._fields, layers, strict=True))
    for part, size in (("row", row), ("state", state)):
        shapes[f"{part}_mean"] = shapes[f"{part}_scale"] = (size,)
    return shapes


class Scorer:
    """It runs a network. If `arrays` holds several, a batch is split evenly among them."""

    def __init__(
        self, arrays: Arrays, inputs: Inputs, temperature: float = USUAL_TEMPERATURE
    ) -> None:
        self.layers, self._inputs, self.temperature = _folded(arrays), inputs, temperature

    def logits(self, observations: Observations) -> np.ndarray:
        """Return the scores by episode and action."""
        layers, (rows, states, masks) = self.layers, self._inputs.read(observations)
        widths = layers.embed_row.shape[1], layers.embed_state.shape[1]
        if (rows.shape[2], states.shape[1]) != widths:
            raise SchedEnvError(
                f"the network takes {widths[0]} numbers per action and {widths[1]} of the state, "
                f"and this instance has {rows.shape[2]} and {states.shape[1]}",
                remedy="train it on instances with as many machines, families and stops",
            )
        scores = np.empty(masks.shape, np.float32)
        _score(layers, rows, states, masks, scores, self.room(rows.shape[1]))
        return scores

    def room(self, rows: int) -> tuple[np.ndarray, ...]:
        """Return the arrays that `score` works in."""
        work = np.empty((2, rows + 3, self.layers.embed_bias.shape[1]), np.float32)
        return work[0], work[1], np.empty(rows + _BLOCK, np.uint32)


def _folded(arrays: Arrays) -> Layers:
    """Return the layers with the standardising of their inputs folded in.

    The learned arrays may already have a population axis.
    """
    lift = (None,) if arrays["pass_bias"].ndim == 1 else ()
    layers = Layers(*(arrays[name][lift] for name in Layers._fields))
    row_scale, state_scale = arrays["row_scale"], arrays["state_scale"]
    embed_row = layers.embed_row * row_scale[:, None]
    embed_state = layers.embed_state * state_scale[:, None]
    context_state = layers.context_state * state_scale[:, None]
    row_shift, state_mean = arrays["row_mean"] @ embed_row, arrays["state_mean"]
    layers = layers._replace(
        embed_row=embed_row,
        embed_state=embed_state,
        embed_bias=layers.embed_bias - row_shift - state_mean @ embed_state,
        context_state=context_state,
        context_bias=layers.context_bias - state_mean @ context_state,
    )
    return Layers(*(np.array(array, np.float32, order="C") for array in layers))


def log_probabilities(scores: np.ndarray) -> np.ndarray:
    scores = scores - scores.max(axis=1, keepdims=True)
    return scores - np.log(np.exp(scores).sum(axis=1, keepdims=True))


@inlined
def _product(start: Lanes, vector: np.ndarray, matrix: np.ndarray, first: int) -> Lanes:
    """Return start + (vector @ matrix)[first : first + WIDTH], as two sums side by side."""
    other = lanes.broadcast(0)
    for pair in range(len(vector) // 2):
        start += lanes.load(matrix[2 * pair], first) * vector[2 * pair]
        other += lanes.load(matrix[2 * pair + 1], first) * vector[2 * pair + 1]
    if len(vector) % 2:
        other += lanes.load(matrix[len(vector) - 1], first) * vector[len(vector) - 1]
    return start + other


@inlined
def _layer(
    start: Lanes,
    rows: np.ndarray,
    legal: np.ndarray,
    matrix: np.ndarray,
    first: int,
    outputs: np.ndarray,
) -> None:
    """Write relu(start + rows @ matrix) for the `legal` rows. Four rows share each load."""
    for place in range(0, len(legal), _BLOCK):
        a, b, c, d = legal[place], legal[place + 1], legal[place + 2], legal[place + 3]
        sum_a = sum_b = sum_c = sum_d = start
        for index in range(len(matrix)):
            weights = lanes.load(matrix[index], first)
            sum_a += weights * rows[a, index]
            sum_b += weights * rows[b, index]
            sum_c += weights * rows[c, index]
            sum_d += weights * rows[d, index]
        lanes.store(outputs[a], first, lanes.maximum(sum_a, 0))
        lanes.store(outputs[b], first, lanes.maximum(sum_b, 0))
        lanes.store(outputs[c], first, lanes.maximum(sum_c, 0))
        lanes.store(outputs[d], first, lanes.maximum(sum_d, 0))


@lean_kernel
def _score(
    layers: Layers,
    rows: np.ndarray,
    states: np.ndarray,
    masks: np.ndarray,
    scores: np.ndarray,
    room: tuple[np.ndarray, ...],
) -> None:
    for episode in range(len(rows)):
        net = episode * len(layers.pass_bias) // len(rows)
        score(layers, net, rows[episode], states[episode], masks[episode], scores[episode], room)


@inlined
def score(
    layers: Layers,
    net: int,
    rows: np.ndarray,
    state: np.ndarray,
    mask: np.ndarray,
    scores: np.ndarray,
    room: tuple[np.ndarray, ...],
) -> None:
    """Write the scores that network number `net` gives to one observation."""
    embeddings, hiddens, listing = room
    width, can_pass, count = hiddens.shape[1], len(mask) > len(rows), 0
    mean, peak, context = hiddens[-1], hiddens[-2], hiddens[-3]
    for action in range(len(mask)):
        scores[action], listing[count] = MASKED, action
        count += mask[action] * (action < len(rows))
    if count == 0:
        return
    for place in range(count, count + _BLOCK - 1):  # Fills the last block.
        listing[place] = listing[0]
    legal = listing[:count]

    for first in range(0, width, WIDTH):
        bias = lanes.load(layers.embed_bias[net], first)
        start = _product(bias, state, layers.embed_state[net], first)
        _layer(start, rows, legal, layers.embed_row[net], first, embeddings)
        summed = highest = lanes.broadcast(0)
        for place in range(count):
            embedding = lanes.load(embeddings[legal[place]], first)
            summed, highest = summed + embedding, lanes.maximum(highest, embedding)
        lanes.store(mean, first, summed * (1 / count))
        lanes.store(peak, first, highest)
    passing = lanes.broadcast(0)
    for first in range(0, width, WIDTH):
        bias = lanes.load(layers.context_bias[net], first)
        value = _product(bias, state, layers.context_state[net], first)
        value = _product(value, mean, layers.context_pool[net], first)
        value = lanes.maximum(_product(value, peak, layers.context_pool[net, width:], first), 0)
        lanes.store(context, first, value)
        passing += value * lanes.load(layers.pass_context[net], first)
    for first in range(0, width, WIDTH):
        bias = lanes.load(layers.hidden_bias[net], first)
        start = _product(bias, context, layers.hidden_context[net], first)
        _layer(start, embeddings, legal, layers.hidden_row[net], first, hiddens)

    best = np.float32(MASKED)
    of_hidden, of_embedding = layers.score_hidden[net], layers.score_embedding[net]
    for place in range(count):
        action, summed = legal[place], lanes.broadcast(0)
        for first in range(0, width, WIDTH):
            summed += lanes.load(hiddens[action], first) * lanes.load(of_hidden, first)
            summed += lanes.load(embeddings[action], first) * lanes.load(of_embedding, first)
        logit = lanes.reduce_sum(summed)
        scores[action], best = logit, max(best, logit)
    if can_pass and mask[-1]:
        scores[-1] = best + lanes.reduce_sum(passing) + layers.pass_bias[net, 0]
