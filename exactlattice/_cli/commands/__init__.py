"""A module for each command, whose ``run`` takes the parsed flags and returns the exit status."""
