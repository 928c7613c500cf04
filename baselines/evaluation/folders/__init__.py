"""Result folders: what they store, and when an evaluation may continue one."""
