"""Which surface lies inside which, and whether that makes a body."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ecgi_steps.arrays import Floats
from ecgi_steps.errors import EcgiError
from ecgi_steps.geometry.anatomy import Anatomy
from ecgi_steps.geometry.spatial import closest_points, contains, crossings
from ecgi_steps.geometry.surface import Surface
from ecgi_steps.geometry.topology import components, place

SAME_FRAME = "Check that all surfaces have the same units and coordinate frame."


def check_nesting(anatomy: Anatomy) -> None:
    """Refuse surfaces that cross, and a heart or an organ that is not where it can be."""
    if fault := nesting_fault(anatomy):
        raise EcgiError(f"{fault[0].upper()}{fault[1:]}. {SAME_FRAME}")


def nesting_fault(anatomy: Anatomy) -> str | None:
    """The first fault in words, with its place and size; None if the surfaces nest properly."""
    return next(filter(None, _faults(anatomy)), None)


def conductivity_around(anatomy: Anatomy, surface: Surface) -> Floats:
    """The conductivity just outside each node of the heart's or an organ's surface."""
    parts = [
        (part, organ.conductivity)
        for organ in anatomy.organs
        if organ.surface is not surface
        for part in _parts(organ.surface)
    ]
    conductivity = np.full(len(surface.nodes), float(anatomy.conductivity))
    # Of the parts that enclose a node the smallest is the innermost, so it is written last.
    for part, inside in sorted(parts, key=lambda each: -abs(each[0].volume)):
        conductivity[contains(part, surface.nodes)] = inside
    return conductivity


def _faults(anatomy: Anatomy) -> Iterator[str | None]:
    heart = (_title("the heart", anatomy.heart), anatomy.heart)
    torso = (_title("the torso", anatomy.torso), anatomy.torso)
    organs = [(_title(f"organ '{o.name}'", o.surface), o.surface) for o in anatomy.organs]
    for inner in (heart, *organs):
        yield _not_inside(*inner, *torso)
    for organ in organs:
        yield _crossing(*heart, *organ)
        if contains(anatomy.heart, organ[1].nodes).any():
            yield (
                f"{organ[0]} lies inside {heart[0]}, where it can have no effect, because the "
                "heart's surface potentials already account for all within"
            )
    for first, second in combinations(organs, 2):
        yield _crossing(*first, *second)


def _not_inside(title: str, surface: Surface, outer_title: str, outer: Surface) -> str | None:
    if fault := _crossing(title, surface, outer_title, outer, belongs_inside=True):
        return fault
    if contains(outer, surface.nodes).all():
        return None
    if contains(surface, outer.nodes).all():
        return f"{title} encloses {outer_title}, as if the two were swapped"
    return (
        f"{title} lies outside {outer_title}: it is centred at {place(surface.centroid)}, "
        f"and the torso at {place(outer.centroid)}"
    )


def _crossing(
    title: str, surface: Surface, other_title: str, other: Surface, *, belongs_inside: bool = False
) -> str | None:
    places = crossings(surface, other)
    if not len(places):
        return None
    inside = contains(other, surface.nodes)
    # Either of two organs may enclose the other, so the side with fewer nodes is the wrong one.
    strays = surface.nodes[~inside if belongs_inside or inside.mean() > 0.5 else inside]
    distances = closest_points(other, strays)[1]
    if not len(strays) or distances.max() < 0.005:
        return f"{title} touches or crosses {other_title} at {place(places[0])}"
    return (
        f"{title} crosses {other_title}: {len(strays)} of its {len(surface.nodes)} nodes are on "
        f"the wrong side, by up to {distances.max():.3g} mm at {place(strays[distances.argmax()])}"
    )


def _parts(surface: Surface) -> list[Surface]:
    """The connected pieces of a surface, such as two lungs in one file."""
    labels = components(surface.edges, len(surface.nodes))[surface.faces[:, 0]]
    return [Surface(surface.nodes, surface.faces[labels == label]) for label in np.unique(labels)]


def _title(role: str, surface: Surface) -> str:
    return role if surface.name == "surface" or surface.name in role else f"{role} ({surface.name})"
