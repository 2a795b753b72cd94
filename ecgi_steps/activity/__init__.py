"""Simulated heart activity."""
