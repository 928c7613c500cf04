"""What all shops share: machines with calendars and setups, and an objective of several terms."""
