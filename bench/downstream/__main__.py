"""Print the downstream errors of the default method. Fail if a limit is missed."""

import argparse
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

import spmcmc
from bench.downstream.cases import PREDICTION, LogGammas, real_cases
from bench.downstream.errors import Errors, measure, plain_errors
from bench.downstream.families import FAMILIES, SMOOTH_FAMILIES
from bench.quality.yardsticks import POINTS
from bench.scoring import Reference
from bench.tables import print_table

DIMENSIONS = (3, 10, 30, 100)
FEW_POINTS, THINNED_DRAWS, SPREAD_DIM = 50, 10_000, 30
Rows = Mapping[str, Mapping[str, float]]
Limit = tuple[str, float, float, float]  # what, its value, the least and the most that it may be


def print_rows(title: str, rows: Rows) -> None:
    columns = [*FAMILIES, *([PREDICTION] * any(PREDICTION in row for row in rows.values()))]
    cells = (
        [k, *(f"{row[c]:.2f}" if c in row else "" for c in columns)] for k, row in rows.items()
    )
    print_table(title, ["", *columns], cells)


def worst(rows: Rows, families: tuple[str, ...] = (*FAMILIES, PREDICTION)) -> float:
    return max(row[family] for row in rows.values() for family in families if family in row)


def report_plain(title: str, rows: Rows) -> list[Limit]:
    print_rows(f"Relative error of the plain mean of {POINTS} points: {title}", rows)
    return [
        (f"{title}: worst family", worst(rows), 0, 1),
        (f"{title}: radius and outlying", worst(rows, ("radius", "outlying")), 0, 0.6),
    ]


def thinned_errors(target: LogGammas, errors: Errors, seeds: range) -> dict[str, float]:
    chains = (target.draws(THINNED_DRAWS, seed) for seed in seeds)
    kept = [x[spmcmc.thin(x, target.joint(x)[1], POINTS, progress=False)] for x in chains]
    return plain_errors(errors.case, kept)


def report_estimates(few: Errors, runs: list[Errors]) -> list[Limit]:
    runs = [few, *runs]
    print_rows("Relative error of estimate", {e.label: e.estimated for e in runs})
    gains = {e.label: {f: e.estimated[f] / e.plain[f] for f in e.plain} for e in runs}
    print_rows("Error of estimate over that of the plain mean", gains)
    print_rows("Median bar, over that of independent draws", {e.label: e.bar for e in runs})
    print_rows("Share covered by two standard errors", {e.label: e.covered for e in runs})
    covered = [e.covered[family] for e in runs for family in FAMILIES]
    bars = [e.bar[family] for e in runs if e.case.dim <= 10 for family in FAMILIES]
    return [
        (
            f"estimate, {few.label}: smooth families",
            worst({"": few.estimated}, SMOOTH_FAMILIES),
            0,
            0.1,
        ),
        ("estimate over the plain mean: worst family", worst(gains), 0, 1.2),
        ("covered: overall", float(np.mean(covered)), 0.9, 1),
        ("covered: worst family of any case", min(covered), 0.8, 1),
        ("median bar at d ≤ 10", float(np.median(bars)), 0, 0.5),
    ]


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
            given = {**target.case().arguments, "seed": seed, "progress": False}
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


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench.downstream", description=__doc__)
    parser.add_argument("posteriordb", type=Path, nargs="?", help="a clone of posteriordb")
    parser.add_argument("--seeds", type=int, default=40, help="how many; by default 40")
    given = parser.parse_args()
    seeds = range(1, given.seeds + 1)
    if given.posteriordb is None:
        print("No clone of posteriordb was given, so mesquite and eight schools are left out.\n")

    targets = [LogGammas(dim) for dim in DIMENSIONS]
    runs = [measure(target.case(), POINTS, seeds) for target in targets]
    limits = report_plain("sample", {e.case.name: e.plain for e in runs})
    pairs = zip(targets, runs, strict=True)
    limits += report_plain("thin", {e.case.name: thinned_errors(t, e, seeds) for t, e in pairs})
    real = [measure(case, POINTS, seeds) for case in real_cases(given.posteriordb)]
    limits += report_plain("other posteriors", {e.case.name: e.plain for e in real})
    limits += report_estimates(measure(runs[0].case, FEW_POINTS, seeds), runs + real)
    limits += [exponential_spread(seeds[:20]), *report_keep(targets[:-1], seeds[:20])]

    met = [least <= value <= most for _, value, least, most in limits]
    rows = (
        [what, value, f"{least} to {most}", "" if fine else "missed"]
        for (what, value, least, most), fine in zip(limits, met, strict=True)
    )
    print_table(f"Against the limits, with {len(seeds)} seeds", ["", "value", "limit", ""], rows)
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
