"""General helpers for processes, files, imports and text, which know nothing of graphs or runs."""
