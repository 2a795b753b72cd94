"""Clinical maps from heart potentials: frequency, phase, singularities and activation."""
