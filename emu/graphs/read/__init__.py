"""Readers of graph files. They are imported only when a file is read."""
