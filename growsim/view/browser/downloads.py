"""The files that the page offers, each made into a temporary file that has no name."""

import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from shutil import copyfileobj
from typing import IO

from growsim.formats.exporting import export
from growsim.network.network import Network
from growsim.support.errors import GrowsimError
from growsim.support.output import _temporary


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a folder that only this user can read, and that goes even if a signal ends the run."""
    with _temporary(Path(tempfile.gettempdir())) as folder:
        folder.mkdir(mode=0o700)
        yield folder


def _scene(network: Network, stream: IO[bytes]) -> None:
    if network.scene is None:
        raise GrowsimError("Cells from SWC files have no scene.")
    stream.write(network.scene.to_toml().encode())


def _run(network: Network, stream: IO[bytes]) -> None:
    with scratch_folder() as folder:
        network.save(folder / "run.h5")
        with (folder / "run.h5").open("rb") as saved:
            copyfileobj(saved, stream)


def _archive(format: str, network: Network, stream: IO[bytes]) -> None:
    with (
        scratch_folder() as folder,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        export(network, folder / format, format=format)
        for file in sorted((folder / format).iterdir()):
            archive.write(file, file.name)


WRITERS: dict[str, Callable[[Network, IO[bytes]], None]] = {
    "scene.toml": _scene,
    "run.h5": _run,
    "swc.zip": partial(_archive, "swc"),
    "connectome.zip": partial(_archive, "csv"),
}
