"""Searches the schedules of an asynchronous protocol, by stepping its nodes directly."""
