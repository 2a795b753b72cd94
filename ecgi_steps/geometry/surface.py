"""A triangulated surface and the quantities that follow from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ecgi_steps.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Surface:
    """`nodes` (node, xyz) in mm and `faces` (face, 3), numbered from 0.

    Once prepared, a surface is closed and its faces wind anticlockwise seen from outside.
    `name` is what messages call it, usually its file.
    """

    nodes: Floats
    faces: Integers
    name: str = "surface"

    def with_nodes(self, nodes: Floats) -> "Surface":
        """The same triangles on moved nodes."""
        return replace(self, nodes=nodes)

    @cached_property
    def corners(self) -> Floats:
        """(face, corner, xyz)."""
        return self.nodes[self.faces]

    @cached_property
    def _area_vectors(self) -> Floats:
        a, b, c = self.corners.transpose(1, 0, 2)
        return np.cross(b - a, c - a) / 2

    @cached_property
    def face_areas(self) -> Floats:
        return np.linalg.norm(self._area_vectors, axis=1)

    @cached_property
    def face_normals(self) -> Floats:
        return self._area_vectors / self.face_areas[:, None]

    @cached_property
    def node_areas(self) -> Floats:
        """A third of the area of each node's triangles."""
        thirds = np.repeat(self.face_areas / 3, 3)
        return np.bincount(self.faces.ravel(), thirds, len(self.nodes)).astype(float, copy=False)

    @cached_property
    def node_normals(self) -> Floats:
        sums = np.zeros((len(self.nodes), 3))
        np.add.at(sums, self.faces, self._area_vectors[:, None])
        return sums / np.linalg.norm(sums, axis=1, keepdims=True)

    @cached_property
    def half_edges(self) -> Integers:
        """(3 × face, 2): the sides of each face in turn, in the direction of its winding."""
        return self.faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)

    @cached_property
    def _edges_and_uses(self) -> tuple[Integers, Integers]:
        low, high = np.sort(self.half_edges, axis=1).astype(np.int64).T
        keys, uses = np.unique(low * len(self.nodes) + high, return_counts=True)
        return np.column_stack(np.divmod(keys, len(self.nodes))), uses

    @property
    def edges(self) -> Integers:
        """(edge, 2): each edge once, lower node first."""
        return self._edges_and_uses[0]

    @property
    def edge_uses(self) -> Integers:
        """How many faces meet at each of `edges`."""
        return self._edges_and_uses[1]

    @cached_property
    def edge_lengths(self) -> Floats:
        return np.linalg.norm(self.nodes[self.edges[:, 0]] - self.nodes[self.edges[:, 1]], axis=1)

    @property
    def is_closed(self) -> bool:
        return bool(np.all(self.edge_uses == 2))

    @cached_property
    def centroid(self) -> Floats:
        """The centre of area, which unlike the mean node does not depend on the meshing."""
        return self.node_areas @ self.nodes / self.node_areas.sum()

    @cached_property
    def volume(self) -> float:
        """Enclosed volume in mm³; negative where the faces point inward."""
        return float(np.sum((self.corners[:, 0] - self.centroid) * self._area_vectors) / 3)

    @property
    def radius(self) -> float:
        """The radius of the sphere with the same area: one length for the surface's size."""
        return float(np.sqrt(self.face_areas.sum() / (4 * np.pi)))
