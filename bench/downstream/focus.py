"""Outputs that depend on few of many parameters, with and without a focus on those."""

import tempfile
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np

import spmcmc
from bench.downstream.case import Case, Choose, quasi_blocks, sampling
from bench.downstream.errors import Errors, measure
from bench.downstream.families import FAMILY_OF_COLUMN, family_values, first_of_each
from bench.downstream.report import Findings, Limit, print_rows, worst
from bench.downstream.wide import (
    EACH,
    NEAR_ROUGH,
    OF_THREE,
    Autoregressive,
    Multilevel,
    Outputs,
    Wide,
)
from bench.scoring import Array

Focus = Callable[[Array], Array]  # of rows of parameters
POINTS, DRAWS = 100, 10_000


@cache
def wide_cases() -> list[tuple[Wide, Outputs, Case]]:
    return [_wide_case(target) for target in (Autoregressive(), Multilevel())]


def _wide_case(target: Wide) -> tuple[Wide, Outputs, Case]:
    few, general = Outputs(target), first_of_each(FAMILY_OF_COLUMN, EACH)

    def outputs(x: Array) -> Array:
        return np.hstack([few(x), family_values(few.scores(x))[:, general]])

    choose = sampling(target.joint, target.draws(1, 0)[0], grad=True)
    families = np.append(few.FAMILIES, np.char.add("any ", FAMILY_OF_COLUMN[general]))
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


@lru_cache(maxsize=1)
def sampled(target: Wide, few: Outputs, n: int, seed: int) -> list[spmcmc.Result]:
    """Return the results with no focus, a focus on three parameters, and one on the rough model.

    Each resumes the run before it, which gives what a run of its own would have.
    """
    model: dict[str, Any] = {"grad": True, "progress": False}
    sampler = spmcmc.Sampler(target.joint, target.draws(1, 0)[0], seed=seed, **model)
    fits = [sampler.run(n)]
    with tempfile.TemporaryDirectory() as folder:
        for focus in target.three, lambda x: few.rough(x[None])[0]:
            sampler.save(f"{folder}/run")
            sampler = spmcmc.Sampler.load(f"{folder}/run", target.joint, focus=focus, **model)
            fits.append(sampler.run(n))
    return fits


def _sampling(target: Wide, few: Outputs, place: int) -> Choose:
    return lambda n, seed: sampled(target, few, n, seed)[place]


def _limits(run: Errors, most: dict[str, float]) -> list[Limit]:
    return [(f"{run.case.name}: {f}", run.estimated[f], 0, limit) for f, limit in most.items()]


def _print(runs: list[Errors]) -> None:
    print_rows("Relative error of the plain mean", {e.label: e.plain for e in runs})
    print_rows("Relative error of estimate", {e.label: e.estimated for e in runs})
    smooth = {
        e.label: {"smooth": e.of_quantiles["smooth"]} for e in runs if "smooth" in e.estimated
    }
    print_rows("Relative error of the 5, 50 and 95% quantiles, in probability", smooth)


def _outside(run: Errors, inside: tuple[str, ...]) -> Limit:
    others = [family for family in run.estimated if family not in inside]
    return f"{run.case.name}: worst outside", worst({"": run.estimated}, others), 0, 1.1


def _focused_cases(case: Case, way: str, on_three: Choose, on_rough: Choose) -> list[Case]:
    columns = np.arange(len(case.families))
    return [
        case.restated(f"{case.name}, {way} on three", on_three, columns),
        case.restated(f"{case.name}, {way} on rough", on_rough, columns),
    ]


def _focused_limits(three: Errors, rough: Errors) -> list[Limit]:
    return [
        *_limits(three, dict(zip(OF_THREE, (0.12, 0.12, 0.2, 0.4), strict=True))),
        (f"{three.case.name}: quantiles", three.of_quantiles["smooth"], 0, 0.35),
        _outside(three, OF_THREE),
        *_limits(rough, dict.fromkeys(NEAR_ROUGH, 0.2)),
        _outside(rough, NEAR_ROUGH),
    ]


def run_focus_thin(seeds: range) -> Findings:
    """`thin`, with a focus on three parameters or on a rough model."""
    found = Findings()
    for target, few, case in wide_cases():
        ways = thinning(target, few.three_of), thinning(target, few.rough)
        runs = measure(_focused_cases(case, "thin", *ways), POINTS, seeds)
        found.runs += runs
        found.limits += _focused_limits(*runs)
    _print(found.runs)
    return found


def run_focus_sample(seeds: range) -> Findings:
    """`sample`, with no focus and with the same."""
    found = Findings()
    for target, few, case in wide_cases():
        unfocused, *ways = (_sampling(target, few, place) for place in range(3))
        of_three = np.flatnonzero(np.isin(case.families, OF_THREE))
        cases = [case.restated(f"{case.name}, no focus", unfocused, of_three)]
        plain, three, rough = measure(cases + _focused_cases(case, "sample", *ways), POINTS, seeds)
        dearest = float(np.max(rough.evaluations / plain.evaluations))
        found.runs += [plain, three, rough]
        found.limits += [
            *_limits(plain, {"smooth": 0.2, "kinked": 0.2}),
            *_focused_limits(three, rough),
            (f"{case.name}: most evaluations over a plain run's", dearest, 0, 5),
        ]
    _print(found.runs)
    return found
