"""Trained policies and their training. Importing this adds the `agent` methods to `baselines`."""

from agents.methods import load
from agents.methods import register as _register

__all__ = ["load"]

_register()
