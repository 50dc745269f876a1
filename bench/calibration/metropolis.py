"""Reference draws by Metropolis moves: tempered from the prior, or long chains from a peak."""

import numpy as np
from scipy.optimize import brentq

from bench.calibration.importance import climb, effective_size, local_covariance, resample
from bench.calibration.problem import Problem
from bench.scoring import Array

PARTICLES, KEPT_SHARE, SWEEPS_A_STAGE = 2048, 0.6, 10
CHAINS, ACCEPTANCE = 256, 0.3
SWEEPS_A_DRAW, JUMP_CHANCE = 50, 0.2


class Population:
    """Points that each follow prior x likelihood^power."""

    def __init__(self, problem: Problem, x: Array, random: np.random.Generator) -> None:
        self._problem, self._random = problem, random
        self.x, self.log_likelihood = x, self._log_likelihood(x)
        self.power, self._angle = 1.0, 0.5

    def _log_likelihood(self, x: Array) -> Array:
        return self._problem.log_densities(x) - self._problem.log_prior(x)

    def _try(self, moved: slice, proposed: Array, log_correction: Array | float) -> float:
        x, old, new = self.x[moved], self.log_likelihood[moved], self._log_likelihood(proposed)
        prior_rise = self._problem.log_prior(proposed) - self._problem.log_prior(x)
        rise = self.power * (new - old) + prior_rise + log_correction
        taken = -self._random.exponential(size=len(x)) < rise
        x[taken], old[taken] = proposed[taken], new[taken]
        return float(taken.mean())

    def turn(self, moved: slice, mean: Array, cov: Array, times: int, *, adapt: bool) -> None:
        """Make Crank-Nicolson moves, which would all be taken if the target were this normal."""
        root = np.linalg.cholesky(cov)
        whiten = np.linalg.inv(root)
        for _ in range(times):
            z = (self.x[moved] - mean) @ whiten.T
            noise = self._random.standard_normal(z.shape)
            turned = np.cos(self._angle) * z + np.sin(self._angle) * noise
            correction = (turned**2 - z**2).sum(axis=1) / 2
            rate = self._try(moved, mean + turned @ root.T, correction)
            if adapt:
                self._angle = min(self._angle * np.exp(rate - ACCEPTANCE), np.pi / 2)

    def _shift(self, moved: slice, others: Array) -> None:
        """Move by a share of the gap between two other points. The whole gap can change peak."""
        size = len(self.x[moved])
        first, second = others[self._random.integers(len(others), size=(2, size))]
        share = np.exp(self._random.uniform(np.log(0.03), 0, (size, 1)))
        share[self._random.random(size) < JUMP_CHANCE] = 1
        self._try(moved, self.x[moved] + share * (first - second), 0.0)

    def sweep(self, times: int, *, adapt: bool) -> None:
        """Move each half by proposals made from the other, which leaves the target exact."""
        times *= self._problem.slowness
        halves = slice(0, None, 2), slice(1, None, 2)
        # The gap between two points is a poor proposal in many dimensions.
        shifts = 0 if self._problem.normal_prior else times
        for moved, fixed in (halves, halves[::-1]):
            others = self.x[fixed]
            self.turn(moved, others.mean(axis=0), np.cov(others.T), times, adapt=adapt)
            for _ in range(shifts):
                self._shift(moved, others)

    def cool(self) -> None:
        """Raise the power as far as leaves a set share of the points effective, and resample."""
        log_likelihood = np.maximum(self.log_likelihood, -1e12)
        wanted = KEPT_SHARE * np.isfinite(self.log_likelihood).sum()

        def surplus(step: float) -> float:
            return effective_size(step * log_likelihood) - wanted

        room = 1 - self.power
        step = room if surplus(room) > 0 else brentq(surplus, 0, room)
        chosen = resample(step * self.log_likelihood, len(self.x), self._random)
        self.x, self.log_likelihood = self.x[chosen], self.log_likelihood[chosen]
        self.power = 1.0 if step == room else self.power + step


def tempered_draws(problem: Problem, size: int, random: np.random.Generator) -> Array:
    """Run sequential Monte Carlo from the prior, and go on moving its last population."""
    start = problem.from_unit(random.random((PARTICLES, problem.dim)))
    population = Population(problem, start, random)
    population.power = 0.0
    while population.power < 1:
        population.cool()
        population.sweep(SWEEPS_A_STAGE, adapt=True)
    population.sweep(SWEEPS_A_DRAW, adapt=True)
    draws = []
    for _ in range(size // PARTICLES):
        population.sweep(SWEEPS_A_DRAW, adapt=False)
        draws.append(population.x.copy())
    return np.vstack(draws)


def chain_draws(problem: Problem, size: int, random: np.random.Generator) -> Array:
    """Run chains from the peak, with proposals that are shaped by their own warm-up."""
    mean = climb(problem, problem.start(0))
    cov = local_covariance(problem, mean)
    population = Population(problem, np.tile(mean, (CHAINS, 1)), random)

    def run(rounds: int, *, adapt: bool) -> Array:
        draws = []
        for _ in range(rounds):
            population.turn(slice(None), mean, cov, SWEEPS_A_DRAW, adapt=adapt)
            draws.append(population.x.copy())
        return np.vstack(draws)

    for rounds in (8, 16):
        warm_up = run(rounds, adapt=True)
        mean, cov = warm_up.mean(axis=0), np.cov(warm_up.T)
    run(4, adapt=True)
    return run(size // CHAINS, adapt=False)
