"""Every key of a scene. The reader, the writer and the reference page all follow from this."""

import math
from dataclasses import dataclass

from growsim.scene.distributions import Distribution, Varying
from growsim.scene.sections import Named, OneOf, Section, key
from growsim.scene.units import ANGLE, DAY, LENGTH, NUMBER, SPEED, TIME
from growsim.scene.values import Choice, FilePath, Quantity, Text, Triple

RULES = ("crossing", "netmorph")

_LENGTH = Quantity(LENGTH, 0, 1_000_000)
_POINT = Triple(Quantity(LENGTH, -100_000_000, 100_000_000))
_ANGLE = Quantity(ANGLE, 0, math.pi)


def _count(most: int, least: int = 0) -> Quantity:
    return Quantity(NUMBER, least, most, whole=True)


@dataclass(frozen=True, kw_only=True)
class Disc:
    """A cylinder along z that holds somata. Neurites leave it freely."""

    radius: float = key(_LENGTH, "The radius, in the x-y plane.")
    height: float = key(_LENGTH, "The full height, along z.")
    center: tuple[float, float, float] = key(_POINT, "The centre.", [0, 0, 0])


@dataclass(frozen=True, kw_only=True)
class Reconstructions:
    """Makes the neurons copies of SWC cells, taken in turn by file name. They do not grow."""

    path: str = key(FilePath(), "An SWC file, or a folder of them.")
    units: str | None = key(
        Text(), 'The unit of the files, such as "nm"; by default their header\'s, or µm.', None
    )
    up: str = key(
        Choice(("apical", "x", "y", "z", "-x", "-y", "-z")),
        "What is turned to point along +z: the way from the soma to the apical cable's centre of "
        "mass, or an axis of the files.",
        "apical",
    )
    rotate: str = key(
        Choice(("vertical", "any", "none")),
        "Each copy is then rotated at random: about z, about any axis, or not at all.",
        "vertical",
    )


@dataclass(frozen=True, kw_only=True)
class Population:
    """Neurons of one cell type, placed uniformly in a region."""

    region: str = key(Text(), "The name of the region that holds the somata.")
    count: int = key(_count(1_000_000), "The number of neurons.")
    cell_type: str | None = key(
        Text(), "The name of the cell type; by default, the population's own name.", None
    )
    min_separation: float = key(
        _LENGTH, "The least distance from the centre of each soma to that of any other.", 20
    )
    swc: Reconstructions | None = key(Section(Reconstructions), "Real cells.", None)


@dataclass(frozen=True, kw_only=True)
class Tree:
    """Trees that start on the soma's surface, each with a straight stub that points outward."""

    neurite: str | None = key(
        Text(), "The name of the neurite kind; by default, this table's own name.", None
    )
    count: Distribution = key(Varying(_count(1000)), "How many such trees a cell has.", 1)
    direction: tuple[float, float, float] | None = key(
        Triple(Quantity(NUMBER, -1_000_000, 1_000_000), nonzero=True),
        "The axis along which the trees start; up is +z. Without it, any direction is as likely.",
        None,
    )
    polar_angle: Distribution = key(
        Varying(_ANGLE), "The angle from `direction`; the azimuth is uniform.", 0
    )
    stub: Distribution = key(
        Varying(_LENGTH),
        "The length that the tree has from the start.",
        {"distribution": "uniform", "min": 9, "max": 11},
    )


@dataclass(frozen=True, kw_only=True)
class CellType:
    """A soma and the trees that grow from it."""

    soma_radius: Distribution = key(Varying(Quantity(LENGTH, 0.01, 1000)), "The soma's radius.", 5)
    trees: dict[str, Tree] = key(Named(Section(Tree)), "The cell's trees.")


@dataclass(frozen=True, kw_only=True)
class Tuft:
    """Makes the neurite a trunk, which ends by branching into two cones of another kind."""

    neurite: str = key(Text(), "The name of the tuft's neurite kind.")
    distance: Distribution = key(
        Varying(_LENGTH), "The straight distance from the soma's centre at which the trunk ends."
    )


@dataclass(frozen=True, kw_only=True)
class Obliques:
    """Side branches of a trunk, at even fractions of the distance to its tuft."""

    neurite: str = key(Text(), "The name of the obliques' neurite kind.")
    count: Distribution = key(Varying(_count(1000)), "How many the trunk puts out.")
    angle: Distribution = key(
        Varying(_ANGLE),
        "The angle to the trunk.",
        {"distribution": "normal", "mean": "90 deg", "sd": 1},
    )


@dataclass(frozen=True, kw_only=True)
class Neurite:
    """A kind of neurite: how its growth cones branch, elongate and turn."""

    type: str = key(
        Choice(("axon", "basal", "apical")),
        "Its role in synapses, measures and SWC files. Basal and apical neurites are dendrites.",
    )
    B_inf: float = key(
        Quantity(NUMBER, 0, 1_000_000),
        "B∞, the expected number of branchings along one path, given unlimited time and E = 0.",
    )
    E: float = key(Quantity(NUMBER, -10, 10), "Competition: branching falls as tips^−E.", 0)
    S: float = key(Quantity(NUMBER, -10, 10), "Branching falls with order as 2^(−S·order).", 0)
    tau: float = key(Quantity(TIME, 0.001, 1e15), "τ, the time in which branching falls to 1/e.")
    rate: Distribution = key(
        Varying(Quantity(SPEED, 0, 1000)), "The elongation rate, kept until the cone branches."
    )
    daughter_stub: Distribution = key(
        Varying(_LENGTH),
        "The straight length that a daughter has at once.",
        {"distribution": "normal", "mean": 6, "sd": 5},
    )
    branch_angle: Distribution = key(
        Varying(_ANGLE),
        "The full angle between two daughters, before noise.",
        {"distribution": "normal", "mean": "90 deg", "sd": 0.5},
    )
    branch_angle_noise: Distribution = key(
        Varying(Quantity(NUMBER, -10, 10)),
        "Each daughter's deviation is multiplied by 1 plus this.",
        {"distribution": "normal", "mean": 0, "sd": 0.3, "min": -1, "max": 1},
    )
    turn_spacing: float = key(
        Quantity(LENGTH, 0.1, 1e12), "The mean elongation between two turns.", 5
    )
    max_veer: float = key(_ANGLE, "The largest veer from the expected direction at a turn.", 0.75)
    tip_diameter: float = key(Quantity(LENGTH, 0.01, 100), "The diameter of a terminal.", 0.7)
    diameter_exponent: float = key(
        Quantity(NUMBER, 0.5, 100), "e in d^e = d₁^e + d₂^e at a branch point.", 2
    )
    tuft: Tuft | None = key(Section(Tuft), "Where a trunk ends.", None)
    obliques: Obliques | None = key(Section(Obliques), "A trunk's side branches.", None)


@dataclass(frozen=True, kw_only=True)
class SynapseRule:
    """Where an axon and a dendrite of two neurons make a synapse."""

    rule: str = key(Choice(RULES), "The rule as published, or as NETMORPH computes it.", "crossing")
    threshold: float = key(Quantity(LENGTH, 0, 1000), "The largest gap, between centre lines.", 4)


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Sizes at which a run stops with a message, before it uses up the memory."""

    tips_per_tree: int = key(_count(100_000, 1), "The most tips in one tree.", 2000)
    nodes: int = key(_count(2**31 - 1, 1), "The most nodes in the network.", 30_000_000)
    synapses: int = key(_count(2**31 - 1), "The most synapses in the network.", 30_000_000)


@dataclass(frozen=True, kw_only=True, repr=False)
class Scene:
    """A checked description of what to grow. Get one, or a changed copy, from `load_scene`."""

    description: str = key(Text(), "A line that says what the scene is.", "")
    duration: float = key(Quantity(TIME, 0, 1e5 * DAY), "How long the neurons grow.", "18 days")
    time_step: float = key(
        Quantity(TIME, 0.001, 1e5 * DAY), "Δt. Cones branch at the ends of steps.", "200 s"
    )
    seed: int = key(_count(2**63 - 1), "The seed of all random choices.", 1)
    regions: dict[str, Disc] = key(Named(OneOf("shape", {"disc": Disc})), "Where somata lie.")
    populations: dict[str, Population] = key(Named(Section(Population)), "The neurons.")
    cell_types: dict[str, CellType] = key(Named(Section(CellType)), "Their trees.", {})
    neurites: dict[str, Neurite] = key(Named(Section(Neurite)), "How the trees grow.", {})
    synapses: SynapseRule = key(Section(SynapseRule), "The synapse rule.", {})
    limits: Limits = key(Section(Limits), "Limits on size.", {})

    def to_toml(self) -> str:
        """Return the scene as TOML that stands alone, with every default written out."""
        import tomli_w

        return tomli_w.dumps(Section(Scene).write(self))

    def __repr__(self) -> str:
        counts = ", ".join(f"{p.count:,} {name}" for name, p in self.populations.items())
        return f"<Scene: {counts or 'no neurons'}, {self.duration / DAY:g} days, seed {self.seed}>"
