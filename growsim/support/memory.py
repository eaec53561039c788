"""How much memory there is, how it is handed out, and sizes in words."""

import ctypes
import gc
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from growsim.support.errors import GrowsimError

_POWERS = {"M": 2, "G": 3, "T": 4}
_reusing = False


def parse_memory(memory: str | float) -> int:
    """Return the bytes of a text such as "8GB" or "500 MiB", or of a number of bytes."""
    match = re.fullmatch(r"\s*(\d{1,9}(?:\.\d+)?)\s*([MGT])(I?)B?\s*", str(memory).upper())
    if match:
        return int(float(match[1]) * (1024 if match[3] else 1000) ** _POWERS[match[2]])
    if isinstance(memory, int | float) and 1e6 <= memory < 1e18:
        return int(memory)
    raise GrowsimError(f"memory must be a size with its unit, as in 8GB or 500MB, not {memory!r}.")


def free_memory(root: Path = Path("/")) -> int | None:
    """Return the bytes that this process can still take, or None if the system does not say."""
    free = []
    with suppress(OSError, KeyError, ValueError):
        free.append(1024 * _numbers(root / "proc/meminfo")["MemAvailable"])
    if not free:
        with suppress(AttributeError, OSError, ValueError):
            free.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            free += _left_in_groups(root / "sys/fs/cgroup", controllers, Path(group.lstrip("/")))
    return max(min(free), 0) if free else None


def _left_in_groups(mount: Path, controllers: str, group: Path) -> list[int]:
    """A container's or a job's limit may be on any group above the process's own."""
    if not controllers:
        limit, used = "memory.max", "anon"
    elif "memory" in controllers.split(","):
        mount, limit, used = mount / "memory", "memory.limit_in_bytes", "total_rss"
    else:
        return []
    left = []
    for folder in (mount / each for each in (group, *group.parents)):
        with suppress(OSError, KeyError, ValueError):  # no limit reads "max"
            left.append(int((folder / limit).read_text()) - _numbers(folder / "memory.stat")[used])
    return left


def _numbers(path: Path) -> dict[str, int]:
    rows = (line.split() for line in path.read_text().splitlines())
    return {name.rstrip(":"): int(value) for name, value, *_ in rows}


def size_text(size: float) -> str:
    for unit, scale in (("TB", 1e12), ("GB", 1e9)):
        if size >= 0.9995 * scale:
            return f"{size / scale:,.1f} {unit}"
    return f"{max(size / 1e6, 1):.0f} MB"


def release_memory() -> None:
    """Free what only cycles hold, such as pyvista's meshes, and hand free pages to the system."""
    gc.collect()
    # glibc keeps what each worker thread has freed, which adds up over many runs.
    if not _reusing and (trim := _from_libc("malloc_trim")):
        trim(0)


def keep_freed_memory() -> None:
    """Have glibc use freed arrays again, as fresh pages cost as much as filling them.

    It holds for the whole process, so it is for processes of our own.
    """
    global _reusing
    if setting := _from_libc("mallopt"):
        _reusing = True
        trim_threshold, mmap_threshold, most_arenas = -1, -3, -8
        setting(most_arenas, 1)  # the threads' own arenas hold no large arrays
        setting(trim_threshold, 1 << 30)
        setting(mmap_threshold, 1 << 30)


def _from_libc(name: str) -> Any:
    return getattr(ctypes.CDLL(None), name, None) if sys.platform == "linux" else None
