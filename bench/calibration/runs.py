"""Runs of this library. Each prints a line as it ends, and is kept as the last of its kind."""

import multiprocessing
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from bench.calibration import cache, catalogue
from bench.calibration.problem import Problem
from bench.calibration.references import POINTS, error_ratio, key, reference
from bench.gradient_free.model import Simulator, scored_run
from bench.gradient_free.verdicts import Run
from bench.tables import NONE

MEGABYTE = 1e6
RSS_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes


@dataclass(frozen=True)
class Setting:
    max_evals: int | None = None
    chains: int | None = None
    residuals: bool = True

    def __str__(self) -> str:
        given = "residuals" if self.residuals else "log p"
        chains = f", {self.chains} chains" if self.chains else ""
        return f"{given}, budget {self.max_evals or NONE}{chains}"


@dataclass(frozen=True)
class Footprint:
    run: Run
    memory: float  # the process's peak, in MB
    added_memory: float  # how far the run raised that peak
    checkpoint: float  # MB


def sample(problem: Problem, setting: Setting, seed: int, **options: Any) -> tuple[Run, Any]:
    """Return the run's scores, and its result."""
    start = problem.start(seed)
    model = Simulator(problem.model if setting.residuals else problem.log_density, start)
    options |= asdict(setting) | {"bounds": problem.bounds, "periodic": problem.periodic or None}
    return scored_run(model, start, POINTS, partial(error_ratio, problem), seed=seed, **options)


def report(label: str, run: Run) -> None:
    rounds = f"{run.rounds} rounds, " if run.rounds else ""
    costs = f"{run.evaluations} runs, {rounds}{run.seconds:.1f} s"
    codes = " ".join(run.warnings) or NONE
    print(f"{label}: ratio {run.ratio:.3f}, {costs}, warnings: {codes}", file=sys.stderr)


def _peak_memory() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * RSS_UNIT / MEGABYTE


def _measure_footprint(name: str, setting: Setting, seed: int) -> Footprint:
    problem = catalogue.problem(name)
    reference(problem)
    before = _peak_memory()
    with tempfile.TemporaryDirectory() as folder:
        run, _ = sample(problem, setting, seed, checkpoint=Path(folder) / "checkpoint")
        size = sum(path.stat().st_size for path in Path(folder).iterdir())
    return Footprint(run, _peak_memory(), _peak_memory() - before, size / MEGABYTE)


class Runner:
    """Makes runs, or with `cached` reads the last that were made, and skips any that were not."""

    def __init__(self, seeds: list[int], *, cached: bool) -> None:
        self._seeds, self.cached = seeds, cached

    def runs(self, problem: Problem, setting: Setting) -> list[Run]:
        found = []
        for seed in self._seeds:
            name = f"runs/{key(problem)}, {setting}, seed {seed}"
            if not self.cached:
                run = cache.store(name, sample(problem, setting, seed)[0])
                report(f"{problem.name}, {setting}, seed {seed}", run)
            found.append(cache.load(name))
        return [each for each in found if each]

    def footprints(self, problem: Problem, setting: Setting) -> list[Footprint]:
        """Make each run in a process of its own, with a checkpoint."""
        found = []
        for seed in self._seeds:
            name = f"footprints/{key(problem)}, {setting}, seed {seed}"
            if not self.cached:
                reference(problem)  # so that the other process only has to read it
                # A spawned process would inherit this one's peak.
                with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
                    job = pool.submit(_measure_footprint, problem.name, setting, seed)
                footprint = cache.store(name, job.result())
                report(f"{problem.name}, {setting}, seed {seed}", footprint.run)
            found.append(cache.load(name))
        return [each for each in found if each]
