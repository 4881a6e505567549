"""The debugger's commands, in groups that `Shell` combines."""
