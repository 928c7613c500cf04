"""The policy's network in torch. `scoring.py` describes it, and runs it without torch."""

from typing import Any

import torch
from torch import Tensor, nn

from agents.scoring import MASKED, Arrays, Layers, array_shapes


class Network(nn.Module):
    def __init__(self, row_features: int, state_features: int, hidden: int) -> None:
        super().__init__()
        for name, shape in array_shapes(row_features, state_features, hidden).items():
            if name not in Layers._fields:
                self.register_buffer(name, torch.full(shape, float(name.endswith("scale"))))
            else:
                spread = 0 if name.endswith("bias") else 0.7 / shape[0] ** 0.5
                self.register_parameter(name, nn.Parameter(spread * torch.randn(shape)))
        self.get_parameter("pass_bias").data.fill_(-3)  # Passing is seldom right.

    def arrays(self) -> Arrays:
        return {name: array.cpu().numpy().copy() for name, array in self.state_dict().items()}

    def standardise(self, rows: Tensor, states: Tensor) -> None:
        """Fix the inputs' means and scales from a sample of legal rows and of states."""
        for name, sample in (("row", rows), ("state", states)):
            spread = sample.std(dim=0, correction=0).clamp(min=0.1)
            self.get_buffer(f"{name}_mean").copy_(sample.mean(dim=0))
            self.get_buffer(f"{name}_scale").copy_(1 / spread)

    def encode(self, rows: Tensor, state: Tensor, mask: Tensor) -> tuple[Tensor, Tensor]:
        """Return the rows' embeddings and the context."""
        net: Any = self
        legal = mask[:, : rows.shape[1], None].to(rows.dtype)
        rows = (rows - net.row_mean) * net.row_scale
        state = (state - net.state_mean) * net.state_scale
        shared = state @ net.embed_state + net.embed_bias
        embeddings = torch.relu(rows @ net.embed_row + shared[:, None]) * legal
        mean = embeddings.sum(dim=1) / legal.sum(dim=1).clamp(min=1)
        pool = torch.cat([mean, embeddings.max(dim=1).values], dim=1)
        context = pool @ net.context_pool + state @ net.context_state + net.context_bias
        return embeddings, torch.relu(context)

    def forward(self, rows: Tensor, state: Tensor, mask: Tensor) -> Tensor:
        """Return the scores of a batch of observations."""
        net: Any = self
        embeddings, context = self.encode(rows, state, mask)
        shared = context @ net.hidden_context + net.hidden_bias
        hidden = torch.relu(embeddings @ net.hidden_row + shared[:, None])
        scores = hidden @ net.score_hidden + embeddings @ net.score_embedding
        if mask.shape[1] > rows.shape[1]:
            best = scores.masked_fill(mask[:, :-1] == 0, MASKED).max(dim=1).values
            passing = best + context @ net.pass_context + net.pass_bias
            scores = torch.cat([scores, passing[:, None]], dim=1)
        return scores.masked_fill(mask == 0, MASKED)
