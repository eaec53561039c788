"""Memory in a process that lives long."""

import ctypes
import gc
import sys


def release_memory() -> None:
    """Free what only cycles hold, such as pyvista's meshes, and hand free pages to the system."""
    gc.collect()
    # glibc keeps what each worker thread has freed, which adds up over many runs.
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
