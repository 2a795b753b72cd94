"""Multipole transfer matrices (Beetner and Arthur, eq. 18).

In a boundless medium, the term of degree n and order m has the potential

    (a/r)ⁿ⁻¹ Sₙₘ(θ, ϕ) / (4πσ r²),

where a is the heart's radius and Sₙₘ are Schmidt's real harmonics. So every coefficient is in
µA·mm, and those of degree 1 are the dipole's z, x and y. This scaling is the paper's eq. 10:
coefficients of equal size give each degree the same power on the heart's sphere.
"""

import numpy as np

from ecgi_steps.arrays import Floats
from ecgi_steps.errors import EcgiError
from ecgi_steps.forward.sources import LeadFields, check_inside, heart_centre, lead_fields
from ecgi_steps.geometry.anatomy import Anatomy

BLOOD_CONDUCTIVITY = 0.67  # S/m


def term_count(degree: int) -> int:
    """How many terms there are up to `degree`: 3, 8, 15, 24, ..."""
    return degree * (degree + 2)


def multipole_fields(
    anatomy: Anatomy,
    degree: int,
    *,
    origin: Floats | None = None,
    heart_conductivity: float | None = BLOOD_CONDUCTIVITY,
) -> LeadFields:
    """The paper's T_H and T_B, with columns in the order of `harmonics`.

    `origin` is the heart's centre by default. The heart is filled with blood, or with a
    `heart_conductivity` of None conducts like its surroundings.
    """
    if degree < 1:
        raise EcgiError(f"A multipole's degree must be at least 1 (a dipole), not {degree}.")
    centre = heart_centre(anatomy.heart) if origin is None else np.asarray(origin)
    check_inside(anatomy.heart, centre[None])
    degrees = np.repeat(np.arange(1, degree + 1), 2 * np.arange(1, degree + 1) + 1)

    def boundless(points: Floats) -> Floats:
        r = np.linalg.norm(points - centre, axis=1, keepdims=True)
        decay = (anatomy.heart.radius / r) ** (degrees - 1) / (4 * np.pi * r**2)
        return decay * harmonics(points - centre, degree)

    return lead_fields(anatomy, boundless, heart_conductivity=heart_conductivity)


def harmonics(directions: Floats, degree: int) -> Floats:
    """Sₙₘ (direction, term) for n from 1 to `degree`: m = 0, then cos mϕ and sin mϕ for each m."""
    from scipy.special import sph_harm_y

    x, y, z = directions.T
    polar, azimuth = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    columns = []
    for n in range(1, degree + 1):
        for m in range(n + 1):
            term = (-1) ** m * np.sqrt(4 * np.pi / (2 * n + 1)) * sph_harm_y(n, m, polar, azimuth)
            columns += [np.sqrt(2) * term.real, np.sqrt(2) * term.imag] if m else [term.real]
    return np.column_stack(columns)
