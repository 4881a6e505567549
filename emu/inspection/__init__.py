"""Gives the debugger and the viewer a recorded run, what its verdict names, and causal pasts."""
