"""Where the instances that a batch plays come from, and how much room they need."""
