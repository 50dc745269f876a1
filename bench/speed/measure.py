"""Timing, test data, and the targets that the figures are held to."""

import re
import subprocess
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.tables import print_table

Array = NDArray[np.float64]
DIMENSIONS = (2, 10, 50)


def normal_draws(n: int, d: int) -> tuple[Array, Array]:
    """Return independent standard normal draws and their gradients."""
    points = np.random.default_rng(d).standard_normal((n, d))
    return points, -points


def race(
    rivals: Mapping[str, Callable[[], Any]], rounds: int = 5, enough: float = 3.0
) -> tuple[dict[str, float], dict[str, Any]]:
    """Return each rival's best time in milliseconds, and its answer.

    They take turns, so a slow spell of the machine falls on all. One that has used `enough`
    seconds sits out the remaining rounds.
    """
    times: dict[str, list[float]] = {name: [] for name in rivals}
    answers = {}
    for _ in range(rounds):
        for name, rival in rivals.items():
            if sum(times[name]) < enough:
                start = time.perf_counter()
                answers[name] = rival()
                times[name].append(time.perf_counter() - start)
    return {name: 1e3 * min(spent) for name, spent in times.items()}, answers


def output_of(*command: object) -> str:
    arguments = [str(part) for part in command]
    return subprocess.run(arguments, check=True, stdout=subprocess.PIPE, text=True).stdout


def megabytes(field: str) -> float:
    """Return a field of this process's status, such as its peak, VmHWM."""
    (kibibytes,) = re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kibibytes) * 1024 / 1e6


class Targets:
    """Ratios measured within this run, each with the bound that it should meet."""

    def __init__(self) -> None:
        self._rows: list[tuple[str, float, str, bool]] = []

    def at_least(self, bound: float, what: str, ratio: float) -> None:
        self._rows.append((what, ratio, f"≥ {bound:g}", ratio >= bound))

    def at_most(self, bound: float, what: str, ratio: float) -> None:
        self._rows.append((what, ratio, f"≤ {bound:g}", ratio <= bound))

    def print(self) -> None:
        rows = [(*row, "yes" if met else "NO") for *row, met in self._rows]
        print_table("Targets", ["ratio", "measured", "target", "met"], rows)
