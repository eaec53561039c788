"""A Network as a SONATA circuit."""

from pathlib import Path

from growsim.formats.swc_writer import is_exported_swc, write_swc
from growsim.network.network import Network
from growsim.support.threads import Progress, silent


def write_sonata(network: Network, folder: Path, progress: Progress = silent) -> None:
    """Write a circuit into an empty folder."""
    (folder / "morphologies").mkdir()
    write_swc(network, folder / "morphologies", progress, centered=True)


def is_exported_sonata(path: Path) -> bool:
    """Tell a morphology that `write_sonata` wrote. The other files always have the same names."""
    return path.parent.name == "morphologies" and is_exported_swc(path)
