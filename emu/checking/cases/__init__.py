"""The cases that a check tries: graphs, ids, weights, inputs and faults, as plain data."""
