"""Draw the error ratio against evaluations, beside PyVBMC and emcee, and print the figures."""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes

from bench.gradient_free import peers, targets
from bench.gradient_free.runs import Setting, run
from bench.gradient_free.verdicts import Run, middle
from bench.quality.problem import Problem
from bench.quality.yardsticks import POINTS, SEEDS, kept
from bench.reproduce.figures import panels, save
from bench.tables import print_table

TARGETS = ("banana", "garch", "arK")
OUR_BUDGETS = (400, 600, 1000, 3000)
EMCEE_BUDGETS = (1000, 3000, 10_000, 50_000)
PYVBMC_SEEDS = SEEDS[:1]  # each takes minutes
STYLES = {"spmcmc": "ko-", "PyVBMC": "C1D", "emcee": "C0s-"}

Curves = dict[str, list[Run]]


def pyvbmc_curve(problem: Problem) -> list[Run]:
    return [middle([peers.pyvbmc(problem, seed) for seed in PYVBMC_SEEDS])]


def emcee_curve(problem: Problem) -> list[Run]:
    return [middle([peers.ensemble(problem, b, seed) for seed in SEEDS]) for b in EMCEE_BUDGETS]


def measure(problem: Problem) -> Curves:
    ours = [middle([run(problem, Setting(b), seed) for seed in SEEDS]) for b in OUR_BUDGETS]
    return {
        "spmcmc": ours,
        "PyVBMC": kept(f"{problem.name} PyVBMC", partial(pyvbmc_curve, problem)),
        "emcee": kept(f"{problem.name} emcee", partial(emcee_curve, problem)),
    }


def draw(axes: Axes, problem: Problem, curves: Curves) -> None:
    for name, curve in curves.items():
        label = f"{name}, {curve[-1].seconds:.3g} s"
        costs, ratios = [each.evaluations for each in curve], [each.ratio for each in curve]
        axes.loglog(costs, ratios, STYLES[name], markersize=4, label=label)
    axes.axhline(1, color="grey", linestyle=":")
    axes.set(title=f"{problem.name}, d = {problem.dim}", xlabel="evaluations")
    axes.legend(title="own time, last point", fontsize="small", title_fontsize="small")


def rows(results: dict[str, Curves]) -> Iterator[list[object]]:
    for target, curves in results.items():
        for name, curve in curves.items():
            last = curve[-1]
            yield [target, name, last.evaluations, last.ratio, last.seconds]


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench.gradient_free.figure", description=__doc__)
    parser.add_argument("posteriordb", type=targets.clone_path, help="a clone of posteriordb")
    parser.add_argument("path", type=Path, help="the figure's file")
    given = parser.parse_args()

    problems = [p for p in targets.problems(given.posteriordb) if p.name in TARGETS]
    results = {problem.name: measure(problem) for problem in problems}
    header = ["target", "method", "evaluations", "error ratio", "own seconds"]
    print_table("The last point of each curve", header, rows(results))

    figure, all_axes = panels(1, len(problems), width=11, height=3.6)
    for axes, problem in zip(all_axes, problems, strict=True):
        draw(axes, problem, results[problem.name])
    all_axes[0].set_ylabel(f"error ratio of {POINTS} points")
    given.path.parent.mkdir(parents=True, exist_ok=True)
    save(figure, given.path)


if __name__ == "__main__":
    main()
