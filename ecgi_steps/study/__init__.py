"""The study file, its grid of cells, and the jobs that compute them."""
