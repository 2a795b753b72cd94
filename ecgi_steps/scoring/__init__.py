"""Metrics against the truth, statistics between methods, and findings."""
