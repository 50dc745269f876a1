"""Finds and loads libspmcmc."""

import ctypes
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path

_NAME = {"darwin": "libspmcmc.dylib", "win32": "spmcmc.dll"}.get(sys.platform, "libspmcmc.so")


def library_path() -> Path:
    """Return the file that SPMCMC_LIBRARY names, or else the bundled library."""
    return Path(os.environ.get("SPMCMC_LIBRARY") or Path(__file__).with_name(_NAME))


def _load_a_copy(path: Path) -> ctypes.CDLL:
    if sys.platform != "linux":
        raise RuntimeError(
            "spmcmc cannot run in a process that was forked after using it; "
            'start workers with multiprocessing.get_context("spawn")'
        )
    # The descriptor stays open: were its number reused, the loader would take a
    # grandchild's copy for this one.
    try:
        descriptor = os.memfd_create("libspmcmc")
    except (AttributeError, OSError):  # an old kernel, or a Python built for an old glibc
        descriptor, name = tempfile.mkstemp(prefix="libspmcmc")
        os.unlink(name)
    with open(descriptor, "wb", closefd=False) as copy:
        copy.write(path.read_bytes())
    return ctypes.CDLL(f"/proc/self/fd/{descriptor}")


class Loader:
    """Go's runtime does not survive a fork, so each process has a library of its own."""

    def __init__(self, declare: Callable[[ctypes.CDLL], None]) -> None:
        self.declare = declare
        self.ever_loaded = False
        self.forget()
        if sys.platform != "win32":
            os.register_at_fork(after_in_child=self.forget)

    def forget(self) -> None:
        self.lock = threading.Lock()
        self.loaded: ctypes.CDLL | None = None

    def get(self) -> ctypes.CDLL:
        with self.lock:
            if self.loaded is None:
                self.loaded = self._load()
            return self.loaded

    def _load(self) -> ctypes.CDLL:
        path = library_path().absolute()
        if not path.is_file():
            raise OSError(
                f"{path} is missing: install spmcmc with pip, "
                f"or set SPMCMC_LIBRARY to a built {_NAME}"
            )
        inherited, self.ever_loaded = self.ever_loaded, True
        loaded = _load_a_copy(path) if inherited else ctypes.CDLL(str(path))
        self.declare(loaded)
        return loaded
