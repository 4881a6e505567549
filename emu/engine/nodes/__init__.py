"""Runs the code of one node, and holds it to the rules of the model."""
