"""Errors of geometry."""

import numpy as np
import pytest
from balls import ball, body, organ
from scipy.spatial.transform import Rotation

from ecgi_steps.errors import EcgiError
from ecgi_steps.geometry.nesting import check_nesting
from ecgi_steps.geometry.perturb import perturb
from ecgi_steps.notes import collect_notes

LUNGS = body(organ("left", 22, (66, 0, 0)), organ("right", 22, (-66, 0, 0)))


def test_the_heart_is_scaled_and_turned_about_its_centroid_and_then_shifted():
    centre, angles = np.array([10, -5, 20]), [10, -25, 40]
    given = body(heart=ball(30, centre))
    moved = perturb(given, shift_mm=[1, 2, 3], turn_deg=angles, scale=1.2, radius_mm=-6)
    turned = Rotation.from_euler("xyz", angles, degrees=True).apply(given.heart.nodes - centre)
    np.testing.assert_allclose(moved.heart.nodes - [1, 2, 3], turned + centre, atol=1e-9)
    assert moved.torso is given.torso


def test_organs_can_be_wrong_or_omitted():
    (right,) = perturb(LUNGS, organs={"left": None, "right": 0.1}).organs
    assert (right.name, right.conductivity) == ("right", 0.1)
    assert perturb(LUNGS, organs="none", shift_mm=[15, 0, 0]).organs == ()


def test_organs_that_the_heart_does_not_reach_stay_as_they_are():
    with collect_notes() as notes:
        moved = perturb(LUNGS, shift_mm=[3, 0, 0])
    assert not notes
    assert all(a.surface is b.surface for a, b in zip(moved.organs, LUNGS.organs, strict=True))


@pytest.mark.parametrize(
    ("wrong", "overlap"), [({"shift_mm": [15, 0, 0]}, 11), ({"scale": 1.4}, 12)]
)
def test_a_lung_gives_way_by_little_more_than_it_must(wrong, overlap):
    with collect_notes() as notes:
        moved = perturb(LUNGS, **wrong)
    check_nesting(moved)
    before, after = LUNGS.organs[0].surface, moved.organs[0].surface
    travel = np.linalg.norm(after.nodes - before.nodes, axis=1)
    assert overlap < travel.max() < overlap + 2
    assert travel[before.nodes[:, 0].argmax()] < 0.5
    assert np.all(np.sum(after.face_normals * before.face_normals, axis=1) > 0)
    assert notes[0]["level"] == "warning"
    assert "'left' gave way" in notes[0]["text"]


def test_layers_around_the_heart_give_way_together():
    moved = perturb(body(organ("fat", 44), organ("sac", 48)), shift_mm=[0, 12, 0])
    check_nesting(moved)
    assert moved.organs[0].surface.nodes[:, 1].max() > 52


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"shift_mm": [0, 0, 70]}, r"With shift_mm \[0, 0, 70\], the heart.* crosses the torso"),
        ({"scale": 3}, "With scale 3, the heart.* encloses the torso"),
        ({"shift_mm": [59, 0, 0]}, "no room"),
        ({"shift_mm": [1, 2]}, "three numbers"),
        ({"scale": -1}, "positive"),
        ({"radius_mm": -45}, "inside out"),
        ({"organs": {"lft": 0.1}}, "Did you mean 'left'"),
        ({"organs": {"left": -1}}, "0 or more"),
    ],
)
def test_an_impossible_error_is_refused(wrong, message):
    with pytest.raises(EcgiError, match=message):
        perturb(LUNGS, **wrong)
