"""Graphs that are generated from a spec such as ring:n=16."""
