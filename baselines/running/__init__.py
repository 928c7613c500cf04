"""What a method is, and how it is run, timed, checked and played as a policy."""
