"""Running many independent tasks, on this machine or a cluster, with a journal to resume from."""
