"""Reports the result of a check as an object, as text and as a saved counterexample."""
