"""What an evaluation shows: its table, notes and plots."""
