"""The arguments that the tables and the figure share."""

import argparse
import os

from bench.calibration import cache, peers
from bench.calibration.runs import Runner

SEEDS = [1, 2, 3, 4, 5]


def parse(parser: argparse.ArgumentParser) -> tuple[argparse.Namespace, Runner]:
    add = parser.add_argument
    add("--seeds", nargs="+", type=int, default=SEEDS, help="other seeds than 1 to 5")
    add("--cache", help=f"the folder of kept results; else ${cache.VARIABLE} or {cache.DEFAULT}")
    add("--cached", action="store_true", help="use the last runs, and make no new ones")
    add(
        "--peer-seconds",
        type=float,
        default=peers.CPU_LIMIT,
        help="the CPU limit of a peer's run; 0 runs none. A higher limit extends unfinished runs",
    )
    given = parser.parse_args()
    if given.cache:
        os.environ[cache.VARIABLE] = given.cache  # where child processes see it too
    if given.cached:
        given.peer_seconds = 0
    return given, Runner(given.seeds, cached=given.cached)
