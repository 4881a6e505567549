"""Parses and formats text for terminals, shells, JSON, spreadsheets and notebooks."""
