"""Export to other tools' formats. A format joins by a row in `FORMATS`."""

import warnings
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from growsim.network.network import Network
from growsim.support.errors import FileError, GrowsimError, GrowsimWarning, suggest
from growsim.support.output import PathName, check_output, new_file, new_folder
from growsim.support.threads import Progress, silent


class Format(NamedTuple):
    """Functions are given by name, so that only the chosen writer is imported."""

    module: str
    write: str
    """Called with the network, a new file or empty folder, a progress callback and the options."""
    suffixes: tuple[str, ...]
    """Of the file, or of the files in the folder."""
    folder: bool = False
    options: tuple[str, ...] = ()
    stale: str | None = None
    """Tells the files of an earlier export, which must not stay among the new ones."""
    read_together: str | None = None
    """A pattern for the files that a reader of the folder takes as one set."""

    def function(self, name: str) -> Callable[..., Any]:
        return getattr(import_module(f"growsim.formats.{self.module}"), name)


FORMATS = {
    "swc": Format(
        "swc_writer",
        "write_swc",
        (".swc",),
        folder=True,
        options=("soma", "centered"),
        stale="is_exported_swc",
        read_together="[!.]*.[sS][wW][cC]",
    ),
    "csv": Format("csv_writer", "write_csv", (".csv",), folder=True),
    "sonata": Format("sonata", "write_sonata", (), folder=True, stale="is_exported_sonata"),
    "neuroml": Format("neuroml_writer", "write_neuroml", (), True, stale="is_exported_neuroml"),
    "graphml": Format("graph_writer", "write_graphml", (".graphml", ".xml")),
    "npz": Format("graph_writer", "write_npz", (".npz",)),
    "glb": Format("mesh_writer", "write_mesh", (".glb",), options=("neurons",)),
    "gltf": Format("mesh_writer", "write_mesh", (".gltf", ".glb"), options=("neurons",)),
    "ply": Format("mesh_writer", "write_mesh", (".ply",), options=("neurons",)),
    "obj": Format("mesh_writer", "write_mesh", (".obj",), options=("neurons",)),
    "vtk": Format("vtk_writer", "write_vtk", (".vtp",)),
}
_FILE_SUFFIXES = {".h5", ".nml", ".vtk", ".zip"}.union(*(f.suffixes for f in FORMATS.values()))


def export(
    network: Network,
    path: PathName,
    *,
    format: str,
    force: bool = False,
    soma: str | None = None,
    centered: bool = False,
    neurons: Iterable[int] | None = None,
    progress: Progress | None = None,
) -> None:
    """Write a network in a format that other tools read.

    `path` is a folder for "swc", "csv", "sonata" and "neuroml", and a file for "graphml", "npz",
    "glb", "gltf", "ply", "obj" and "vtk". A file that exists, or a folder that is not empty, needs
    `force`; an earlier export in the folder is then replaced, and other files stay.

    For SWC, `soma` is "one-point" (the default) or "three-point", and `centered` puts each soma at
    the origin. For glTF, PLY and OBJ, `neurons` are the ids to write; by default, all.
    """
    if not isinstance(network, Network):
        raise TypeError(f"export takes a Network, not {type(network).__name__}; see growsim.load.")
    given = {"soma": soma, "centered": centered or None, "neurons": neurons}
    options = {name: value for name, value in given.items() if value is not None}
    chosen = check_export(path, format, force, options)
    write = chosen.function(chosen.write)
    if not chosen.folder:
        with new_file(path, force) as file:
            write(network, file, progress or silent, **options)
        return
    with new_folder(path, force, chosen.function(chosen.stale) if chosen.stale else None) as folder:
        write(network, folder, progress or silent, **options)
        written = {file.name for file in folder.iterdir()}
    if chosen.read_together and (
        others := {file.name for file in Path(path).glob(chosen.read_together)} - written
    ):
        warnings.warn(
            f"{path} also holds files that are not part of this export, such as {min(others)}. "
            "They were kept, and will be read with it.",
            GrowsimWarning,
            stacklevel=2,
        )


def check_export(path: PathName, format: str, force: bool, options: Iterable[str] = ()) -> Format:
    """Return the format, or raise if the export could not be written. Needs no network."""
    if (chosen := FORMATS.get(format.lower())) is None:
        raise GrowsimError(f"There is no export format '{format}'. {suggest(format, FORMATS)}")
    for option in options:
        if option not in chosen.options:
            takers = ", ".join(name for name, each in FORMATS.items() if option in each.options)
            raise GrowsimError(
                f"The option '{option}' does not apply to the format '{format}', only to {takers}."
            )
    _check_suffix(Path(path), format, chosen)
    check_output(path, force, folder=chosen.folder)
    return chosen


def _check_suffix(path: Path, format: str, chosen: Format) -> None:
    suffix = path.suffix.lower()
    if suffix in chosen.suffixes or not path.name or (chosen.folder and path.is_dir()):
        return
    if not chosen.folder:
        problem = f"is a file ending in {' or '.join(chosen.suffixes)}"
        better = path.with_suffix(chosen.suffixes[0])
    elif suffix in _FILE_SUFFIXES:
        problem, better = "is a folder of files", path.with_suffix("")
    else:
        return
    other = next((name for name, each in FORMATS.items() if suffix in each.suffixes), None)
    raise FileError(
        f"Cannot write {path}: the format '{format}' {problem}. "
        f"Name it {better}" + (f", or choose the format '{other}'." if other else ".")
    )
