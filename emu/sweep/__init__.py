"""Parameter sweeps, which run a grid of scenarios and write a table and plots of the results."""
