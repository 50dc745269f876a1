"""IGARCH on the S&P 500: every method, and the removal of bad points."""

from functools import cache
from pathlib import Path

import numpy as np

import spmcmc
from bench.reproduce.figures import draw_curves, panels, save
from bench.reproduce.protocol import DEFAULT, Curve, Scale, Setup, median
from bench.scoring import IGARCH_BOX, Reference, grid_draws, sobol
from bench.tables import print_table
from examples.igarch import BOUNDS, draw_contours
from examples.sp500 import load_returns


@cache
def posterior() -> spmcmc.Target:
    return spmcmc.models.igarch(load_returns())


@cache
def reference() -> Reference:
    return Reference(grid_draws(posterior().log_density, IGARCH_BOX, sobol(2)), whiten=False)


def energy_distance(fit: spmcmc.Result) -> float:
    return reference().energy_distance(fit.points)


@cache
def paper_setup() -> Setup:
    start = np.array([0.021, 0.125])
    return Setup(
        target=posterior(),
        start=start,
        chain_length=5,
        preconditioner=reference().cov,
        proposal_cov=reference().cov,
        search={
            "search_mean": start,
            "search_cov": 2.5e-4,
            "search_local_cov": 5e-6,
            "search_switch": 75,
        },
        # The moments of the paper's uniform start on (0.002, 0.04) x (0.05, 0.2).
        swarm={
            "search_mean": start,
            "search_cov": np.array([0.038, 0.15]) ** 2 / 12,
            "step_size": 1e-3,
        },
        bounds=list(BOUNDS),
    )


def print_curves(title: str, curves: dict[str, Curve]) -> None:
    ksd = paper_setup().ksd
    rows = (
        [
            name,
            round(median(lambda fit: len(fit.points), curve.largest)),
            round(curve.costs[-1]),
            median(ksd, curve.largest),
            curve.errors[-1],
        ]
        for name, curve in curves.items()
    )
    print_table(title, ["method", "points", "evaluations", "KSD", "energy distance"], rows)


def run(scale: Scale, folder: Path) -> None:
    methods = paper_setup().comparison(particles=scale.sizes[-1])
    curves = {name: Curve(method, energy_distance, scale) for name, method in methods.items()}
    print_curves("IGARCH", curves)

    figure, (axes,) = panels(1, 1, 7, 5.2)
    draw_curves(axes, curves, "IGARCH", "energy distance")
    save(figure, folder / "paper-igarch.png")

    figure, grid = panels(2, 3, 10, 6)
    shown = ("MALA", "SVGD", "MED", "SP", "SP-RWM INFL", DEFAULT)
    for axes, name in zip(grid, shown, strict=True):
        draw_contours(axes, posterior())
        first, second = curves[name].largest[0].points.T
        axes.scatter(first, second, s=2)
        axes.set_title(name)
    save(figure, folder / "paper-igarch-points.png")


def run_removal(scale: Scale, folder: Path) -> None:
    setup = paper_setup()
    methods = {
        "SP-RWM INFL": setup.sp_mcmc("rwm", "infl"),
        "away": setup.sp_mcmc("rwm", "infl", removal="away"),
        "drop": setup.sp_mcmc("rwm", "infl", removal="drop", drop_rate=0.25),
        DEFAULT: setup.default(),
    }
    curves = {name: Curve(method, energy_distance, scale) for name, method in methods.items()}
    print_curves("Removing bad points on IGARCH", curves)
    figure, (axes,) = panels(1, 1, 7, 5.2)
    draw_curves(axes, curves, "Removing bad points on IGARCH", "energy distance")
    save(figure, folder / "paper-removal.png")
