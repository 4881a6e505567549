"""Chooses the cases of a check and their order, and shares out the budgets. Start at `plan`."""
