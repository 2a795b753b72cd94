"""Explicit time steps of the monodomain equation; `monodomain` gives the model and the layout."""

import numpy as np

from ecgi_steps.arrays import Floats, Integers
from ecgi_steps.compiled import compiled

ONE = np.float32(1)
# Keeps resting tissue from decaying into subnormal numbers, on which some processors crawl.
TRICKLE = np.float32(1e-12)


@compiled
def advance(
    v: Floats,
    h: Floats,
    links: tuple[Integers, Floats, Integers, Floats],
    rates: Floats,
    threshold: np.float32,
    steps: int,
    samples: Floats,
) -> None:
    """Store `v` in each row of `samples` in turn, and then move `v` and `h` on by `steps`."""
    neighbours, weights, extra_pairs, extra_weights = links
    inward, outward, opening, closing = rates[0], rates[1], rates[2], rates[3]
    flow = np.empty_like(v)
    for sample in samples:
        for i in range(len(v)):
            sample[i] = v[i]
        for _ in range(steps):
            for i in range(len(v)):
                total = TRICKLE
                for k in range(6):
                    total += weights[i, k] * (v[neighbours[i, k]] - v[i])
                flow[i] = total
            for k in range(len(extra_weights)):
                here, there = extra_pairs[k, 0], extra_pairs[k, 1]
                flow[here] += extra_weights[k] * (v[there] - v[here])
            # Apart from the scattered reads above, so that this loop is vectorised.
            for i in range(len(v)):
                u, gate = v[i], h[i]
                excitation = inward[i] * gate * (u - threshold) * (ONE - u)
                v[i] = u + flow[i] + u * (excitation - outward[i] * (ONE - gate))
                opened, closed = opening[i] * (ONE - gate), -closing[i] * gate
                h[i] = gate + (opened if u < threshold else closed)
