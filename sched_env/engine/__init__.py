"""What all environments share: their state, the compiled step, and the interfaces to it."""
