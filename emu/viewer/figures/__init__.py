"""Draws an answer, a round or the space-time diagram as a figure for a paper or a slide."""
