"""The picture of a network: it fills a pyvista plotter, and can then be changed in place."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkPolyDataMapper

from growsim.network.network import Network
from growsim.view import framing, options
from growsim.view.cells import DrawnCells, has_history
from growsim.view.choosing import choose_neurons, context_pieces, sample
from growsim.view.coloring import BALL, DOT, Entry, color_cells
from growsim.view.meshes import SPHERE_TRIANGLES, Strands, spheres
from growsim.view.overlay import Overlay
from growsim.view.themes import THEMES, rgb

THICKENING = 1 / 4500  # of the subject's size, added to the radius of neurites
MAX_THICKENING = 0.35  # µm
MAX_DOT_GROWTH = 8
KEY_LIGHT = (-0.45, 0.6, 1.0)  # seen from the camera: above the left shoulder


class Style(NamedTuple):
    """How one layer is drawn."""

    ink: str = ""
    """The theme's colour of that name; the drawn cells carry their own colours."""
    opacity: float = 1.0
    size: float = 1.0
    """The width of points and lines, in thousandths of the picture's shorter side."""
    ambient: float = 1.0
    """The share of the colour that needs no light; the rest is shaded."""


LAYERS = {  # translucent layers are painted in this order
    "context": Style("context", size=0.75),
    "context somata": Style("context_soma", opacity=0.28, ambient=0.3),
    "axons": Style(ambient=0.55),
    "dendrites": Style(ambient=0.42, size=1.6),
    "stems": Style(ambient=0.42),
    "somata": Style(ambient=0.5),
    "inputs": Style("input", size=2.3, ambient=0.85),
    "synapses": Style("synapse", size=7.5, ambient=0.7),
    "growth cones": Style("growth_cone", size=4, ambient=0.9),
    "outline": Style("outline", opacity=0.6, size=1.0),
}


class Picture:
    """A few cells in full among faint context, with a legend, a scale bar and the day.

    `meshes` and `actors` hold each of LAYERS by name. The actors last as long as the picture;
    `set_neurons` and `set_network` give them new meshes. No method renders: call
    `plotter.render()` after a batch of changes.
    """

    def __init__(
        self,
        plotter: pv.Plotter,
        network: Network,
        *,
        day: float | None = None,
        neurons: Iterable[int] | None = None,
        color_by: str = "kind",
        theme: str = "dark",
        camera: options.Camera = "oblique",
        zoom: float = 1.0,
        detail: options.Detail = options.MOVING,
    ) -> None:
        self.network, self.detail = network, detail
        self.day = options.check_day(network, day)
        self.color_by = options.check_choice("colouring", color_by, options.COLORINGS)
        self.theme = options.check_choice("theme", theme, THEMES)
        options.check_camera(camera)
        options.check_zoom(zoom)
        chosen = None if neurons is None else options.check_neurons(network, neurons)

        self._renderer = renderer = plotter.renderer
        # Plain blending. Order matters little within a translucent layer, and VTK's
        # order-independent pass is slow without a GPU.
        renderer.SetUseOIT(False)
        renderer.remove_all_lights()  # pyvista's five cost much more to shade than one
        renderer.add_light(pv.Light(position=KEY_LIGHT, light_type="camera light"))
        self.context_behind = True
        """Keep the context from veiling the drawn cells. Turn off before exporting the scene."""
        self.meshes: dict[str, pv.PolyData] = {}
        self.actors = {name: self._add_actor(style) for name, style in LAYERS.items()}
        self.overlay = Overlay(renderer)
        self.set_neurons(chosen)
        self.set_camera(camera, zoom)
        self._observer = renderer.AddObserver("StartEvent", lambda *_: self._fit_to_view())

    def set_day(self, day: float | None) -> None:
        """Show the network as it was on `day`; None is its last."""
        self.day = options.check_day(self.network, day)
        self.cells.set_day(self.day)
        self.context.set_day(self.day)
        count = len(self.network.neurons)
        facts = [_counted(count, "neuron")]
        if self.network.rule is not None:
            formed = np.searchsorted(self._synapse_births, self.day, "right")
            facts.append(_counted(int(formed), "synapse"))
        if has_history(self.network):
            self.overlay.set_heading(f"Day {round(self.day, 2):g}", " · ".join(facts))
        else:
            self.overlay.set_heading(facts[0], "".join(facts[1:]))

    def set_neurons(self, neurons: Iterable[int] | None) -> None:
        """Draw these neurons fully and the rest as context; None chooses a few."""
        network, detail = self.network, self.detail
        ids = choose_neurons(network) if neurons is None else neurons
        self.neurons = options.check_neurons(network, ids)
        self._subject = framing.subject_points(network, self.neurons)
        self._size = float(np.ptp(self._subject, axis=0).max())
        self._synapse_births = np.sort(network.synapses.birth)
        others = np.setdiff1d(np.arange(len(network.neurons)), self.neurons)
        # A cell on its own can be bolder: there is nothing that it would hide.
        boldness = 2 if len(network.neurons) == 1 else 1
        thickening = boldness * min(THICKENING * self._size, MAX_THICKENING)
        self.cells = DrawnCells(network, self.neurons, detail, thickening)
        self.context = Strands(context_pieces(network, others, detail.context_lines))
        somata = network.neurons.take(sample(others, detail.soma_triangles // SPHERE_TRIANGLES[0]))
        meshes = self.cells.meshes() | {
            "context": self.context.mesh,
            "context somata": spheres(somata.position, somata.soma_radius, detail.soma_triangles),
        }
        for name, mesh in meshes.items():
            self._show(name, mesh)
        # The more lines of context, the fainter each.
        opacity = 0.26 * (20_000 / max(len(self.context.pieces), 1)) ** 0.3
        self.actors["context"].GetProperty().SetOpacity(min(opacity, 0.4))
        # Axons drawn as lines are wider than they should be, so they are made fainter.
        self.actors["axons"].GetProperty().SetOpacity(0.6 if self.cells.axons.sides == 1 else 1)
        self._outline_for: np.ndarray | None = None
        self.set_day(self.day)
        self._recolor()

    def set_network(self, network: Network, neurons: Iterable[int] | None = None) -> None:
        """Show another network from the same camera, on the same day if it lived that long."""
        chosen = None if neurons is None else options.check_neurons(network, neurons)
        self.network, self.day = network, min(self.day, network.days)
        self.set_neurons(chosen)

    def set_color_by(self, color_by: str) -> None:
        """Colour the drawn cells by kind, neuron, population, order or birth."""
        self.color_by = options.check_choice("colouring", color_by, options.COLORINGS)
        self._recolor()

    def set_theme(self, theme: str) -> None:
        """Change to the dark or the light theme."""
        self.theme = options.check_choice("theme", theme, THEMES)
        self._recolor()

    def set_camera(self, camera: options.Camera = "oblique", zoom: float = 1.0) -> None:
        """Frame the full-grown cells from a named side, or from an azimuth and an elevation."""
        axes = framing.view_axes(*options.check_camera(camera))
        zoom = options.check_zoom(zoom)
        framing.aim(self._renderer.camera, self._subject, axes, self._aspect())
        self._renderer.camera.parallel_scale /= zoom
        self._renderer.camera_set = True  # or pyvista would reset it when first shown
        self._fit_to_view()

    def remove(self) -> None:
        """Take the picture out of its plotter."""
        self._renderer.RemoveObserver(self._observer)
        self.overlay.remove()
        for actor in self.actors.values():
            self._renderer.remove_actor(actor, reset_camera=False, render=False)

    def _add_actor(self, style: Style) -> pv.Actor:
        mapper = vtkPolyDataMapper()
        mapper.SetColorModeToDirectScalars()
        actor = pv.Actor(mapper=mapper)
        surface = actor.GetProperty()
        surface.SetInterpolationToPhong()
        surface.SetOpacity(style.opacity)
        surface.SetAmbient(style.ambient)
        surface.SetDiffuse(1 - style.ambient)
        surface.SetSpecular(0 if style.ink else 0.35)
        surface.SetSpecularPower(30)
        surface.BackfaceCullingOn()
        self._renderer.add_actor(
            actor, reset_camera=False, render=False, pickable=not style.ink, culling=False
        )
        return actor

    def _show(self, name: str, mesh: pv.PolyData) -> None:
        self.meshes[name] = mesh
        actor = self.actors[name]
        actor.GetMapper().SetInputDataObject(mesh)
        is_dots = name in ("growth cones", "synapses", "inputs")
        actor.GetProperty().SetRenderPointsAsSpheres(is_dots)
        actor.GetProperty().SetLighting(is_dots or mesh.GetPointData().GetNormals() is not None)

    def _recolor(self) -> None:
        theme = THEMES[self.theme]
        self._renderer.set_background(theme.background)
        for name, style in LAYERS.items():
            if style.ink:
                self.actors[name].GetProperty().SetColor(*rgb(getattr(theme, style.ink))[0] / 255)
        coloring = color_cells(self.cells.arbors, self.neurons, self.color_by, theme)
        self.cells.set_colors(coloring)
        others = len(self.network.neurons) - len(self.neurons)
        grown = has_history(self.network) and len(self.cells.arbors.rows)
        between = "synapse between drawn cells" + " (sample)" * self.cells.synapses.is_sample
        onto = "input from another cell" + " (sample)" * self.cells.inputs.is_sample
        extras = [
            (grown, "growth cone", theme.growth_cone, DOT),
            (self.meshes["synapses"].n_points, between, theme.synapse, BALL),
            (self.meshes["inputs"].n_points, onto, theme.input, DOT),
            (others, _counted(others, "other cell"), theme.context_soma, BALL),
        ]
        legend = [Entry(text, rgb(ink)[0], symbol) for shown, text, ink, symbol in extras if shown]
        self.overlay.set_legend(coloring.legend + legend, theme)

    def _aspect(self) -> float:
        width, height = self._renderer.GetSize()
        return width / height if width and height else 1.0

    def _fit_to_view(self) -> None:
        """Bring all that depends on the camera or the viewport up to date, before each frame."""
        camera = self._renderer.GetActiveCamera()
        unit = min(self._renderer.GetSize()) / 1000
        # Dots grow as the camera moves in, or the tubes would swallow them.
        closeness = np.clip(self._size / (2 * camera.GetParallelScale()), 1, MAX_DOT_GROWTH)
        for name, style in LAYERS.items():
            surface = self.actors[name].GetProperty()
            surface.SetPointSize(max(style.size * unit * closeness, 2))
            surface.SetLineWidth(max(round(style.size * unit), 1))
        # In a parallel projection, a move along the line of sight changes only what hides what.
        behind = 3 * self._size if self.context_behind and camera.GetParallelProjection() else 0
        for name in ("context", "context somata"):
            self.actors[name].SetPosition(*behind * np.array(camera.GetDirectionOfProjection()))
        view = camera.GetViewTransformMatrix()
        right = np.array([view.GetElement(0, axis) for axis in range(3)])
        if self._outline_for is None or (right != self._outline_for).any():
            self._outline_for = right
            self._show("outline", framing.outline(self.network, right))
        self._renderer.ResetCameraClippingRange()
        self.overlay.arrange()


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
