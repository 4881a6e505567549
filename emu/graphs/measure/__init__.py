"""Numbers that describe a graph: its diameter, its summary, and formulas in those."""
