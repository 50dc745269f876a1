"""Prints each error ratio, and fails if a median over seeds is past the limit."""

import argparse
import importlib
import logging
import sys
import warnings
from collections.abc import Iterator

import numpy as np

import spmcmc
from bench.tables import print_table
from bench.tools.data import radon, slopes
from bench.tools.reference import reference

TOOLS = "Stan", "PyMC", "NumPyro"
POINTS, DRAWS, LIMIT = 200, 1000, 0.6


def main() -> int:
    studies = {s.kind: s for s in (radon(), slopes())}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tools", nargs="+", choices=TOOLS, default=TOOLS)
    parser.add_argument("--models", nargs="+", choices=studies, default=list(studies))
    parser.add_argument("--seeds", type=int, default=3)
    chosen = parser.parse_args()
    seeds, medians = range(1, chosen.seeds + 1), []
    warnings.simplefilter("ignore", spmcmc.SamplingWarning)  # the table lists them
    logging.disable(logging.INFO)

    def rows() -> Iterator[list[object]]:
        for study in map(studies.__getitem__, chosen.models):
            truth = reference(study)
            for tool in chosen.tools:
                model, nuts = importlib.import_module(f"bench.tools.in_{tool.lower()}").write(study)
                ways = {
                    "sampled": [model.sample(POINTS, seed=seed) for seed in seeds],
                    "thinned": [model.thin(nuts(DRAWS, seed), POINTS) for seed in seeds],
                }
                for way, fits in ways.items():
                    ratios = [truth.error_ratio(study.columns(f.variables), POINTS) for f in fits]
                    medians.append(float(np.median(ratios)))
                    codes = sorted({doubt.code for fit in fits for doubt in fit.warnings})
                    yield [study.kind, tool, way, medians[-1], max(ratios), ", ".join(codes)]

    title = f"Error ratio of {POINTS} points over {len(seeds)} seeds; the limit is {LIMIT}"
    print_table(title, ["model", "tool", "points", "median", "worst", "warnings"], rows())
    return int(not all(median <= LIMIT for median in medians))


if __name__ == "__main__":
    sys.exit(main())
