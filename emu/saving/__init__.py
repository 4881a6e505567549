"""Saves a run as a scenario file, together with the graph and the code that have no file yet."""
