"""Comparing methods on the same instances, in tables, plots and a folder of results."""
