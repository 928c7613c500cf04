"""A shop's fields, their validation, and their values in ticks."""
