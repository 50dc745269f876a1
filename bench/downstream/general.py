"""Eight families of outputs, of all the parameters, with no focus."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import spmcmc
from bench.downstream.case import Case
from bench.downstream.errors import Errors, measure, plain_errors
from bench.downstream.families import SMOOTH_FAMILIES, first_of_each
from bench.downstream.log_gammas import LogGammas
from bench.downstream.real import real_cases
from bench.downstream.report import Findings, Limit, Rows, print_rows, worst
from bench.quality.yardsticks import POINTS
from bench.scoring import Reference
from bench.tables import print_table

DIMENSIONS = (3, 10, 30, 100)
FEW_POINTS, THINNED_DRAWS, SPREAD_DIM = 50, 10_000, 30
# Each output costs `estimate` a search, so it gets only this many of each family.
ESTIMATED = 2


def report_plain(title: str, rows: Rows) -> list[Limit]:
    print_rows(f"Relative error of the plain mean of {POINTS} points: {title}", rows)
    return [
        (f"{title}: worst family", worst(rows), 0, 1),
        (f"{title}: radius and outlying", worst(rows, ("radius", "outlying")), 0, 0.6),
    ]


def report_sampled(title: str, cases: list[Case], seeds: range) -> Findings:
    """The plain means are of all the outputs, and the estimates of a few of each family."""
    runs = measure([_estimated(case) for case in cases], POINTS, seeds)
    plain = {c.name: plain_errors(c, run.points) for c, run in zip(cases, runs, strict=True)}
    return Findings(report_plain(title, plain) + report_estimates(title, runs), runs)


def report_estimates(title: str, runs: list[Errors]) -> list[Limit]:
    print_rows("Relative error of estimate", {e.label: e.estimated for e in runs})
    gains = {e.label: e.over_plain for e in runs}
    print_rows("Error of estimate over that of the plain mean", gains)
    return [(f"{title}: estimate over the plain mean, worst family", worst(gains), 0, 1.2)]


def _estimated(case: Case) -> Case:
    return case.restated(case.name, case.choose, first_of_each(case.families, ESTIMATED))


def run_families(seeds: range) -> Findings:
    cases = [LogGammas(dim).case() for dim in DIMENSIONS]
    found = report_sampled("sample", cases, seeds)
    [few] = measure([_estimated(cases[0])], FEW_POINTS, seeds)
    smooth = worst({"": few.estimated}, SMOOTH_FAMILIES)
    found.runs.append(few)
    found.limits += report_estimates(few.label, [few])
    found.limits.append((f"{few.label}: estimate, smooth families", smooth, 0, 0.1))
    return found


def run_real(seeds: range, posteriordb: Path | None) -> Findings:
    if posteriordb is None:
        print("No clone of posteriordb was given, so mesquite and eight schools are left out.\n")
    return report_sampled("other posteriors", real_cases(posteriordb), seeds)


def run_thin(seeds: range) -> Findings:
    rows = {}
    for target in map(LogGammas, DIMENSIONS):
        chains = (target.draws(THINNED_DRAWS, seed) for seed in seeds)
        kept = [x[spmcmc.thin(x, target.joint(x)[1], POINTS, progress=False)] for x in chains]
        rows[target.name] = plain_errors(target.case(), kept)
    return Findings(report_plain("thin", rows))


def run_keep(seeds: range) -> Findings:
    targets = [LogGammas(dim) for dim in DIMENSIONS[:-1]]
    return Findings([exponential_spread(seeds[:20]), *report_keep(targets, seeds[:20])])


def exponential_spread(seeds: range) -> Limit:
    start, bounds = np.ones(SPREAD_DIM), [(0, None)] * SPREAD_DIM
    fits = (
        spmcmc.sample(lambda x: (-x.sum(), -start), start, POINTS, grad=True, bounds=bounds, seed=s)
        for s in seeds
    )
    spread = float(np.mean([fit.points.std(axis=0) for fit in fits]))
    return f"mean sd of {SPREAD_DIM} independent Exp(1)", spread, 0.98, 1.02


def report_keep(targets: list[LogGammas], seeds: range) -> list[Limit]:
    """Half of the points are kept from one call, through a checkpoint, to the next."""
    rows = []
    for target in targets:
        truth, ratios = Reference(target.quasi_draws(2**14)), []
        for seed in seeds:
            given: dict[str, Any] = {"log_density": target.joint, "x0": np.zeros(target.dim)}
            given |= {"grad": True, "seed": seed, "progress": False}
            with tempfile.TemporaryDirectory() as folder:
                first = spmcmc.sample(n=POINTS // 2, checkpoint=f"{folder}/run", **given)
                kept = spmcmc.sample(n=POINTS, checkpoint=f"{folder}/run", keep=True, **given)
            np.testing.assert_array_equal(kept.points[: len(first)], first.points)
            fits = kept, spmcmc.sample(n=POINTS, **given)
            ratios.append([truth.error_ratio(fit.points, POINTS) for fit in fits])
        with_kept, fresh = np.median(ratios, axis=0)
        rows.append([target.dim, with_kept, fresh, with_kept / fresh])
    title = f"Median error ratio of {POINTS // 2} points kept and {POINTS // 2} added"
    print_table(title, ["d", "kept and added", "fresh", "quotient"], rows)
    return [("kept and added, over fresh", max(row[-1] for row in rows), 0, 1.3)]
