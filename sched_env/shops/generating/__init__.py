"""Random shops."""
