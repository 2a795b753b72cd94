"""Surfaces, their checks and repair, operators, built-in anatomies and geometry errors."""
