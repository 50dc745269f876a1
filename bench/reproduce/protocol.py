"""What the experiments share: the paper's methods, and error curves over sizes and seeds."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

import spmcmc
from bench.scoring import Array

DEFAULT = "default"


@dataclass(frozen=True)
class Scale:
    """How much of each experiment to run."""

    sizes: tuple[int, ...]
    seeds: int


FULL = Scale(sizes=(16, 64, 250, 1000), seeds=5)
SMALL = Scale(sizes=(15, 30), seeds=1)

# Makes a result of the given size from the given seed.
Method = Callable[[int, int], spmcmc.Result]


@dataclass
class Setup:
    """The paper's settings for one target, from which each method is built."""

    target: spmcmc.Target
    start: Array
    chain_length: int
    preconditioner: float | Array
    proposal_cov: Array
    search: dict[str, Any] = field(default_factory=dict)
    swarm: dict[str, Any] = field(default_factory=dict)
    svgd_pace: float = 0.2  # iterations for each point that the other methods make
    bounds: list[tuple[float | None, float | None]] | None = None

    @cached_property
    def step_sizes(self) -> dict[str, float]:
        """Tune each transition by a pilot run which, as in the paper, is not counted."""
        pilot = self._method(spmcmc.mcmc, proposal_cov=self.proposal_cov, warmup=3000)
        return {t: pilot(1, 0, transition=t).diagnostics["step_size"] for t in ("rwm", "mala")}

    def _method(self, run: Callable[..., spmcmc.Result], **fixed: Any) -> Callable[..., Any]:
        paper = {"warmup": 0, "check_gradient": False, "preconditioner": self.preconditioner}
        settings = {**paper, "progress": False, **fixed}
        return lambda n, seed, **more: run(self.target, self.start, n, seed=seed, **settings | more)

    def _chain(self, transition: str) -> dict[str, Any]:
        return {
            "transition": transition,
            "step_size": self.step_sizes[transition],
            "proposal_cov": self.proposal_cov,
            "chain_length": self.chain_length,
        }

    def mcmc(self, transition: str) -> Method:
        return self._method(spmcmc.mcmc, **self._chain(transition))

    def sp_mcmc(self, transition: str, criterion: str, **more: Any) -> Method:
        chain = self._chain(transition)
        return self._method(spmcmc.sample, method="paper", criterion=criterion, **chain, **more)

    def stein_points(self) -> Method:
        return self._method(spmcmc.stein_points, chain_length=self.chain_length, **self.search)

    def med(self) -> Method:
        return self._method(spmcmc.med, chain_length=self.chain_length, **self.search)

    def svgd(self, particles: int) -> Method:
        """Move a fixed number of particles, and let the size set the iterations."""
        run = self._method(spmcmc.svgd, **self.swarm)
        return lambda size, seed: run(particles, seed, iterations=round(size * self.svgd_pace))

    def default(self) -> Method:
        """Take none of the paper's tuning but its chain length, and pay for a warm-up."""
        settings: dict[str, Any] = {"bounds": self.bounds, "chain_length": self.chain_length}
        return lambda n, seed: spmcmc.sample(
            self.target, self.start, n, seed=seed, progress=False, **settings
        )

    def ksd(self, fit: spmcmc.Result) -> float:
        return spmcmc.ksd(fit.points, fit.gradients, self.preconditioner)

    def comparison(self, particles: int) -> dict[str, Method]:
        return {
            "MALA": self.mcmc("mala"),
            "RWM": self.mcmc("rwm"),
            "SVGD": self.svgd(particles),
            "MED": self.med(),
            "SP": self.stein_points(),
            "SP-MALA LAST": self.sp_mcmc("mala", "last"),
            "SP-MALA INFL": self.sp_mcmc("mala", "infl"),
            "SP-RWM LAST": self.sp_mcmc("rwm", "last"),
            "SP-RWM INFL": self.sp_mcmc("rwm", "infl"),
            DEFAULT: self.default(),
        }


def evaluations(fit: spmcmc.Result) -> int:
    """Count as the paper does: a density and a gradient are two."""
    return fit.n_density_evals + fit.n_gradient_evals


def each_seed(method: Method, size: int, seeds: int) -> list[spmcmc.Result]:
    # Compiled targets run without the interpreter's lock, so threads suffice.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(lambda seed: method(size, seed), range(1, seeds + 1)))


def median(measure: Callable[[spmcmc.Result], float], fits: list[spmcmc.Result]) -> float:
    return float(np.median([measure(fit) for fit in fits]))


class Curve:
    """The median cost and error of a method at each size."""

    def __init__(
        self, method: Method, error: Callable[[spmcmc.Result], float], scale: Scale
    ) -> None:
        runs = [each_seed(method, size, scale.seeds) for size in scale.sizes]
        self.costs = [median(evaluations, fits) for fits in runs]
        self.errors = [median(error, fits) for fits in runs]
        self.largest = runs[-1]

    def error_at(self, cost: float) -> float:
        """Interpolate on log scales; NaN outside the costs that were run."""
        logs = np.log(cost), np.log(self.costs), np.log(self.errors)
        return float(np.exp(np.interp(*logs, left=np.nan, right=np.nan)))
