"""Export to other tools' formats. A format joins by a row in `FORMATS`."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from growsim.formats.csv_writer import write_csv
from growsim.formats.swc_writer import is_exported_swc, write_swc
from growsim.network.network import Network
from growsim.support.errors import GrowsimError, GrowsimWarning, suggest
from growsim.support.output import PathName, new_folder
from growsim.support.threads import Progress, silent


class Format(NamedTuple):
    write: Callable[..., None]
    """Called with the network, an empty folder, a progress callback and the options."""
    options: tuple[str, ...] = ()
    stale: Callable[[Path], bool] | None = None
    """Tells the files of an earlier export, which must not stay among the new ones."""
    read_together: str | None = None
    """A pattern for the files that a reader of the folder takes as one set."""


FORMATS = {
    "swc": Format(write_swc, ("soma",), is_exported_swc, "[!.]*.[sS][wW][cC]"),
    "csv": Format(write_csv),
}


def export(
    network: Network,
    path: PathName,
    *,
    format: str,
    force: bool = False,
    soma: str | None = None,
    progress: Progress | None = None,
) -> None:
    """Write a network into the folder `path`, as "swc" or "csv".

    A folder that is not empty needs `force`; an earlier export in it is then replaced, and other
    files stay. For SWC, `soma` is "one-point" (the default) or "three-point".
    """
    if not isinstance(network, Network):
        raise TypeError(f"export takes a Network, not {type(network).__name__}; see growsim.load.")
    if (chosen := FORMATS.get(format.lower())) is None:
        raise GrowsimError(f"There is no export format '{format}'. {suggest(format, FORMATS)}")
    options = {} if soma is None else {"soma": soma}
    for option in options.keys() - chosen.options:
        raise GrowsimError(f"The option '{option}' does not apply to the format '{format}'.")
    with new_folder(path, force, chosen.stale) as folder:
        chosen.write(network, folder, progress or silent, **options)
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
