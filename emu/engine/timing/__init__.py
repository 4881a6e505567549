"""Decides when messages arrive and when nodes run, in rounds or under delays."""
