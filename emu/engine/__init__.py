"""Runs a protocol on a network, in rounds or under delays. It imports no other part of `emu`."""
