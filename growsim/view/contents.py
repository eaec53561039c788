"""All the meshes of a picture, for one choice of neurons at one level of detail."""

from typing import NamedTuple

import numpy as np
import pyvista as pv

from growsim.network.network import Network
from growsim.view.cells import DrawnCells
from growsim.view.choosing import context_pieces, sample
from growsim.view.meshes import SPHERE_TRIANGLES, Strands, paint, spheres
from growsim.view.options import Detail
from growsim.view.selection import Selection
from growsim.view.themes import Theme, rgb

THICKENING = 1 / 4500  # of the subject's size, added to the radius of neurites
MAX_THICKENING = 0.35  # µm


class Cast(NamedTuple):
    """Which neurons a picture shows, and how."""

    drawn: np.ndarray
    """In full."""
    others: np.ndarray
    """As faint context."""
    selection: Selection | None
    hidden_parts: frozenset[str]


class Contents:
    """`size` is that of the subject (µm), which sets how much neurites are thickened."""

    def __init__(self, network: Network, cast: Cast, detail: Detail, size: float) -> None:
        self.network, self.cast, self.detail = network, cast, detail
        # A cell on its own can be bolder: there is nothing that it would hide.
        boldness = 2 if len(network.neurons) == 1 else 1
        thickening = boldness * min(THICKENING * size, MAX_THICKENING)
        self.cells = DrawnCells(
            network, cast.drawn, cast.others, detail, thickening, outputs=bool(cast.selection)
        )
        lines = context_pieces(network, cast.others, detail.context_lines, cast.hidden_parts)
        self.context = Strands(lines)
        self.context_somata = self._affordable(cast.others)
        self.partners = np.empty(0, int)
        """The selected neuron's partners whose somata are marked."""
        self.meshes = self.cells.meshes() | {
            "context": self.context.mesh,
            "context somata": self._somata(self.context_somata),
            "partners": self._somata(self.partners),
        }

    def set_day(self, day: float, theme: Theme) -> None:
        self.cells.set_day(day)
        self.context.set_day(day)
        if self.cast.selection and len(self.cast.others):
            partners = np.array(self.cast.selection.partners(day), int).reshape(-1, 3)
            self.partners, inputs, outputs = self._affordable(partners).T
            mesh = self._somata(self.partners)
            inks = rgb(theme.input, theme.output, theme.both_ways)
            paint(mesh, inks[(inputs > 0) + 2 * (outputs > 0) - 1])
            self.meshes["partners"].shallow_copy(mesh)

    def _affordable(self, neurons: np.ndarray) -> np.ndarray:
        return sample(neurons, self.detail.soma_triangles // SPHERE_TRIANGLES[0])

    def _somata(self, neurons: np.ndarray) -> pv.PolyData:
        somata = self.network.neurons.take(neurons)
        return spheres(somata.position, somata.soma_radius, self.detail.soma_triangles)
