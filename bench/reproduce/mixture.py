"""The Gaussian mixture: what the choice of each chain's start does."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from scipy.spatial.distance import pdist

import spmcmc
from bench.reproduce.figures import panels, save
from bench.reproduce.protocol import DEFAULT, Scale, Setup, each_seed, median
from bench.scoring import Array
from bench.tables import print_table


def paper_setup(n: int) -> Setup:
    rng = np.random.default_rng(0)
    draws = rng.choice([-1, 1], (1000, 1)) + np.sqrt(0.5) * rng.standard_normal((1000, 2))
    setup = Setup(
        target=spmcmc.models.mixture([0.5, 0.5], [[-1, -1], [1, 1]], [0.5, 0.5]),
        start=np.zeros(2),
        chain_length=5,
        preconditioner=float(np.median(pdist(draws)) ** 2 / np.log(n)),
        proposal_cov=0.1 * np.eye(2),
    )
    setup.step_sizes = {"rwm": 1.0}
    return setup


def in_upper_mode(fit: spmcmc.Result) -> Array:
    return np.asarray(fit.points.sum(axis=1) > 0, dtype=float)


def squared_jumps(fit: spmcmc.Result) -> Array:
    return np.asarray((np.diff(fit.points, axis=0) ** 2).sum(axis=1))


def draw_column(column: list[Axes], setup: Setup, fit: spmcmc.Result, chain: spmcmc.Result) -> None:
    points, ksd, trace, jumps = column
    colours = np.where(in_upper_mode(fit), "C3", "C0")
    index = np.arange(1, len(colours) + 1)
    points.scatter(fit.points[:, 0], fit.points[:, 1], c=colours, s=2)
    points.set(xlim=(-4, 4), ylim=(-4, 4), xlabel="$x_1$", ylabel="$x_2$")
    ksd.loglog(index, spmcmc.ksd_trace(fit.points, fit.gradients, setup.preconditioner))
    ksd.set(ylim=(2e-3, 5), xlabel="points", ylabel="KSD")
    trace.scatter(index, fit.points[:, 0], c=colours, s=2)
    trace.set(ylim=(-4, 4), xlabel="point", ylabel="$x_1$")
    bins = np.geomspace(1e-2, 1e2, 30).tolist()
    jumps.hist(squared_jumps(chain), bins, color="C1", alpha=0.6, label="chain")
    jumps.hist(squared_jumps(fit), bins, color="C2", alpha=0.6, label="points")
    jumps.set(xscale="log", xlabel="squared jump", ylabel="count")
    jumps.legend(fontsize="x-small")


def run(scale: Scale, folder: Path) -> None:
    n = scale.sizes[-1]
    setup = paper_setup(n)
    criteria = {name.upper(): setup.sp_mcmc("rwm", name) for name in ("last", "rand", "infl")}
    methods = {"MCMC": setup.mcmc("rwm"), **criteria, DEFAULT: setup.default()}
    runs = {name: each_seed(method, n, scale.seeds) for name, method in methods.items()}
    measures = {
        "KSD": setup.ksd,
        "error in a mode's share": lambda fit: abs(in_upper_mode(fit).mean() - 0.5),
        "changes of mode": lambda fit: np.abs(np.diff(in_upper_mode(fit))).sum(),
        "median squared jump": lambda fit: np.median(squared_jumps(fit)),
    }
    rows = ([name, *(median(m, fits) for m in measures.values())] for name, fits in runs.items())
    print_table(f"Gaussian mixture, n = {n}", ["method", *measures], rows)

    figure, axes = panels(4, len(runs), 12, 8.5)
    for i, (name, fits) in enumerate(runs.items()):
        axes[i].set_title(name)
        draw_column(axes[i :: len(runs)], setup, fits[0], runs["MCMC"][0])
    save(figure, folder / "paper-mixture.png")
