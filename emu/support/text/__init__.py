"""Parses and formats text for terminals, shells, JSON and spreadsheets."""
