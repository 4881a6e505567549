"""Explains why a protocol failed, and finds the user's line that is responsible."""
