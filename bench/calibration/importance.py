"""Reference draws by adaptive importance sampling, from the peaks that many climbs reach."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import softmax

from bench.calibration.problem import Problem
from bench.scoring import Array

SCREENED, CLIMBS, STEP = 2**14, 32, 1e-6
COMPONENTS, FREEDOM, FITTED_DRAWS, EM_STEPS = 40, 6, 12_000, 5
ADAPTATIONS, BATCH, MOST_BATCHES = 10, 2**15, 60
MANY_DATA = 1000  # past this, a posterior is nearly normal and its model slow, so one fit serves
NEW_PATCHES, PATCH_REACH, PATCH_SHARE = 5, 0.2, 0.25


def _stencil(problem: Problem, x: Array) -> Array:
    """Return x, and a small step from it along each axis."""
    return np.vstack([x, x + STEP * np.diag(np.ptp(problem.box, axis=1))])


def local_covariance(problem: Problem, x: Array, reach: float = 1.0) -> Array:
    """Return Gauss-Newton's covariance, held within `reach` times the prior's spread."""
    width, r = np.ptp(problem.box, axis=1), problem.residuals(_stencil(problem, x))
    slopes = (r[1:] - r[0]) / (STEP * width[:, None])
    prior = np.ones(problem.dim) if problem.normal_prior else 12 / width**2
    return np.linalg.inv(slopes @ slopes.T + np.diag(prior) / reach**2)


def climb(problem: Problem, start: Array) -> Array:
    low, width = problem.box[:, 0], np.ptp(problem.box, axis=1)

    def depth(u: Array) -> tuple[float, Array]:
        values = -np.maximum(problem.log_density(_stencil(problem, low + u * width)), -1e12)
        return values[0], (values[1:] - values[0]) / STEP

    inside = [(2 * STEP, 1 - 2 * STEP)] * problem.dim
    top = minimize(depth, (start - low) / width, jac=True, bounds=inside, options={"maxiter": 200})
    return low + top.x * width


@dataclass
class Mixture:
    """Student's t components, whose tails keep the weights in bounds."""

    shares: Array
    centres: Array
    scales: Array  # a matrix for each

    def draw(self, size: int, random: np.random.Generator) -> Array:
        which = random.choice(len(self.shares), size, p=self.shares)
        z = random.standard_normal((size, self.centres.shape[1]))
        z /= np.sqrt(random.chisquare(FREEDOM, (size, 1)) / FREEDOM)
        roots = np.linalg.cholesky(self.scales)
        return self.centres[which] + np.einsum("nij,nj->ni", roots[which], z)

    def terms(self, x: Array) -> Array:
        """Return a row of densities for each component, up to one constant."""
        rows = []
        for share, centre, scale in zip(self.shares, self.centres, self.scales, strict=True):
            whiten = np.linalg.inv(np.linalg.cholesky(scale))
            z = (x - centre) @ whiten.T
            base = 1 + np.einsum("ij,ij->i", z, z) / FREEDOM
            rows.append(share * whiten.diagonal().prod() * base ** (-(FREEDOM + len(centre)) / 2))
        return np.array(rows)


def fit_mixture(x: Array, random: np.random.Generator) -> Mixture:
    """Match each component's scale to the covariance of the draws that it accounts for."""
    overall = np.cov(x.T)
    centres = x[random.choice(len(x), COMPONENTS, replace=False)]
    mixture = Mixture(np.ones(COMPONENTS), centres, np.tile(overall / 8, (COMPONENTS, 1, 1)))
    for _ in range(EM_STEPS):
        terms = mixture.terms(x)
        owned = terms / terms.sum(axis=0)
        counts = owned.sum(axis=1)
        centres = owned @ x / counts[:, None]
        scatter = [(w * (x - c).T) @ (x - c) for w, c in zip(owned, centres, strict=True)]
        scales = (np.array(scatter) + overall / 100) / counts[:, None, None]
        mixture = Mixture(counts / counts.sum(), centres, scales)
    return mixture


def patched(mixture: Mixture, problem: Problem, points: Array) -> Mixture:
    """Add a small component at each point, as in Raftery and Bao's incremental mixtures."""
    shares = np.full(len(points), PATCH_SHARE / len(points))
    scales = [local_covariance(problem, x, PATCH_REACH) for x in points]
    return Mixture(
        np.append((1 - PATCH_SHARE) * mixture.shares, shares),
        np.vstack([mixture.centres, points]),
        np.concatenate([mixture.scales, scales]),
    )


def resample(log_weights: Array, size: int, random: np.random.Generator) -> NDArray[np.intp]:
    """Return the indices of a systematic sample, shuffled."""
    levels = (np.arange(size) + random.random()) / size
    return random.permutation(np.searchsorted(softmax(log_weights).cumsum(), levels))


def effective_size(log_weights: Array) -> float:
    return float(1 / (softmax(log_weights) ** 2).sum())


def importance_draws(problem: Problem, size: int, random: np.random.Generator) -> Array:
    """Return draws that were resampled from an effective sample of twice their number."""

    def weighted(mixture: Mixture) -> tuple[Array, Array]:
        x = mixture.draw(BATCH, random)
        return x, problem.log_densities(x) - np.log(mixture.terms(x).sum(axis=0))

    screened = problem.from_unit(random.random((SCREENED, problem.dim)))
    best = screened[np.argsort(-problem.log_densities(screened))[:CLIMBS]]
    peaks = np.array([climb(problem, x) for x in best])
    covariances = np.array([local_covariance(problem, peak) for peak in peaks])
    mixture = Mixture(np.full(CLIMBS, 1 / CLIMBS), peaks, covariances)
    neglected = np.empty((0, problem.dim))
    for _ in range(1 if len(problem.residuals(peaks[0])) > MANY_DATA else ADAPTATIONS):
        x, log_weights = weighted(mixture)
        # Clipping the largest weights keeps a few draws from taking over the next mixture.
        clipped = np.minimum(log_weights, np.sort(log_weights)[-BATCH // 100])
        mixture = fit_mixture(x[resample(clipped, FITTED_DRAWS, random)], random)
        # The fit alone misses the thin tip of a valley, which shows as a few large weights.
        neglected = np.vstack([neglected, x[np.argsort(log_weights)[-NEW_PATCHES:]]])
        mixture = patched(mixture, problem, neglected)

    x, log_weights = weighted(mixture)
    while effective_size(log_weights) < 2 * size and len(x) < MOST_BATCHES * BATCH:
        more, more_weights = weighted(mixture)
        x, log_weights = np.vstack([x, more]), np.append(log_weights, more_weights)
    return x[resample(log_weights, size, random)]
