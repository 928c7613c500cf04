"""A shop's fields in an episode, and the compiled rules of time and cost."""
