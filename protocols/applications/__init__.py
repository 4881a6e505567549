"""Matching, ruling sets and dominating sets, derandomised through the public interface."""
