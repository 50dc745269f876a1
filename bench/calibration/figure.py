"""Draw the error ratio against runs of the simulator, beside three peers, and print the figures."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullLocator

from bench.calibration import arguments, catalogue, peers
from bench.calibration.problem import Problem
from bench.calibration.references import POINTS
from bench.calibration.runs import Runner, Setting
from bench.gradient_free.verdicts import Run, middle
from bench.tables import NONE, print_table

# Each problem's title, and this library's budgets.
PANELS = {
    "runoff": ("Rainfall and runoff", (400, 600, 1000, 1500)),
    "decays": ("Three exponential decays", (400, 600, 1000, 1500)),
    "aquifer-30": ("Heads in an aquifer", (1000, 1500, 2000, 3000)),
}
OURS = "spmcmc"
PEERS = {"PyVBMC": peers.pyvbmc, "ensemble smoother": peers.smoother, "nautilus": peers.nautilus}
PYVBMC_MAX_DIM = 20  # by its own manual
STYLES = {
    OURS: ("black", "o"),
    "PyVBMC": ("#d55e00", "D"),
    "ensemble smoother": ("#009e73", "^"),
    "nautilus": ("#0072b2", "s"),
}
RUNS, RATIOS = (100, 200_000), (0.07, 7000)  # the axes' ranges

Curves = dict[str, list[Run]]


def measure(problem: Problem, runner: Runner, peer_seconds: float) -> Curves:
    by_budget = [runner.runs(problem, Setting(budget)) for budget in PANELS[problem.name][1]]
    curves = {OURS: [middle(runs) for runs in by_budget if runs]}
    for name, peer in PEERS.items():
        if peer is not peers.pyvbmc or problem.dim <= PYVBMC_MAX_DIM:
            curve = peers.curve(peer, problem, peer_seconds)
            curves[name] = curve.runs if curve else []
    return {name: runs for name, runs in curves.items() if runs}


def draw(axes: Axes, problem: Problem, curves: Curves) -> None:
    axes.axhspan(RATIOS[0], 1, color="0.94", linewidth=0)
    axes.text(RUNS[1] / 1.2, RATIOS[0] * 1.2, "better than exact random draws", ha="right", c="0.4")
    for name, curve in curves.items():
        colour, marker = STYLES[name]
        runs, ratios = [each.evaluations for each in curve], [each.ratio for each in curve]
        width = 2.5 if name == OURS else 1.3
        axes.loglog(runs, ratios, c=colour, marker=marker, markersize=3 + width, linewidth=width)
        if peers.UNFINISHED in curve[-1].warnings:
            end = runs[-1], ratios[-1]
            axes.annotate("CPU limit", end, (5, -3), textcoords="offset points", c=colour, size=9)
    title = f"{PANELS[problem.name][0]}, {problem.dim} parameters"
    axes.set(xscale="log", yscale="log", xlim=RUNS, ylim=RATIOS, xlabel="runs of the simulator")
    axes.set_title(title, size=11)
    axes.spines[["top", "right"]].set_visible(False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
        axis.set_minor_locator(NullLocator())


def save(results: dict[Problem, Curves], path: Path) -> None:
    figure = Figure(figsize=(11, 3.9), layout="constrained")
    panels = figure.subplots(1, len(results), sharey=True)
    for axes, (problem, curves) in zip(panels, results.items(), strict=True):
        draw(axes, problem, curves)
    panels[0].set_ylabel(f"error ratio of {POINTS} points (less is better)")
    keys = [Line2D([], [], c=c, marker=marker, label=name) for name, (c, marker) in STYLES.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=130)
    print(f"figure: {path}\n")


def rows(results: dict[Problem, Curves]) -> Iterator[list[object]]:
    for problem, curves in results.items():
        for name, (*_, last) in curves.items():
            ending = ", ".join(last.warnings) or NONE
            yield [problem.name, name, last.evaluations, last.ratio, last.seconds, ending]


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench.calibration.figure", description=__doc__)
    parser.add_argument("path", type=Path, help="the figure's file")
    given, runner = arguments.parse(parser)

    problems = map(catalogue.problem, PANELS)
    results = {problem: measure(problem, runner, given.peer_seconds) for problem in problems}
    header = ["problem", "method", "evaluations", "error ratio", "own seconds", "peer's trouble"]
    print_table("The last point of each curve", header, rows(results))
    save(results, given.path)


if __name__ == "__main__":
    main()
