"""Unipolar electrograms of point currents in an unbounded, uniform conductor."""

import numpy as np

from ecgi_steps.arrays import Floats

ENTRIES_PER_BLOCK = 4_000_000


def electrograms(sites: Floats, sources: Floats, currents: Floats) -> Floats:
    """φ(site, time) = Σ I / (4π r) in mV.

    `currents` (source, time) leave the cells at `sources`, and are given over the conductivity
    of the medium, in mV·mm.
    """
    from scipy.spatial.distance import cdist

    currents = currents.astype(np.float32, copy=False)
    blocks = np.array_split(sites, 1 + len(sites) * len(sources) // ENTRIES_PER_BLOCK)
    return np.vstack(
        [
            (1 / (4 * np.pi) / cdist(block, sources).astype(np.float32)) @ currents
            for block in blocks
        ]
    )
