"""Trained policies and their training. Importing this adds the `agent` methods to `baselines`."""

from agents.live import Decision, LiveShop
from agents.methods import from_sb3, load
from agents.methods import register as _register

__all__ = ["Decision", "LiveShop", "from_sb3", "load"]

_register()
