"""nautilus, PyVBMC and an ensemble smoother. Each gives a curve of ratio against runs."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtr, softmax

from bench.calibration import cache, catalogue
from bench.calibration.problem import Problem
from bench.calibration.references import POINTS, error_ratio, key
from bench.calibration.runs import report
from bench.gradient_free.model import Simulator
from bench.gradient_free.verdicts import Run
from bench.scoring import Array

SEED = 1
CPU_LIMIT = 600.0  # seconds for one curve
DRAWN_SETS = 15  # one set of independent draws has a very noisy score
UNFINISHED = "unfinished"
N_LIVE, N_EFF, FIRST_SCORE, SCORE_GROWTH = 500, 1500, 1000, 1.4
PLAUSIBLE_SDS = 3
SMOOTHER_PLANS = (200, 4), (200, 8), (400, 16), (1000, 32)  # members, and assimilations


@dataclass(frozen=True)
class Curve:
    runs: list[Run]
    cpu_limit: float

    @property
    def finished(self) -> bool:
        return UNFINISHED not in self.runs[-1].warnings


def _typical_ratio(problem: Problem, draw: Callable[[], Array]) -> float:
    return median(error_ratio(problem, draw()) for _ in range(DRAWN_SETS))


def _log_likelihood(name: str, u: Array) -> Array:
    problem = catalogue.problem(name)
    x = problem.from_unit(u)
    return problem.log_density(x) - problem.log_prior(x)


def _new_nautilus(problem: Problem) -> Any:
    from nautilus import Sampler  # type: ignore

    likelihood = partial(_log_likelihood, problem.name)  # by name, so that it can be pickled
    periodic = np.array(problem.periodic) if problem.periodic else None
    options = {"n_live": N_LIVE, "periodic": periodic, "vectorized": True, "seed": SEED}
    return Sampler(np.copy, likelihood, problem.dim, **options)


def _nautilus_ratio(problem: Problem, sampler: Any) -> float:
    u, log_weights, _ = sampler.posterior()
    x, weights, random = problem.from_unit(u), softmax(log_weights), np.random.default_rng(SEED)
    return _typical_ratio(problem, lambda: random.choice(x, POINTS, p=weights))


def nautilus(problem: Problem, cpu_limit: float) -> list[Run]:
    """Score its weighted sample from time to time, until its own rule stops it.

    It is slow, so a run that the limit stops is kept, and a higher limit goes on from there.
    Its time includes the model's, which is under 1% of it.
    """
    name = f"peers/{key(problem)}, nautilus's state"
    state: tuple[Any, list[Run], float] = cache.load(name) or (_new_nautilus(problem), [], 0.0)
    sampler, runs, seconds = state
    done = False
    while not done and seconds < cpu_limit:
        if sampler.n_like >= FIRST_SCORE * SCORE_GROWTH ** len(runs):
            runs.append(Run(_nautilus_ratio(problem, sampler), int(sampler.n_like), seconds))
        before = time.process_time()
        done = sampler.run(n_eff=N_EFF, n_like_max=sampler.n_like + 1)  # one batch
        seconds += time.process_time() - before
    if not done:
        cache.store(name, (sampler, runs, seconds))
    codes = [] if done else [UNFINISHED]
    return [*runs, Run(_nautilus_ratio(problem, sampler), int(sampler.n_like), seconds, codes)]


def pyvbmc(problem: Problem, cpu_limit: float) -> list[Run]:
    """Let its own rule stop it. The problem must have a flat prior and known noise.

    Its plausible box should bracket the mass, so a least-squares fit finds that first.
    """
    from pyvbmc import VBMC

    (low, high), start = problem.box.T, problem.start(SEED)
    model = Simulator(problem.residuals, start)
    peak = least_squares(model, start, bounds=(low, high), x_scale=high - low)
    x0, reach = peak.x, PLAUSIBLE_SDS * np.sqrt(np.diag(np.linalg.inv(peak.jac.T @ peak.jac)))
    box = np.maximum(x0 - reach, (x0 + low) / 2), np.minimum(x0 + reach, (x0 + high) / 2)

    def log_density(x: Array) -> float:
        if model.callers_seconds() > cpu_limit:
            raise TimeoutError
        return float(-(model(x.ravel()) ** 2).sum() / 2)

    vbmc = VBMC(log_density, x0, low, high, *box, options={"display": "off"}, seed=SEED)
    try:
        fitted, results = vbmc.optimize()
        codes = [] if results["success_flag"] else ["unconverged"]
    except TimeoutError:
        fitted, codes = vbmc.vp, [UNFINISHED]
    seconds = model.callers_seconds()
    ratio = _typical_ratio(problem, lambda: fitted.sample(POINTS)[0])
    return [Run(ratio, model.evaluations, seconds, codes)]


def smoother(problem: Problem, cpu_limit: float) -> list[Run]:
    """Run ES-MDA at several sizes, on normal variables that map to the prior. It takes seconds."""
    return [_assimilate(problem, *plan) for plan in SMOOTHER_PLANS]


def _assimilate(problem: Problem, members: int, steps: int) -> Run:
    from iterative_ensemble_smoother import ESMDA  # type: ignore

    random = np.random.default_rng(SEED)
    z = random.standard_normal((problem.dim, members))
    model = Simulator(problem.residuals, problem.start(SEED))
    outputs = len(problem.residuals(problem.truth))
    # Inflation that falls geometrically makes the first steps, far from the data, gentle.
    inflation = np.geomspace(2 * steps**2, 1, steps)
    esmda = ESMDA(np.ones(outputs), np.zeros(outputs), alpha=inflation, seed=random)
    for _ in range(steps):
        esmda.prepare_assimilation(Y=model(problem.from_unit(ndtr(z.T))).T)
        z = esmda.assimilate_batch(X=z)
    seconds, x = model.callers_seconds(), problem.from_unit(ndtr(z.T))
    ratio = _typical_ratio(problem, lambda: random.permutation(x)[:POINTS])
    return Run(ratio, model.evaluations, seconds)


Peer = Callable[[Problem, float], list[Run]]


def curve(peer: Peer, problem: Problem, cpu_limit: float) -> Curve | None:
    """Return the kept curve. Run the peer if there is none, or if a lower limit cut it short."""
    name = f"peers/{key(problem)}, {peer.__name__}"
    known: Curve | None = cache.load(name)
    if cpu_limit <= 0 or (known and (known.finished or known.cpu_limit >= cpu_limit)):
        return known
    runs = peer(problem, cpu_limit)
    report(f"{problem.name}, {peer.__name__}", runs[-1])
    return cache.store(name, Curve(runs, cpu_limit))
