"""Writes a run to a trace file, reads such a file, and replays one node from it."""
