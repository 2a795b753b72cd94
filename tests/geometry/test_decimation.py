import numpy as np
import pytest

from ecgi_steps.errors import EcgiError
from ecgi_steps.geometry.decimation import decimate
from ecgi_steps.geometry.shapes import icosphere
from ecgi_steps.geometry.surface import Surface

BALL = icosphere(4, 40.0)


@pytest.mark.parametrize("boxy", [False, True])
def test_the_shape_survives_on_a_subset_of_the_nodes(boxy):
    fine = BALL.with_nodes(np.clip(BALL.nodes, -28, 28)) if boxy else BALL
    coarse, node_map = decimate(fine, 300)
    assert len(coarse.nodes) == 300
    assert coarse.is_closed
    assert coarse.volume == pytest.approx(fine.volume, rel=0.03)
    assert np.all(np.sum(coarse.face_normals * coarse.corners[:, 0], axis=1) > 0)
    np.testing.assert_array_equal(coarse.nodes, fine.nodes[node_map.kept])
    np.testing.assert_allclose(node_map.spread[node_map.kept].toarray(), np.eye(300), atol=1e-9)
    np.testing.assert_allclose(node_map.to_user(coarse.nodes), fine.nodes, atol=1.5)


def test_a_count_that_cannot_be_reached_is_refused():
    one = icosphere(0)
    faces = np.vstack([one.faces + 12 * part for part in range(4)])
    four = Surface(np.vstack([one.nodes + 5 * part for part in range(4)]), faces)
    with pytest.raises(EcgiError, match="Raise max_nodes"):
        decimate(four, 12)
