"""Checks a protocol on many graphs, and shrinks a failure until a student can draw it."""
