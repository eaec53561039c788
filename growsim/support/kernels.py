"""How numba kernels are compiled and where they are cached.

Kernels release the GIL and allocate nothing: Python hands them their buffers and runs them on
threads. Without numba's reference counting, passing tuples of arrays around costs nothing.
"""

import hashlib
import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, event
from numba.core.caching import FunctionCache
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
_ROOT = Path(__file__).parents[1]
_CHECKED = ((0, 68),)  # the numba versions whose internals `_QuickCache` has been tested with
_SHARED = ("support/kernels.py", "support/vectors.py", "network/arbors.py")


def kernel(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk."""
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    usual = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    try:
        compiled: Any = numba.njit(nogil=True, cache=folder is not None, **_OPTIONS)(function)
        if (
            numba.version_info.short in _CHECKED
            and type(getattr(compiled, "_cache", 0)) is FunctionCache
        ):
            compiled._cache.__class__ = _QuickCache
        return cast(F, compiled)
    finally:
        numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]


def inner(function: F) -> F:
    """Compile a function that only other kernels call. Calling it from Python crashes."""
    return cast(F, numba.njit(**_INNER)(function))


def inner_sum(function: F) -> F:
    """Like `inner`, but sums may be reordered, so that they vectorise."""
    return cast(F, numba.njit(fastmath={"reassoc"}, **_INNER)(function))


def inner_rough(function: F) -> F:
    """Like `inner`, but with fused multiply-adds, for bounds that allow for any rounding."""
    return cast(F, numba.njit(fastmath={"contract"}, **_INNER)(function))


@intrinsic
def _prefetch(context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        form = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
        function = cgutils.get_or_insert_function(builder.module, form, "llvm.prefetch.p0")
        reading, every_cache, data = number(0), number(3), number(1)
        builder.call(
            function, [builder.inttoptr(arguments[0], pointer), reading, every_cache, data]
        )

    return numba.void(numba.int64), generate


@inner
def prefetch(column: Any, row: Any) -> None:
    """Start to load a row that will soon be read. A row out of range does no harm."""
    _prefetch(numba.int64(column.ctypes.data) + row * column.strides[0])  # type: ignore[call-arg]


class _QuickCache(FunctionCache):
    """Loads machine code without importing all of numba's compiler, a third of a short run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            if saved := self._cache_file.load(self._index_key(sig, target_context.codegen())):
                _name, _kind, (machine_code, _bitcode) = saved[0]
                if b"NRT_" in machine_code:  # it calls numba's runtime, which the compiler sets up
                    target_context.refresh()
                return self._impl.rebuild(target_context, saved)
        target_context.refresh()
        return None


@cache
def _cache_folder(package: Path) -> Path | None:
    """Return a writable folder named for the sources of `package`, or None if there is none.

    numba notices a change only in a kernel's own file. A kernel may call into its own package and
    into the _SHARED files, so the folder's name carries a hash of all of them.
    """
    digest = hashlib.sha256()
    for source in sorted({*package.glob("*.py"), *(_ROOT / name for name in _SHARED)}):
        digest.update(source.read_bytes())
    name = f"{package.name}-{digest.hexdigest()[:16]}"
    own = package / "__pycache__"
    for root in _cache_roots(own):
        folder = root / name
        try:
            if root == own and not folder.exists():
                for outdated in own.glob(f"{package.name}-*"):
                    shutil.rmtree(outdated, ignore_errors=True)
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_roots(own: Path) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "growsim")
    yield own
    if user := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        yield Path(user, "growsim")
    elif home := os.environ.get("HOME"):
        yield Path(home, ".cache", "growsim")
    if sys.platform != "win32":
        # The cache holds code, so in a shared folder it must be this user's alone.
        try:
            private = Path(tempfile.gettempdir(), f"growsim-{os.getuid()}")
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
        except OSError:
            return
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private


class _CompileNotice(event.Listener):
    """Says once that kernels are being compiled; loading from the cache raises no event."""

    said = False

    def on_start(self, event: Any) -> None:
        if not self.said and event.data["dispatcher"].py_func.__module__.startswith("growsim."):
            self.said = True
            logging.getLogger("growsim").info(
                "Compiling kernels for this machine. They are cached, so later runs start at once."
            )

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
