"""When a run file is read in blocks, and when it cannot be loaded at all."""

import math
import os
from contextlib import suppress
from pathlib import Path

from growsim.network.tables import Nodes, Synapses
from growsim.support.errors import FileError

LARGE_BYTES = 2_000_000_000
"""Fixed, so that a command gives the same answer on every machine."""
_HEADROOM = 1.3  # the checks of a table need room beside it
_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def table_bytes(nodes: int, synapses: int) -> int:
    return sum(
        rows * dtype.itemsize * math.prod(shape)
        for table, rows in ((Nodes, nodes), (Synapses, synapses))
        for dtype, shape in table.layout().values()
    )


def machine_memory() -> float:
    """Return the bytes of the machine or of its container; infinite where that is unknown."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in _GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text()))
    return min(limit for limit in limits if limit > 0)


def check_fits(size: int, what: str, advice: str) -> None:
    if (needed := _HEADROOM * size) > (memory := machine_memory()):
        raise FileError(
            f"{what} needs about {needed / 1e9:.3g} GB of memory, and this machine has "
            f"{memory / 1e9:.3g} GB. {advice}"
        )
