"""The transfer matrix from the heart's surface to the leads, by the boundary element method.

The heart is cut out of the conductor, and the current density j that leaves it is the source:

    M φ + S j = 0.

With φ known on the heart, the unknowns are j there and φ on the other surfaces. With no organs
this is the system of Barr, Ramsey and Spach (1977); with them, that of Güçlü (2013, appendix A).
"""

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from ecgi_steps.arrays import Floats
from ecgi_steps.forward.conductor import Conductor
from ecgi_steps.geometry.anatomy import Anatomy

SWAP_ROWS = 256


def transfer_matrix(anatomy: Anatomy) -> Floats:
    """A (lead, heart node), referenced only if the anatomy's electrodes are."""
    conductor = Conductor.of(anatomy, heart_conductivity=0.0)
    count, heart, torso = len(conductor.points), len(anatomy.heart.nodes), len(anatomy.torso.nodes)
    known = np.empty((count, heart))
    system = conductor.equations(single_layer=known)
    # φ on the heart is known and j is not, so their columns change sides: system u = −known φ.
    _swap(system[:, :heart], known)

    # LAPACK's order is the transpose of ours, so this factorises without a copy.
    transposed = lu_factor(system.T, overwrite_a=True, check_finite=False)
    electrodes = anatomy.electrodes
    if len(electrodes) >= heart:
        unknowns = lu_solve(transposed, known, trans=1, check_finite=False)
        return -electrodes.read(unknowns[-torso:])

    # With fewer leads than nodes, one adjoint solve per lead is the cheaper way.
    readings = np.zeros((len(electrodes), count))
    readings[:, -torso:] = electrodes.weights.toarray()
    if electrodes.reference is not None:
        readings[:, -torso:] -= electrodes.reference
    return -lu_solve(transposed, readings.T, overwrite_b=True, check_finite=False).T @ known


def _swap(first: Floats, second: Floats) -> None:
    """Exchange two large arrays' contents without a third of their size."""
    for start in range(0, len(first), SWAP_ROWS):
        rows = slice(start, start + SWAP_ROWS)
        first[rows], second[rows] = second[rows], first[rows].copy()
