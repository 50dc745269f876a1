"""Outputs that depend on few of many parameters, with and without a focus on those."""

from collections.abc import Callable
from functools import cache

import numpy as np

import spmcmc
from bench.downstream.case import Case, Choose, quasi_blocks, sampling
from bench.downstream.errors import Errors, measure
from bench.downstream.families import FAMILIES, FAMILY_OF_COLUMN, family_values, first_of_each
from bench.downstream.report import Findings, Limit, print_rows, worst
from bench.downstream.wide import NEAR_ROUGH, OF_THREE, Autoregressive, Multilevel, Outputs, Wide
from bench.scoring import Array

Focus = Callable[[Array], Array]  # of rows of parameters
POINTS, DRAWS = 100, 10_000
OF_ALL = tuple(f"any {family}" for family in FAMILIES)


@cache
def wide_cases() -> list[tuple[Wide, Outputs, Case]]:
    return [_wide_case(target) for target in (Autoregressive(), Multilevel())]


def _wide_case(target: Wide) -> tuple[Wide, Outputs, Case]:
    few, general = Outputs(target), first_of_each(FAMILY_OF_COLUMN, 1)

    def outputs(x: Array) -> Array:
        return np.hstack([few(x), family_values(few.scores(x))[:, general]])

    choose = sampling(target.joint, target.draws(1, 0)[0], grad=True)
    families = np.append(few.FAMILIES, OF_ALL)
    return (
        target,
        few,
        Case(target.name, choose, outputs, families, quasi_blocks(target.quasi_draws)),
    )


def thinning(target: Wide, focus: Focus) -> Choose:
    model = spmcmc.Model(target.joint, np.zeros(target.dim), lambda x: {"x": x}, ["x"])

    def choose(n: int, seed: int) -> spmcmc.Result:
        draws = target.draws(DRAWS, seed)
        return model.thin({"x": draws[None]}, n, focus=focus(draws), progress=False)

    return choose


def focused_sampling(target: Wide, focus: Focus) -> Choose:
    return sampling(
        target.joint, target.draws(1, 0)[0], grad=True, focus=lambda x: focus(x[None])[0]
    )


def _limits(run: Errors, what: str, most: dict[str, float]) -> list[Limit]:
    return [
        (f"{run.case.name}: {what}{f}", run.estimated[f], 0, limit) for f, limit in most.items()
    ]


def _print(runs: list[Errors]) -> None:
    print_rows("Relative error of the plain mean", {e.label: e.plain for e in runs})
    print_rows("Relative error of estimate", {e.label: e.estimated for e in runs})
    smooth = {
        e.label: {"smooth": e.of_quantiles["smooth"]} for e in runs if "smooth" in e.estimated
    }
    print_rows("Relative error of the 5, 50 and 95% quantiles, in probability", smooth)


def run_drivers(seeds: range) -> Findings:
    """`sample`, with no focus."""
    found = Findings()
    for _, _, case in wide_cases():
        run = measure(case, POINTS, seeds, np.flatnonzero(np.isin(case.families, OF_THREE)))
        found.runs.append(run)
        found.limits += _limits(run, "no focus, ", {"smooth": 0.2, "kinked": 0.2})
    _print(found.runs)
    return found


def _focused(
    case: Case, name: str, choose: Choose, inside: tuple[str, ...], seeds: range
) -> Errors:
    """Estimate each output that is in the focus, and one of each other family."""
    within = np.flatnonzero(np.isin(case.families, inside))
    columns = np.union1d(within, first_of_each(case.families, 1))
    return measure(case.restated(f"{case.name}, {name}", choose, columns), POINTS, seeds)


def _outside(run: Errors, inside: tuple[str, ...]) -> Limit:
    others = [family for family in run.estimated if family not in inside]
    return f"{run.case.name}: worst outside", worst({"": run.estimated}, others), 0, 1.1


def _report_focused(name: str, focusing: Callable[[Wide, Focus], Choose], seeds: range) -> Findings:
    found = Findings()
    for target, few, case in wide_cases():
        three = _focused(case, f"{name} on three", focusing(target, few.three_of), OF_THREE, seeds)
        rough = _focused(case, f"{name} on rough", focusing(target, few.rough), NEAR_ROUGH, seeds)
        found.runs += [three, rough]
        found.limits += [
            *_limits(three, "", dict(zip(OF_THREE, (0.12, 0.12, 0.2, 0.4), strict=True))),
            (f"{three.case.name}: quantiles", three.of_quantiles["smooth"], 0, 0.35),
            _outside(three, OF_THREE),
            *_limits(rough, "", dict.fromkeys(NEAR_ROUGH, 0.2)),
            _outside(rough, NEAR_ROUGH),
        ]
    _print(found.runs)
    return found


def run_focus_thin(seeds: range) -> Findings:
    """`thin`, with a focus on three parameters or on a rough model."""
    return _report_focused("thin", thinning, seeds)


def run_focus_sample(seeds: range) -> Findings:
    """`sample`, with the same."""
    found = _report_focused("sample", focused_sampling, seeds)
    for _, _, case in wide_cases():
        plain = np.median([case.choose(POINTS, seed).n_density_evals for seed in seeds[:3]])
        most = max(run.evaluations for run in found.runs if run.case.name.startswith(case.name))
        found.limits.append((f"{case.name}: evaluations over a plain run's", most / plain, 0, 5))
    return found
