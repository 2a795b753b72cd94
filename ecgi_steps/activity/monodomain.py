"""Reaction and diffusion on a sheet, with modified Mitchell–Schaeffer kinetics:

    ∂v/∂t = ∇·(D∇v) + h v (v − v_gate)(1 − v) / τ_in − (1 − h) v / τ_out
    ∂h/∂t = (1 − h) / τ_open where v < v_gate, and −h / τ_close elsewhere

v is the membrane voltage from 0 to 1 and h the gate of the inward current. Times are in ms.
Space is discretised by linear elements with lumped mass, and time by Euler's method.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ecgi_steps.arrays import Floats, Integers
from ecgi_steps.geometry.surface import Surface

V_GATE = 0.1
LONGEST_STEP_MS = 0.2


@dataclass(frozen=True, eq=False)
class Tissue:
    """The model's parameters, each one number or one per node. `diffusivity` is in mm²/ms."""

    diffusivity: Floats | float
    tau_in: Floats | float
    tau_out: Floats | float
    tau_open: Floats | float
    tau_close: Floats | float


class Monodomain:
    """A sheet at rest, whose state `v` and `h` may be set, and is moved on by `run`."""

    def __init__(
        self, sheet: Surface, tissue: Tissue, sample_ms: float, *, step_ms: float = LONGEST_STEP_MS
    ) -> None:
        count = len(sheet.nodes)
        self.v, self.h = np.zeros(count, np.float32), np.ones(count, np.float32)
        coupling = _coupling(sheet, np.broadcast_to(tissue.diffusivity, count))
        # Takes v to the current that leaves each node's membrane, ∇·(D∇v) × area, with D in
        # units of its median.
        laplacian = coupling - sparse.diags_array(coupling.sum(axis=1))
        self.currents = laplacian / np.median(tissue.diffusivity)

        exchange = sparse.csr_array(coupling / sheet.node_areas[:, None])
        stable_ms = 0.9 / abs(exchange).sum(axis=1).max()
        self._steps = int(np.ceil(sample_ms / min(step_ms, stable_ms)))
        step = sample_ms / self._steps
        self._links = _in_rows_of_six(step * exchange)
        times = (tissue.tau_in, tissue.tau_out, tissue.tau_open, tissue.tau_close)
        self._rates = np.array([np.broadcast_to(step / tau, count) for tau in times], np.float32)

    def prolong(self, factor: Floats) -> None:
        """Multiply each node's τ_close, and so the length of its action potential."""
        self._rates[3] /= factor

    def run(self, samples: int) -> Floats:
        """v (sample, node), starting with the present state."""
        from ecgi_steps.activity.membrane_kernel import advance

        voltage = np.empty((samples, len(self.v)), np.float32)
        advance(self.v, self.h, self._links, self._rates, np.float32(V_GATE), self._steps, voltage)
        return voltage


def _coupling(sheet: Surface, diffusivity: Floats) -> sparse.csr_array:
    """The conductance of each edge: D × half the cotangents of the angles that face it."""
    facing = sheet.corners[:, [2, 0, 1]]
    dots = np.sum((sheet.corners - facing) * (sheet.corners[:, [1, 2, 0]] - facing), axis=2)
    in_series = 1 / np.mean(1 / diffusivity[sheet.faces], axis=1)
    halves = dots * (in_series / (4 * sheet.face_areas))[:, None]
    coupling = sparse.csr_array(
        (halves.ravel(), tuple(sheet.half_edges.T)), shape=(len(sheet.nodes),) * 2
    )
    return coupling + coupling.T


def _in_rows_of_six(matrix: sparse.csr_array) -> tuple[Integers, Floats, Integers, Floats]:
    """Each row's first six columns and values, then the few other entries' places and values.

    Nearly every node has six neighbours, and a loop of fixed length is unrolled.
    """
    count, entries = matrix.shape[0], matrix.tocoo()
    slot = np.arange(entries.nnz) - matrix.indptr[entries.row]
    fits = slot < 6
    columns = np.zeros((count, 6), np.uint32)
    values = np.zeros((count, 6), np.float32)
    columns[entries.row[fits], slot[fits]] = entries.col[fits]
    values[entries.row[fits], slot[fits]] = entries.data[fits]
    pairs = np.column_stack(entries.coords)[~fits].astype(np.uint32)
    return columns, values, pairs, entries.data[~fits].astype(np.float32)
