"""Doing the runs of an evaluation in other processes."""
