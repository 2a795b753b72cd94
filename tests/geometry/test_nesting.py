"""Each way in which surfaces can fail to make a body is named."""

import numpy as np
import pytest
from balls import ball, body, organ

from ecgi_steps.errors import EcgiError
from ecgi_steps.geometry.anatomy import Organ
from ecgi_steps.geometry.nesting import check_nesting, conductivity_around


def test_organs_may_lie_beside_within_and_around():
    fat, lung = organ("fat", 45, conductivity=0.04), organ("lung", 20, (70, 0, 0))
    vessel, inner = organ("vessel", 5, (70, 0, 0), 0.7), organ("inner", 95, conductivity=0.3)
    anatomy = body(fat, vessel, inner, lung)
    check_nesting(anatomy)
    surfaces = [anatomy.heart, *(each.surface for each in anatomy.organs)]
    around = [set(conductivity_around(anatomy, surface)) for surface in surfaces]
    assert around == [{0.04}, {0.3}, {0.05}, {0.2}, {0.3}]


@pytest.mark.parametrize(
    ("anatomy", "message"),
    [
        (
            body(heart=ball(40, (67, 0, 0))),
            r"heart.* crosses the torso.* 7 mm at \(107.0, 0.0, 0.0",
        ),
        (body(heart=ball(40, (0, 500, 0))), r"heart.* outside the torso.*\(0.0, 500.0, 0.0\)"),
        (body(heart=ball(150)), "swapped"),
        (body(heart=ball(100)), "touches"),
        (body(organ("lung", 20, (55, 0, 0))), r"heart.* crosses organ 'lung'.* by up to 4\.\d+ mm"),
        (body(organ("lung", 20, (0, 0, 90))), "'lung'.* crosses the torso"),
        (body(organ("blood", 20)), "'blood'.* inside the heart"),
        (body(organ("a", 20, (70, 0, 0)), organ("b", 20, (65, 20, 0))), "'a'.* crosses organ 'b'"),
    ],
)
def test_a_fault_is_named_with_its_place_and_size(anatomy, message):
    with pytest.raises(EcgiError, match=message):
        check_nesting(anatomy)


def test_edges_may_cross_with_no_node_on_the_wrong_side():
    rod = ball(4, level=0).nodes * [8, 1, 1]
    first, second = (
        Organ(name, ball(4, level=0).with_nodes(np.add(nodes, [0, 0, 65])), 0.05)
        for name, nodes in (("a", rod), ("b", rod[:, [1, 0, 2]] + [9, 9, 1]))
    )
    with pytest.raises(EcgiError, match="touches or crosses"):
        check_nesting(body(first, second))
