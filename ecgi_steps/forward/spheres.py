"""Exact potentials in spheres about the origin, to check the boundary element model against.

`radii` run outward from the heart to the insulated torso, and `conductivities` are those of the
shells between them, so there is one fewer. Units are those of `sources`.
"""

from collections.abc import Sequence

import numpy as np

from ecgi_steps.arrays import Floats


def layered_gain(degree: int, radii: Sequence[float], conductivities: Sequence[float]) -> float:
    """The factor by which a spherical harmonic on the heart reaches the torso."""
    return 1 / _from_torso_to_heart(degree, radii, conductivities)[0]


def multipole_gains(
    degree: int, radii: Sequence[float], conductivities: Sequence[float], heart_conductivity: float
) -> tuple[float, float]:
    """The amplitudes on the heart and on the torso of a multipole at the centre.

    In a boundless medium of conductivity σ its amplitude would be 1/(4πσ rⁿ⁺¹).
    """
    n = degree
    potential, current = _from_torso_to_heart(n, radii, conductivities)
    # Within the heart the potential is the source's own plus a multiple of rⁿ.
    own = 1 / (4 * np.pi * heart_conductivity * radii[0] ** (n + 1))
    torso = (2 * n + 1) * own / (n * potential - current / heart_conductivity)
    return potential * torso, torso


def dipole_in_sphere(
    points: Floats, position: Floats, radius: float, conductivity: float
) -> Floats:
    """Potentials (point, xyz of the moment) of a dipole anywhere in a homogeneous sphere.

    It is the gradient over y of Neumann's function, where W² = |x|²|y|² − 2R² x·y + R⁴:

        4πσ G(x, y) = 1/|x − y| + R/W − ln(R² − x·y + W)/R
    """
    x, y = points, np.asarray(position)
    squares, products = np.sum(x**2, axis=1, keepdims=True), (x @ y)[:, None]
    w = np.sqrt(squares * (y @ y) - 2 * radius**2 * products + radius**4)
    w_gradient = (squares * y - radius**2 * x) / w
    direct = (x - y) / np.linalg.norm(x - y, axis=1, keepdims=True) ** 3
    image = -radius * w_gradient / w**2
    line = (x - w_gradient) / (radius * (radius**2 - products + w))
    return (direct + image + line) / (4 * np.pi * conductivity)


def _from_torso_to_heart(
    n: int, radii: Sequence[float], conductivities: Sequence[float]
) -> tuple[float, float]:
    """φ and σ r ∂φ/∂r just outside the heart, where φ is 1 on the torso. Both are continuous."""
    potential, current = 1.0, 0.0
    shells = list(zip(radii[:-1], radii[1:], conductivities, strict=True))
    for inner, outer, sigma in reversed(shells):
        rising = ((n + 1) * potential + current / sigma) / (2 * n + 1) * (inner / outer) ** n
        falling = (n * potential - current / sigma) / (2 * n + 1) * (outer / inner) ** (n + 1)
        potential, current = rising + falling, sigma * (n * rising - (n + 1) * falling)
    return potential, current
