"""The heuristics behind `search`."""
