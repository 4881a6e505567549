"""Turns a failed run into a small, confirmed counterexample, unless bad luck explains it."""
