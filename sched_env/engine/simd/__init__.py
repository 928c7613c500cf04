"""Sixteen numbers at a time: an optional speed-up that only features and solvers use."""
