"""Writes files atomically, keeps outputs from overwriting inputs, and makes temporary folders."""
