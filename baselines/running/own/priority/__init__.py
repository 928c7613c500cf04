"""A user's dispatching rule, given as a priority function."""
