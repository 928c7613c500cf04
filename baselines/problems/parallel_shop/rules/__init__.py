"""The parallel shop's dispatching rules."""
