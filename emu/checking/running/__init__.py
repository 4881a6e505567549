"""Runs one case of a check in a child process, and judges the run."""
