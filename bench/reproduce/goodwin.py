"""The Goodwin oscillator, with 4 and with 10 parameters."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import spmcmc
from bench.reproduce.figures import draw_curves, panels, save
from bench.reproduce.protocol import Curve, Scale, Setup
from bench.scoring import Array
from bench.tables import print_table

TIMES = np.arange(40.0)
NOISE_SD = 0.1
PARTICLES = 300
MOST_SEEDS = 3  # each evaluation solves the equations
# For each number of species, the chain length and the preconditioner.
SETTINGS = {2: (10, 0.3), 8: (20, 0.15)}


def true_parameters(species: int) -> Array:
    return np.array([1, 3, 2, *[1] * (species - 2), 0.5])


def paper_setup(species: int, pilot_size: int) -> Setup:
    theta = true_parameters(species)
    states = spmcmc.models.goodwin_solve(species, theta, TIMES)[:, :2]
    observations = states + NOISE_SD * np.random.default_rng(0).standard_normal(states.shape)
    target = spmcmc.models.goodwin(species, TIMES, observations, NOISE_SD)
    start = np.log(theta)
    chain_length, preconditioner = SETTINGS[species]
    pilot = spmcmc.mcmc(target, start, pilot_size, chain_length=10, seed=0, progress=False)
    return Setup(
        target=target,
        start=start,
        chain_length=chain_length,
        preconditioner=preconditioner,
        proposal_cov=np.cov(pilot.points.T),
        search={
            "search_mean": start,
            "search_cov": 0.05,
            "search_local_cov": 0.001,
            "search_switch": 75,
        },
        # The moments of the paper's uniform start on a unit cube.
        swarm={"search_mean": start, "search_cov": 1 / 12, "step_size": 0.005},
        svgd_pace=0.1,
    )


def run(scale: Scale, folder: Path) -> None:
    scale = replace(scale, seeds=min(scale.seeds, MOST_SEEDS))
    figure, grid = panels(1, 2, 12, 5.2)
    for axes, species in zip(grid, SETTINGS, strict=True):
        setup, title = paper_setup(species, scale.sizes[-1]), f"Goodwin, d = {species + 2}"
        methods = setup.comparison(particles=min(PARTICLES, scale.sizes[-1]))
        # The paper runs only INFL here.
        curves = {k: Curve(m, setup.ksd, scale) for k, m in methods.items() if "LAST" not in k}
        draw_curves(axes, curves, title, "KSD")
        common = round(min(curve.costs[-1] for curve in curves.values()))
        rows = (
            [k, round(c.costs[-1]), c.errors[-1], c.error_at(common)] for k, c in curves.items()
        )
        print_table(title, ["method", "evaluations", "KSD", f"KSD at {common:,} evaluations"], rows)
    save(figure, folder / "paper-goodwin.png")
