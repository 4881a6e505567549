"""Building blocks for protocols: leaders, exact sums, routing, and coins from a short seed."""
