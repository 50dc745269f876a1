"""The kernel with and without a preconditioner, on IGARCH and on a narrow Gaussian."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.stats import norm

import spmcmc
from bench.reproduce import igarch
from bench.reproduce.figures import draw_curves, panels, save
from bench.reproduce.protocol import DEFAULT, Curve, Scale, Setup
from bench.scoring import Reference, sobol
from bench.tables import print_table

NARROW_SD = 0.01


def narrow_gaussian() -> Setup:
    """The paper gives only the target; the rest follows IGARCH, in proportion."""
    variance = NARROW_SD**2
    wide = {"search_mean": np.zeros(2), "search_cov": 4 * variance}
    return Setup(
        target=spmcmc.models.mixture([1], [[0, 0]], [variance]),
        start=np.full(2, NARROW_SD),
        chain_length=5,
        preconditioner=variance,
        proposal_cov=variance * np.eye(2),
        search={**wide, "search_local_cov": variance / 10, "search_switch": 75},
        swarm={**wide, "step_size": 1e-3},
    )


def compare(setup: Setup, truth: Reference, scale: Scale) -> dict[str, Curve]:
    methods = {}
    for label, variant in {"Λ = cov": setup, "Λ = I": replace(setup, preconditioner=1.0)}.items():
        methods[f"SVGD, {label}"] = variant.svgd(particles=scale.sizes[-1])
        methods[f"SP, {label}"] = variant.stein_points()
        methods[f"SP-RWM INFL, {label}"] = variant.sp_mcmc("rwm", "infl")
    methods[DEFAULT] = setup.default()
    return {
        name: Curve(method, lambda fit: truth.energy_distance(fit.points), scale)
        for name, method in methods.items()
    }


def run(scale: Scale, folder: Path) -> None:
    narrow = Reference(NARROW_SD * norm.ppf(sobol(2)), whiten=False)
    results = {
        "IGARCH": compare(igarch.paper_setup(), igarch.reference(), scale),
        "narrow Gaussian": compare(narrow_gaussian(), narrow, scale),
    }
    rows = ([name, *(c[name].errors[-1] for c in results.values())] for name in results["IGARCH"])
    print_table("The preconditioner: energy distance", ["method", *results], rows)
    figure, grid = panels(1, 2, 12, 5.2)
    for axes, (title, curves) in zip(grid, results.items(), strict=True):
        draw_curves(axes, curves, title, "energy distance")
    save(figure, folder / "paper-preconditioner.png")
