"""Writes files atomically, and keeps an output from overwriting an input."""
