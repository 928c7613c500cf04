"""Writing schedules to files, and reading them back."""
