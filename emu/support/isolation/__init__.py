"""Runs users' code in other processes, within limits on time and memory."""
