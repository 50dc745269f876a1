"""Other ways to choose points for the same focus, each with its own weighted mean."""

from collections.abc import Callable

import numpy as np
from goodpoints.compress import compresspp_kt
from scipy.cluster.vq import kmeans2, vq

from bench.downstream.case import Case, Indices
from bench.downstream.errors import by_family, relative, rms
from bench.downstream.focus import DRAWS, POINTS, wide_cases
from bench.downstream.report import Findings, print_rows
from bench.downstream.wide import NEAR_ROUGH, OF_THREE, Wide
from bench.scoring import Array

# From the standardised focus of each draw and a seed, to some rows and their weights.
Peer = Callable[[Array, int], tuple[Indices, Array | None]]
# Kernel thinning keeps the square root of a power of 4.
COMPRESSED_DRAWS = 4**7


def at_random(focus: Array, seed: int) -> tuple[Indices, None]:
    return np.random.default_rng(seed).choice(len(focus), POINTS, replace=False), None


def by_k_means(focus: Array, seed: int) -> tuple[Indices, Array]:
    """The draw nearest to each centre, weighted by its cluster."""
    centres, labels = kmeans2(focus, POINTS, iter=20, minit="++", rng=seed)
    return vq(centres, focus)[0], np.bincount(labels, minlength=POINTS).astype(float)


def by_goodpoints(focus: Array, seed: int) -> tuple[Indices, None]:
    """Compress++, with the Gaussian kernel whose squared bandwidth is twice the dimension."""
    widths = np.array([2.0 * focus.shape[1]])
    return compresspp_kt(np.ascontiguousarray(focus), b"gaussian", widths, g=3, seed=seed), None


PEERS: dict[str, tuple[Peer, int]] = {
    "random draws": (at_random, DRAWS),
    "k-means": (by_k_means, DRAWS),
    "goodpoints": (by_goodpoints, COMPRESSED_DRAWS),
}


def _errors(
    target: Wide, case: Case, focus: Callable[[Array], Array], seeds: range
) -> dict[str, dict[str, float]]:
    misses: dict[str, list[Array]] = {name: [] for name in PEERS}
    for seed in seeds:
        draws = target.draws(COMPRESSED_DRAWS, seed)
        values = focus(draws)
        for name, (peer, count) in PEERS.items():
            rows, weights = peer(values[:count] / values.std(axis=0), seed)
            mean = np.average(case.outputs(draws[rows]), axis=0, weights=weights)
            misses[name].append(relative(case, [mean], len(rows)))
    return {name: by_family(case, np.array(each), rms) for name, each in misses.items()}


def run_peers(seeds: range) -> Findings:
    for target, few, case in wide_cases():
        three, rough = (_errors(target, case, focus, seeds) for focus in (few.three_of, few.rough))
        rows = {
            name: {f: three[name][f] for f in OF_THREE} | {f: rough[name][f] for f in NEAR_ROUGH}
            for name in PEERS
        }
        print_rows(f"Relative error with the same focus: {target.name}", rows)
    return Findings()
