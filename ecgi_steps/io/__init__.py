"""Readers for outside formats, the netCDF store and the data catalogue."""
