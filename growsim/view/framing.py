"""Where the camera stands, and the outline of the regions as it sees them."""

import numpy as np
import pyvista as pv

from growsim.network.network import Network
from growsim.network.tables import AXON
from growsim.view.choosing import sample
from growsim.view.meshes import Cells, bare_mesh, unit
from growsim.view.pieces import Arbors

RIM_POINTS = 96
MIN_HALF_HEIGHT = 25.0  # µm, for a bare soma or nothing at all
MARGIN = 1.07


def subject_points(network: Network, neurons: np.ndarray) -> np.ndarray:
    """Return points that the view must hold: regions, somata and the drawn cells.

    In a crowd, axons may leave the view; they reach so far that all else would be small.
    """
    arbors = Arbors(network, neurons)
    rows = arbors.rows
    if len(neurons) < len(network.neurons) and (arbors.swc_type != AXON).any():
        rows = rows[arbors.swc_type != AXON]
    somata, radii = network.neurons.position, network.neurons.soma_radius[:, None]
    parts = [network.nodes.position[sample(rows, 100_000)], somata - radii, somata + radii]
    points = np.concatenate([*parts, outline(network, np.zeros(3)).points])
    return points if len(points) else np.zeros((1, 3))


def view_axes(azimuth: float, elevation: float) -> np.ndarray:
    """Return the directions right, up and towards the viewer, as rows."""
    turn, tilt = np.radians([azimuth, elevation])
    right = np.array([np.cos(turn), np.sin(turn), 0])
    towards = np.array([np.sin(turn) * np.cos(tilt), -np.cos(turn) * np.cos(tilt), np.sin(tilt)])
    return np.array([right, np.cross(towards, right), towards])


def aim(camera: pv.Camera, points: np.ndarray, axes: np.ndarray, aspect: float) -> None:
    """Fit `points` in a parallel projection, in which a scale bar holds at every depth."""
    seen = points @ axes.T
    low, high = seen.min(axis=0), seen.max(axis=0)
    center, half = (low + high) / 2 @ axes, (high - low) / 2
    half_height = MARGIN * max(half[1], half[0] / aspect, MIN_HALF_HEIGHT)
    camera.enable_parallel_projection()
    camera.focal_point = center
    camera.position = center + 20 * max(half_height, half[2]) * axes[2]
    # Dragging turns the view about `up`, which is z unless the camera looks along it.
    camera.up = (0, 0, 1) if abs(axes[2, 2]) < 0.999 else axes[1]
    camera.parallel_scale = half_height


def outline(network: Network, right: np.ndarray) -> pv.PolyData:
    """Return each region's two rims, and its two edges for a viewer whose right is `right`."""
    angles = np.linspace(0, 2 * np.pi, RIM_POINTS + 1)
    circle = np.c_[np.cos(angles), np.sin(angles), np.zeros_like(angles)]
    arcs = np.stack([circle[:-1], circle[1:]], axis=1)
    sideways = unit(right * (1, 1, 0))
    lines = [np.empty((0, 2, 3))]
    for disc in network.scene.regions.values() if network.scene else ():
        levels = np.array(disc.center) + np.outer((-0.5, 0.5), (0, 0, disc.height))
        lines += [level + disc.radius * arcs for level in levels]
        lines += [levels[None] + side * disc.radius * sideways for side in (-1, 1)]
    mesh = bare_mesh(np.concatenate(lines).reshape(-1, 3))
    mesh.SetLines(Cells(np.arange(mesh.n_points).reshape(-1, 2)).first(mesh.n_points // 2))
    return mesh
