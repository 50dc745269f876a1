"""Run the paper's experiments, print their tables and draw their figures."""

import argparse
import warnings
from pathlib import Path

import spmcmc
from bench.reproduce import goodwin, igarch, mixture, preconditioner
from bench.reproduce.protocol import FULL, SMALL

EXPERIMENTS = {
    "mixture": mixture.run,
    "igarch": igarch.run,
    "goodwin": goodwin.run,
    "preconditioner": preconditioner.run,
    "removal": igarch.run_removal,
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="bench.reproduce", description=__doc__)
    parser.add_argument("folder", type=Path, help="where to put the figures")
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    parser.add_argument("--small", action="store_true", help="30 points and one seed")
    given = parser.parse_args(arguments)

    given.folder.mkdir(parents=True, exist_ok=True)
    with warnings.catch_warnings():
        # Many of the runs are meant to be poor.
        warnings.simplefilter("ignore", spmcmc.SamplingWarning)
        for name in given.only:
            EXPERIMENTS[name](SMALL if given.small else FULL, given.folder)


if __name__ == "__main__":
    main()
