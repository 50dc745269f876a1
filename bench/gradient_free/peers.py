"""PyVBMC and emcee, run on the unconstrained scale."""

import emcee
import numpy as np
from pyvbmc import VBMC

from bench.gradient_free.model import Simulator
from bench.gradient_free.runs import simulator
from bench.gradient_free.verdicts import Run
from bench.quality.ours import fit_each_seed
from bench.quality.peers import evenly
from bench.quality.problem import Problem
from bench.quality.yardsticks import POINTS, reference
from bench.scoring import Array

# PyVBMC needs a plausible box, and failed on arK in a naive one. So it is told where the mass is.
PLAUSIBLE_SDS = 3
DRAWN_SETS = 25  # one set of independent draws has a very noisy score
WALKERS_A_DIMENSION, START_SD = 4, 0.1


def pyvbmc(problem: Problem, seed: int) -> Run:
    """Let it stop by its own rule, and score draws from its approximation."""
    known = np.array(problem.unconstrain(fit_each_seed(problem, [seed])[0].points))
    x0, reach = known.mean(axis=0, keepdims=True), PLAUSIBLE_SDS * known.std(axis=0)
    box, unbounded = (x0 - reach, x0 + reach), np.full_like(x0, np.inf)
    _, model = _unconstrained(problem)
    vbmc = VBMC(model, x0, -unbounded, unbounded, *box, options={"display": "off"}, seed=seed)
    fitted, _ = vbmc.optimize()
    seconds = model.callers_seconds()
    ratios = [_score(problem, fitted.sample(POINTS)[0]) for _ in range(DRAWN_SETS)]
    return Run(float(np.median(ratios)), model.evaluations, seconds)


def ensemble(problem: Problem, budget: int, seed: int) -> Run:
    """Run emcee, drop the first half of its steps, and thin the rest evenly."""
    start, model = _unconstrained(problem)
    walkers = WALKERS_A_DIMENSION * problem.dim
    ball = np.random.default_rng(seed).normal(start, START_SD, (walkers, problem.dim))
    state = emcee.State(ball, random_state=np.random.RandomState(seed).get_state())
    sampler = emcee.EnsembleSampler(walkers, problem.dim, model)
    steps = budget // walkers - 1
    sampler.run_mcmc(state, steps)
    # Walker by walker, so that even spacing cannot fall on the same few walkers.
    draws = np.vstack(sampler.get_chain(discard=steps // 2).swapaxes(0, 1))
    seconds = model.callers_seconds()
    return Run(_score(problem, evenly(draws, POINTS)), model.evaluations, seconds)


def _unconstrained(problem: Problem) -> tuple[Array, Simulator]:
    start = np.array(problem.unconstrain(problem.starts[0]))
    return start, simulator(lambda z: -problem.potential(z), start)


def _score(problem: Problem, z: Array) -> float:
    return reference(problem).error_ratio(problem.report(np.array(problem.constrain(z))), POINTS)
