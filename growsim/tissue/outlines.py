"""Triangles that show a part of a region."""

import math

import numpy as np

from growsim.scene.space import Disc, Mesh, Region, Sphere
from growsim.tissue.meshes import read_surface

_AROUND, _RINGS = 96, 49


def outline(
    shape: Region, low: np.ndarray, high: np.ndarray, cut: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the vertices and faces of the shape between two heights."""
    if isinstance(shape, Mesh):
        vertices, faces = read_surface(shape)[:2]
        if cut:
            from trimesh.intersections import slice_faces_plane

            for point, up in ((low, 1.0), (high, -1.0)):
                normal = np.array([0, 0, up])
                vertices, faces = slice_faces_plane(vertices, faces, normal, point)[:2]
        return vertices, faces
    middle, half = (low + high)[:2] / 2, (high - low)[:2] / 2
    heights, widths = np.array([low[2], high[2]]), np.ones(2)
    ring = np.array([[1.0, 1], [-1, 1], [-1, -1], [1, -1]])
    if isinstance(shape, Disc | Sphere):
        angles = np.linspace(0, 2 * math.pi, _AROUND, endpoint=False)
        ring = np.column_stack([np.cos(angles), np.sin(angles)])
    if isinstance(shape, Sphere) and shape.radius:
        ends = np.arcsin(np.clip((heights - shape.center[2]) / shape.radius, -1, 1))
        latitudes = np.linspace(ends[0], ends[1], _RINGS)
        heights, widths = shape.center[2] + shape.radius * np.sin(latitudes), np.cos(latitudes)
    return _stack([middle + ring * half * width for width in widths], heights)


def _stack(rings: list[np.ndarray], heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Join each ring to the next, and close both ends."""
    around = len(rings[0])
    vertices = np.column_stack([np.concatenate(rings), np.repeat(heights, around)])
    a = np.arange(len(vertices) - around)
    b = a - a % around + (a + 1) % around
    fan = np.array([[0, corner, corner + 1] for corner in range(1, around - 1)])
    if heights[0] == heights[-1]:
        return vertices[:around], fan
    sides = np.column_stack([a, b, b + around, a, b + around, a + around]).reshape(-1, 3)
    return vertices, np.concatenate([fan[:, ::-1], sides, fan + len(a)])
