"""Loads users' Python files and the entry points of installed packages."""
