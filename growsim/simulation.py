"""One way through: place somata, grow arbors, find synapses."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

from growsim.growth.grower import grow
from growsim.network.network import Network
from growsim.scene.loading import load_scene
from growsim.scene.overrides import plain
from growsim.scene.pathways import SynapseRule
from growsim.scene.schema import Limits, Scene
from growsim.scene.sections import Section
from growsim.support.threads import Progress, silent, thread_count
from growsim.support.version import __version__
from growsim.synapses.finder import find_synapses
from growsim.tissue.placement import place_somata


def simulate(
    scene: Scene | str | PathLike[str],
    *,
    seed: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Network:
    """Grow a scene, given as a Scene, a file or a shipped name, and find its synapses.

    `seed` replaces the scene's own. `threads` defaults to the CPUs that the process may use, and
    never changes the result. `progress` is called with a stage's name, the work done and the total.
    """
    scene = load_scene(scene, {} if seed is None else {"seed": seed})
    threads = thread_count(threads)
    network = build_cells(scene, threads, progress or silent)
    return connect(network, threads=threads, progress=progress)


def build_cells(scene: Scene, threads: int, progress: Progress) -> Network:
    """Place the somata, and give each its arbors: grown, or copied from an SWC cell."""
    somata, counts = place_somata(scene)
    if not any(population.swc for population in scene.populations.values()):
        return grow(scene, somata, threads, progress, counts)
    from growsim.formats.reconstructions import read_populations, with_copies

    models = read_populations(scene, progress)
    return with_copies(grow(scene, somata, threads, progress, counts), scene, models)


def connect(
    source: Network | str | PathLike[str] | Sequence[str | PathLike[str]],
    *,
    rule: str | None = None,
    threshold: float | str | None = None,
    max_synapses: int | None = None,
    units: str | float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Network:
    """Return the same cells with their synapses found anew.

    `source` is a Network, or anything that `load` reads with these `units`. `rule` ("crossing" or
    "netmorph") and `threshold` (µm) default to the source's own, and else to "crossing" and 4.
    For NETMORPH's own cells the rule defaults to "crossing", whatever found their synapses.
    `max_synapses` replaces the limit `limits.synapses`.
    """
    threads = thread_count(threads)
    options = {"rule": rule, "threshold": threshold}
    given = {name: plain(value) for name, value in options.items() if value is not None}
    Section(SynapseRule).read(given)  # before any long read
    if isinstance(source, Network):
        network = source
    else:
        from growsim.formats.sources import load

        network = load(source, units=units, progress=progress)

    earlier = {"rule": network.rule, "threshold": network.threshold} if network.rule else {}
    if network.scene:
        earlier = Section(SynapseRule).write(network.scene.synapses)
    else:
        from growsim.formats.netmorph_files import NETMORPH_CELL
        from growsim.synapses.cautions import warn_of_cautions

        if network.sources and network.sources[0].startswith(NETMORPH_CELL):
            earlier.pop("rule", None)
        if network.rule is None or network is not source:  # not again for each threshold
            warn_of_cautions(network)
    chosen: SynapseRule = Section(SynapseRule).read(earlier | given)
    limits = network.scene.limits if network.scene else Limits()
    if max_synapses is not None:
        limits = Section(Limits).read(
            Section(Limits).write(limits) | {"synapses": plain(max_synapses)}
        )
    return replace(
        network,
        synapses=find_synapses(network, chosen, limits.synapses, threads, progress or silent),
        rule=chosen.rule,
        threshold=float(chosen.threshold),
        scene=network.scene and replace(network.scene, synapses=chosen, limits=limits),
        version=network.version if network.scene else __version__,
    )
