"""Thin draws that are not quite from the posterior, beside the peers. Fail if a limit is missed."""

import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import stats

import spmcmc
from bench.quality import peers
from bench.quality.yardsticks import FEW_SEEDS, kept
from bench.scoring import Array, Reference, sobol
from bench.tables import NONE, Row, print_checks

DRAWS, POINTS, LIMIT = 4000, 100, 0.35
WIDER, SHIFT, LANGEVIN_STEPS = 1.4, 0.5, 50


@dataclass(frozen=True)
class Target:
    """A shape that is then sheared and scaled, so that neighbours correlate and units differ."""

    name: str
    dim: int
    from_uniforms: Callable[[Array], Array]
    gradient: Callable[[Array], Array]
    step: float  # Langevin's: large, but short of diverging

    @property
    def factor(self) -> Array:
        lags = np.abs(np.subtract.outer(range(self.dim), range(self.dim)))
        scales = np.geomspace(0.5, 3, self.dim)[:, None]
        return np.asarray(scales * np.linalg.cholesky(0.5**lags), dtype=float)

    def reference(self) -> Reference:
        return Reference(self.from_uniforms(sobol(self.dim, 2**14)) @ self.factor.T)

    def biased(self, bias: str, seed: int) -> tuple[Array, Array]:
        """Return draws, and the target's gradients at them."""
        rng = np.random.default_rng(seed)
        z = self.from_uniforms(rng.random((DRAWS, self.dim)))
        if bias == "wide":
            z = z.mean(axis=0) + WIDER * (z - z.mean(axis=0))
        elif bias == "shifted":
            z = z + np.linalg.solve(self.factor, SHIFT * (z @ self.factor.T).std(axis=0))
        else:
            for _ in range(LANGEVIN_STEPS):
                noise = np.sqrt(2 * self.step) * rng.standard_normal(z.shape)
                z = z + self.step * self.gradient(z) + noise
        return z @ self.factor.T, self.gradient(z) @ np.linalg.inv(self.factor)


def _banana(uniforms: Array) -> Array:
    first, noise = stats.norm.ppf(uniforms).T
    return np.column_stack([first, (first**2 - 1 + noise) / 2])


def _banana_gradient(z: Array) -> Array:
    noise = 2 * z[:, 1] - z[:, 0] ** 2 + 1
    return np.column_stack([z[:, 0] * (2 * noise - 1), -2 * noise])


TARGETS = [
    Target("Gaussian", 2, stats.norm.ppf, np.negative, 1),
    Target("banana", 2, _banana, _banana_gradient, 0.04),
    Target("log-gamma", 4, stats.loggamma(3).ppf, lambda z: 3 - np.exp(z), 0.25),
    Target("Gaussian", 6, stats.norm.ppf, np.negative, 1),
]


def _ours(draws: Array, gradients: Array) -> tuple[Array, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rows = spmcmc.thin(draws, gradients, POINTS)
    return draws[rows], [getattr(each.message, "code", "other") for each in caught]


def _peers(target: Target, bias: str, reference: Reference) -> dict[str, float]:
    """Only the first seed, as goodpoints is slow."""
    seed = FEW_SEEDS[0]
    draws, gradients = target.biased(bias, seed)
    chosen = {
        "stein-thinning": peers.by_stein_thinning(draws, gradients, POINTS),
        "goodpoints": peers.by_goodpoints(draws, gradients, POINTS, seed),
        "evenly spaced": peers.evenly(draws, POINTS),
    }
    return {name: reference.error_ratio(points, POINTS) for name, points in chosen.items()}


def _row(target: Target, bias: str, with_peers: bool) -> Row:
    """A seed may pass the limit only if it says that its draws do not cover the posterior."""
    name = f"biased {target.name} {target.dim}"
    reference = kept(f"{name} reference", target.reference)
    runs = [_ours(*target.biased(bias, seed)) for seed in FEW_SEEDS]
    ratios = [reference.error_ratio(points, POINTS) for points, _ in runs]
    uncovered = ["uncovered" in codes for _, codes in runs]
    missed = any(ratio > LIMIT and not said for ratio, said in zip(ratios, uncovered, strict=True))
    others = kept(f"{name} {bias}", lambda: _peers(target, bias, reference)) if with_peers else {}
    counts = Counter(code for _, codes in runs for code in codes)
    return {
        "target": target.name,
        "d": target.dim,
        "draws": bias,
        f"worst of {len(ratios)} seeds": max(ratios),
        "first seed": ratios[0],
        **others,
        "warnings": ", ".join(f"{code} ({times})" for code, times in counts.items()) or NONE,
        "missed": "limit" if missed else NONE,
    }


def _rows(with_peers: bool) -> Iterator[Row]:
    for target in TARGETS:
        for bias in ("wide", "shifted", "Langevin"):
            yield _row(target, bias, with_peers)


def run(*, with_peers: bool = True) -> bool:
    """Print the table, and return whether no limit was missed."""
    title = f"{POINTS} points of {DRAWS:,} biased draws; the peers have the first seed"
    return print_checks(title, _rows(with_peers))


if __name__ == "__main__":
    sys.exit(0 if run() else 1)
