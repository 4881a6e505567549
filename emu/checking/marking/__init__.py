"""Marks a class: finds the submissions, checks each in a worker, and writes the marks."""
