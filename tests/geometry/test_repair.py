import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgi_steps.errors import EcgiError
from ecgi_steps.geometry.repair import repair
from ecgi_steps.geometry.shapes import icosphere
from ecgi_steps.geometry.surface import Surface
from ecgi_steps.geometry.topology import twin_sides
from ecgi_steps.notes import collect_notes

BALL = icosphere(2, 40.0)
COUNT = len(BALL.nodes)
A, B, C = BALL.faces[0]


def repaired(nodes, faces, **options):
    with collect_notes() as notes:
        surface, node_map = repair(Surface(np.array(nodes), np.array(faces)), **options)
    assert surface.is_closed
    assert len(np.unique(surface.half_edges, axis=0)) == len(surface.half_edges)
    assert surface.face_areas.min() > 0
    return surface, node_map, " ".join(note["text"] for note in notes)


def test_a_sound_surface_is_left_alone():
    surface, node_map, said = repaired(BALL.nodes, BALL.faces)
    assert np.array_equal(surface.faces, BALL.faces)
    assert node_map.is_identity
    assert not said


@given(st.integers(0, 2**32 - 1))
def test_any_mix_of_faults_gives_back_the_ball_in_the_users_order(seed):
    random = np.random.default_rng(seed)
    copied = random.choice(COUNT, 10, replace=False)
    nodes = np.vstack([BALL.nodes, BALL.nodes[copied] + 1e-7, [[500, 0, 0], [np.nan] * 3]])
    alias = np.arange(COUNT)
    alias[copied] = COUNT + np.arange(10)
    faces = np.where(random.random((320, 1)) < 0.5, alias[BALL.faces], BALL.faces)
    faces = np.vstack([faces, faces[:3], [[A, A, B]]])
    faces = np.where(random.random((len(faces), 1)) < 0.5, faces[:, ::-1], faces)
    order = random.permutation(len(nodes))
    nodes, faces = nodes[order], np.argsort(order)[random.permutation(faces)]

    surface, node_map, said = repaired(nodes, faces)
    assert surface.volume == pytest.approx(BALL.volume)
    np.testing.assert_array_equal(surface.nodes, nodes[node_map.kept])
    expected = np.where(order[:, None] < COUNT + 10, nodes, np.nan)
    np.testing.assert_allclose(node_map.to_user(surface.nodes), expected, atol=1e-6)
    for words in ("10 repeated node", "3 repeated tri", "repeated corner", "winding", "2 node(s)"):
        assert words in said


@pytest.mark.parametrize(
    "extra",
    [[[A, B, COUNT]], [[A, B, COUNT], [B, COUNT, COUNT + 1]], [[COUNT, COUNT + 1, COUNT + 2]]],
    ids=["fin", "long fin", "scrap"],
)
def test_surplus_triangles_are_removed(extra):
    nodes = np.vstack([BALL.nodes, 70 * np.eye(3)])
    surface, _, _ = repaired(nodes, np.vstack([BALL.faces, extra]))
    np.testing.assert_array_equal(surface.faces, BALL.faces)


def test_a_wall_across_the_inside_is_removed():
    octahedron = np.vstack([np.eye(3), -np.eye(3)])
    faces = [[x, y, z] for x in (0, 3) for y in (1, 4) for z in (2, 5)]
    surface, _, said = repaired(octahedron, [*faces, [0, 1, 3], [0, 3, 4]])
    assert surface.volume == pytest.approx(4 / 3)
    assert "2 surplus" in said


@pytest.mark.parametrize("crack", [False, True])
def test_a_triangle_or_a_crack_of_no_area_is_absorbed(crack):
    nodes = np.vstack([BALL.nodes, BALL.nodes[[A, B]].mean(axis=0)])
    faces = np.vstack([BALL.faces[1:], [[A, COUNT, C], [COUNT, B, C], [A, B, COUNT]]])
    surface, node_map, _ = repaired(nodes, faces[:-1] if crack else faces, add_nodes=True)
    assert node_map.is_identity
    assert surface.face_areas.min() > BALL.face_areas.min() / 3


def test_each_part_is_turned_outward_by_itself():
    faces = np.vstack([BALL.faces, BALL.faces[:, ::-1] + COUNT])
    surface, _, _ = repaired(np.vstack([BALL.nodes, BALL.nodes + 100]), faces)
    assert surface.volume == pytest.approx(2 * BALL.volume)


@given(st.integers(0, 2**32 - 1), st.booleans())
def test_holes_anywhere_are_capped(seed, add_nodes):
    keep = np.random.default_rng(seed).random(320) > 0.1
    surface, _, _ = repaired(BALL.nodes, BALL.faces[keep], add_nodes=add_nodes)
    assert surface.volume == pytest.approx(BALL.volume, rel=0.02)


def test_a_sock_with_a_jagged_rim_gets_a_lid_that_does_not_fold():
    sock = BALL.faces[BALL.corners[..., 2].mean(axis=1) < 15]
    surface, node_map, said = repaired(BALL.nodes, sock)
    normals = surface.face_normals[twin_sides(surface) // 3]
    assert np.einsum("ex,ex->e", normals[:, 0], normals[:, 1]).min() > np.cos(np.radians(130))
    assert node_map.kept.min() >= 0
    assert "capped 1 hole" in said


@pytest.mark.parametrize(("around", "add_nodes"), [(40, True), (40, False), (400, False)])
def test_a_tube_with_a_dent_gets_flat_lids(around, add_nodes):
    angle = np.linspace(0, 2 * np.pi, around, endpoint=False)
    x, y = (100 + 30 * np.cos(3 * angle)) * np.array([np.cos(angle), np.sin(angle)])
    nodes = np.vstack([np.c_[x, y, np.full(around, z)] for z in (0, 20)])
    here, onward = np.arange(around), np.roll(np.arange(around), -1)
    faces = np.r_[np.c_[here, onward, here + around], np.c_[onward, onward + around, here + around]]
    surface, _, _ = repaired(nodes, faces, add_nodes=add_nodes)
    area, perimeter = (
        (x @ y[onward] - y @ x[onward]) / 2,
        np.hypot(x - x[onward], y - y[onward]).sum(),
    )
    assert surface.volume == pytest.approx(20 * area)
    assert surface.face_areas.sum() == pytest.approx(2 * area + 20 * perimeter)
    assert (len(surface.nodes) > len(nodes)) == add_nodes
    np.testing.assert_array_equal(surface.nodes[: len(nodes)], nodes)


@pytest.mark.parametrize(
    ("nodes", "faces", "cause"),
    [
        (BALL.nodes, [[i, (i + 1) % 5, (i + 2) % 5] for i in range(5)], "with a twist"),
        (BALL.nodes, [[0, 1, 2], [0, 1, 3], [0, 1, 4], [0, 1, 5]], "nothing but stray"),
        ([[0, 0, 0], [1, 0, 0], [0, 1, 0], [-1, -1, 0]], [[0, 1, 2], [0, 2, 3], [0, 3, 1]], "flat"),
        (
            BALL.nodes,
            [
                [0, 1, 2],
                [0, 1, 3],
                [0, 2, 3],
                [1, 2, 3],
                [0, 1, 4],
                [0, 1, 5],
                [0, 4, 5],
                [1, 4, 5],
            ],
            r"not one sheet.* at \(.*\) mm",
        ),
    ],
)
def test_what_cannot_be_mended_is_refused(nodes, faces, cause):
    with pytest.raises(EcgiError, match=cause):
        repair(Surface(np.array(nodes, dtype=float), np.array(faces)))
