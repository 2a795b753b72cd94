"""The `ecgi` command."""
