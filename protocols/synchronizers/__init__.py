"""Synchronisers, which let a protocol written in rounds run where messages are delayed."""
