"""Rules that choose a member of a family: one file each, found by its name."""
