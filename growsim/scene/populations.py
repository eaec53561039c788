"""The keys of populations."""

from dataclasses import dataclass

from growsim.scene.cells import ROLES
from growsim.scene.quantities import DISTANCE, whole
from growsim.scene.sections import Section, key
from growsim.scene.values import Choice, FilePath, Flag, Text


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
    role: str = key(Choice(ROLES), "What their synapses do.", "excitatory")


@dataclass(frozen=True, kw_only=True)
class Population:
    """Neurons of one cell type, placed uniformly in a region."""

    region: str = key(Text(), "The name of the region that holds the somata.")
    count: int = key(whole(1_000_000), "The number of neurons.")
    cell_type: str | None = key(
        Text(), "The name of the cell type; by default, the population's own name.", None
    )
    min_separation: float = key(
        DISTANCE, "The least distance from the centre of each soma to that of any other.", 20
    )
    planar: bool = key(Flag(), "Neurites stay in the horizontal plane of their soma.", False)
    swc: Reconstructions | None = key(Section(Reconstructions), "Real cells.", None)
