"""Fit IGARCH to the S&P 500 returns, and draw the points over the posterior's contours."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import spmcmc
from examples.sp500 import load_returns

BOUNDS = [(0, None), (0, 1)]
VIEW = ((0.002, 0.032), (0.065, 0.165))


def draw_contours(axes: Axes, posterior: spmcmc.Target) -> None:
    """Draw the contours that hold about 50, 90 and 99% of the mass."""
    grid = np.meshgrid(*[np.linspace(low, high, 50) for low, high in VIEW])
    values = np.reshape(posterior.log_density(np.stack(grid, axis=-1).reshape(-1, 2)), (50, 50))
    levels = np.log([0.01, 0.1, 0.5])
    axes.contour(*grid, values - values.max(), levels, colors="0.6", linestyles="solid", zorder=0)
    axes.set(xlim=VIEW[0], ylim=VIEW[1], xlabel=r"$\theta_1$", ylabel=r"$\theta_2$")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plot", type=Path, help="the PNG file to write")
    plot = parser.parse_args(arguments).plot

    returns = load_returns()
    posterior = spmcmc.models.igarch(returns)
    fit = spmcmc.sample(posterior, [1.0, 0.5], 200, bounds=BOUNDS, seed=1)

    print(f"IGARCH on {len(returns):,} S&P 500 returns, vector path {fit.diagnostics['simd']}")
    print("posterior mean: theta1 = {:.4f}, theta2 = {:.4f}".format(*fit.points.mean(axis=0)))
    print(f"KSD of the {len(fit.points)} points: {fit.ksd:.4g}")
    print(f"evaluations: {fit.n_density_evals:,} densities, {fit.n_gradient_evals:,} gradients")

    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    draw_contours(axes, posterior)
    axes.scatter(fit.points[:, 0], fit.points[:, 1], s=12)
    axes.set_title(f"{len(fit.points)} points for the IGARCH posterior of the S&P 500")
    plot.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(plot)
    print(f"plot: {plot}")


if __name__ == "__main__":
    main()
