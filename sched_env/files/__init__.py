"""Reading instances and schedules from files, and writing them."""
