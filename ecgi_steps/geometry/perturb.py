"""Errors of geometry: the anatomy that an inverse method wrongly believes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ecgi_steps.arrays import Floats
from ecgi_steps.errors import EcgiError, suggest
from ecgi_steps.geometry.anatomy import Anatomy, Organ
from ecgi_steps.geometry.displace import displace_organs
from ecgi_steps.geometry.nesting import nesting_fault
from ecgi_steps.geometry.surface import Surface
from ecgi_steps.notes import log

CRUSHED = 0.5  # of an organ's volume: with less left, it is no longer the organ that was given


def perturb(
    anatomy: Anatomy,
    *,
    shift_mm: Sequence[float] | Floats | None = None,
    turn_deg: Sequence[float] | Floats | None = None,
    scale: float | None = None,
    radius_mm: float | None = None,
    organs: Mapping[str, float | None] | Literal["none"] | None = None,
) -> Anatomy:
    """The anatomy with its heart moved as `move` says, and with wrong or omitted organs.

    `organs` maps an organ's name to a conductivity in S/m, or to None to leave it out; "none"
    leaves out all. Organs give way to the heart, with a warning. A heart that leaves the torso is
    refused.
    """
    kept = () if organs == "none" else _wrong_organs(anatomy.organs, organs or {})
    anatomy = replace(anatomy, organs=kept)
    given = {"shift_mm": shift_mm, "turn_deg": turn_deg, "scale": scale, "radius_mm": radius_mm}
    error = ", ".join(f"{k} {np.round(v, 3).tolist()}" for k, v in given.items() if v is not None)
    if not error:
        return anatomy

    heart = move(
        anatomy.heart, shift_mm=shift_mm, turn_deg=turn_deg, scale=scale, radius_mm=radius_mm
    )
    if fault := nesting_fault(replace(anatomy, heart=heart, organs=())):
        raise EcgiError(f"With {error}, {fault}. Make the error smaller, or change its direction.")
    moved = with_heart(anatomy, heart)
    if moved is None:
        fault = nesting_fault(replace(anatomy, heart=heart))
        raise EcgiError(
            f"With {error}, {fault}, and the organs have no room to give way. "
            "Make the error smaller, or omit that organ from this geometry."
        )
    for before, after in zip(anatomy.organs, moved.organs, strict=True):
        if after is not before:
            log.warning(f"With {error}, the heart presses on the organs: {_dent(before, after)}.")
    return moved


def move(
    heart: Surface,
    *,
    shift_mm: Sequence[float] | Floats | None = None,
    turn_deg: Sequence[float] | Floats | None = None,
    scale: float | None = None,
    radius_mm: float | None = None,
) -> Surface:
    """The surface scaled, widened and turned about its centroid, and then shifted.

    `radius_mm` is added to each node's distance from the centroid. `turn_deg` holds right-handed
    angles about the fixed x, y and z axes, applied in that order.
    """
    arms = heart.nodes - heart.centroid
    if scale is not None:
        if not 0 < scale < np.inf:
            raise EcgiError(f"scale is {scale}, but must be positive: 1.1 adds 10 % to the heart.")
        arms = scale * arms
    if radius_mm is not None:
        radii = np.linalg.norm(arms, axis=1, keepdims=True)
        if not -radii.min() < radius_mm < np.inf:
            raise EcgiError(
                f"radius_mm is {radius_mm}, but the heart comes within {radii.min():.1f} mm of its "
                "centroid, so it would turn inside out. Make the error smaller, or use scale."
            )
        arms = arms * (1 + radius_mm / radii)
    if turn_deg is not None:
        arms = arms @ _rotation(np.radians(_three("turn_deg", turn_deg))).T
    shift = 0 if shift_mm is None else _three("shift_mm", shift_mm)
    return heart.with_nodes(heart.centroid + shift + arms)


def with_heart(anatomy: Anatomy, heart: Surface) -> Anatomy | None:
    """The anatomy with its heart's nodes moved and its organs out of their way, if that can be."""
    moved = replace(anatomy, heart=heart)
    if nesting_fault(moved) is None:
        return moved
    if nesting_fault(replace(moved, organs=())):
        return None
    organs = displace_organs(anatomy, heart)
    pairs = zip(anatomy.organs, organs, strict=True)
    crushed = any(after.surface.volume < CRUSHED * before.surface.volume for before, after in pairs)
    moved = replace(moved, organs=organs)
    return None if crushed or nesting_fault(moved) else moved


def _wrong_organs(
    organs: tuple[Organ, ...], errors: Mapping[str, float | None]
) -> tuple[Organ, ...]:
    names = [organ.name for organ in organs]
    for name, conductivity in errors.items():
        if name not in names:
            raise EcgiError(f"The anatomy has no organ '{name}'. {suggest(name, names)}")
        if conductivity is not None and not 0 <= conductivity < np.inf:
            raise EcgiError(
                f"The conductivity of organ '{name}' is {conductivity}, but must be 0 or more, "
                "in S/m. To omit the organ, give null."
            )
    wanted = [(organ, errors.get(organ.name, organ.conductivity)) for organ in organs]
    return tuple(replace(organ, conductivity=sigma) for organ, sigma in wanted if sigma is not None)


def _dent(before: Organ, after: Organ) -> str:
    furthest = np.linalg.norm(after.surface.nodes - before.surface.nodes, axis=1).max()
    change = 100 * (after.surface.volume / before.surface.volume - 1)
    return f"'{before.name}' gave way by up to {furthest:.1f} mm ({change:+.1f} % in volume)"


def _three(name: str, values: Sequence[float] | Floats) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.shape != (3,) or not np.isfinite(array).all():
        raise EcgiError(f"{name} is {array.tolist()}, but must be three numbers, for x, y and z.")
    return array


def _rotation(angles: Floats) -> Floats:
    matrix = np.eye(3)
    for axis, angle in zip(np.eye(3), angles, strict=True):
        cross = np.cross(np.eye(3), axis)
        matrix = (np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross) @ matrix
    return matrix
