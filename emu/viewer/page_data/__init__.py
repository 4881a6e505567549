"""Turns a trace into the JSON data that the page plays. Start at build.py."""
