"""The geometry of regions. Each is a union of parts: simple shapes, cut off at two heights."""

import math
from typing import NamedTuple

import numpy as np

from growsim.scene.checks import ROUNDING, check_layer
from growsim.scene.schema import Scene
from growsim.scene.space import Box, Corners, Disc, Halfspace, Layer, Mesh, Sphere, Union, corners
from growsim.tissue.meshes import encloses, read_surface


class Part(NamedTuple):
    """What lies both in the shape and in the box from `low` to `high`."""

    shape: Disc | Box | Sphere | Mesh | Halfspace
    low: np.ndarray
    high: np.ndarray
    cut: bool = False
    """Whether the box takes anything from the shape."""


def bounds(scene: Scene, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the least and greatest x, y and z of a box around a region. A half-space's are inf."""

    def of_mesh(member: str) -> Corners:
        mesh = scene.regions[member]
        assert isinstance(mesh, Mesh)
        vertices = read_surface(mesh).vertices
        return tuple(vertices.min(axis=0)), tuple(vertices.max(axis=0))

    low, high = np.array(corners(scene.regions, name, of_mesh), float)
    return low, high


def parts(scene: Scene, name: str) -> list[Part]:
    region = scene.regions[name]
    if isinstance(region, Union):
        return [part for member in region.of for part in parts(scene, member)]
    low, high = bounds(scene, name)
    if not isinstance(region, Layer):
        return [Part(region, low, high)]
    least, most = bounds(scene, region.of)
    check_layer(scene, name, (tuple(least), tuple(most)))
    found = []
    for part in parts(scene, region.of):
        bottom, top = np.maximum(part.low, low), np.minimum(part.high, high)
        flat = low[2] == high[2] or part.low[2] == part.high[2]
        height = top[2] - bottom[2]
        if height > ROUNDING or (flat and height >= 0):  # not a solid part that only touches
            cut = bottom[2] > part.low[2] or top[2] < part.high[2]
            found.append(Part(part.shape, bottom, top, part.cut or cut))
    return found


def contains(region: list[Part], points: np.ndarray, margin: float = ROUNDING) -> np.ndarray:
    """Say which points lie in the region, grown by a tiny `margin`; a mesh is not grown."""
    found = np.zeros(len(points), bool)
    for shape, low, high, _ in region:
        near = ~found & np.all((points >= low - margin) & (points <= high + margin), axis=1)
        if isinstance(shape, Disc | Sphere):
            offsets = (points[near] - shape.center)[:, : 2 if isinstance(shape, Disc) else 3]
            near[near] = np.linalg.norm(offsets, axis=1) <= shape.radius + margin
        elif isinstance(shape, Halfspace):
            near = (points - shape.point) @ shape.normal <= margin * math.hypot(*shape.normal)
        elif isinstance(shape, Mesh):
            near[near] = encloses(read_surface(shape), points[near])
        found |= near
    return found
