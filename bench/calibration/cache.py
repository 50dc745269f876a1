"""The folder that keeps references, peers' scores and the last runs."""

import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

VARIABLE, DEFAULT = "CALIBRATION_CACHE", "build/calibration"

T = TypeVar("T")


def _path(name: str) -> Path:
    return Path(os.environ.get(VARIABLE, DEFAULT)) / f"{name}.pickle"


def load(name: str) -> Any:
    """Return what was stored under the name, or None."""
    path = _path(name)
    return pickle.loads(path.read_bytes()) if path.exists() else None


def store(name: str, value: T) -> T:
    path = _path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(f".{os.getpid()}")  # another process may be reading
    unfinished.write_bytes(pickle.dumps(value))
    unfinished.replace(path)
    return value


def kept(name: str, compute: Callable[[], T]) -> T:
    value: T | None = load(name)
    return store(name, compute()) if value is None else value
