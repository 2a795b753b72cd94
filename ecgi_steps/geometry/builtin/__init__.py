"""Procedural anatomies. Axes: x to the body's left, y to its back, z to its head."""
