"""The third stage of reading: from cells to numbers, durations, dates and shifts."""
