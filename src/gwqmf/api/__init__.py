"""One function for each command: read, run, write."""
