"""Gives the debugger and the viewer a recorded run, and a node's causal past in it."""
