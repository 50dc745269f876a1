"""Three cases in which a plain error bar is too small."""

import numpy as np
from scipy import special

import spmcmc
from bench.downstream.case import Case, quasi_blocks, sampling
from bench.downstream.errors import measure
from bench.downstream.log_gammas import LogGammas
from bench.downstream.report import Findings, print_rows
from bench.scoring import Array, sobol

POINTS = 100
FAMILIES = np.array(["linear", "square", "exp", "threshold"])


def _of_first(x: Array) -> Array:
    """The fault of each case lies in its first parameter."""
    return np.column_stack([x[:, 0], x[:, 0] ** 2, np.exp(0.6 * x[:, 0]), x[:, 0] + x[:, 1] > 0.5])


def skewed() -> Case:
    """Log-normal outputs, one of which has a part that no regression can learn."""
    target = LogGammas(10)

    def outputs(x: Array) -> Array:
        z = target.scores(x)
        u = (z[:, :5].sum(axis=1) - z[:, 5:].sum(axis=1)) / np.sqrt(10)
        return np.exp(np.column_stack([1.5 * u, u + np.sin(30 * z[:, 0])]))

    choose = sampling(target.joint, np.zeros(target.dim), grad=True)
    families = np.array(["skewed", "skewed and rough"])
    return Case("very skewed", choose, outputs, families, quasi_blocks(target.quasi_draws))


def heavy_weights() -> Case:
    """Draws that are too narrow for a normal, whose weights have a Pareto shape of 0.64."""
    width = 0.6

    def choose(n: int, seed: int) -> spmcmc.Result:
        draws = np.random.default_rng(seed).normal(size=(1, 4000, 3)) * [width, 1, 1]
        weights = np.exp(draws[..., 0] ** 2 / 2 * (width**-2 - 1))
        return spmcmc.thin_fit({"x": draws}, n, weights=weights, progress=False)

    exact = quasi_blocks(lambda count, seed: special.ndtri(sobol(3, count, seed)))
    return Case("heavy weights", choose, _of_first, FAMILIES, exact)


def learned_edge() -> Case:
    """A normal with no gradient, cut off by an undeclared slanting edge."""
    cut = 0.7

    def log_density(x: Array) -> float:
        return float(-x @ x / 2) if x[0] + x[1] < cut * np.sqrt(2) else -np.inf

    def draws(count: int, seed: int) -> Array:
        across, along, other = special.ndtri(sobol(3, count, seed) * [special.ndtr(cut), 1, 1]).T
        return np.column_stack(
            [(across + along) / np.sqrt(2), (across - along) / np.sqrt(2), other]
        )

    choose = sampling(log_density, np.zeros(3))
    return Case("learned edge", choose, _of_first, FAMILIES, quasi_blocks(draws))


def run_small_bars(seeds: range) -> Findings:
    runs = measure([skewed(), heavy_weights(), learned_edge()], POINTS, seeds)
    print_rows("Relative error of estimate", {e.label: e.estimated for e in runs})
    return Findings(runs=runs)
