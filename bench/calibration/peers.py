"""nautilus, PyVBMC and an ensemble smoother. Each gives a curve of ratio against runs."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import median

import numpy as np
from scipy.special import ndtr, softmax

from bench.calibration import cache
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
PLAUSIBLE = 0.16, 0.84  # the prior's quantiles that PyVBMC's manual advises as a plausible box
SMOOTHER_PLANS = (100, 4), (200, 8), (400, 16), (1000, 32)  # members, and assimilations

Expired = Callable[[], bool]


@dataclass(frozen=True)
class Curve:
    runs: list[Run]
    cpu_limit: float

    @property
    def finished(self) -> bool:
        return UNFINISHED not in self.runs[-1].warnings


def _typical_ratio(problem: Problem, draw: Callable[[], Array]) -> float:
    return median(error_ratio(problem, draw()) for _ in range(DRAWN_SETS))


def nautilus(problem: Problem, expired: Expired) -> Iterator[Run]:
    """Score its weighted sample from time to time, until its own rule stops it."""
    from nautilus import Sampler  # type: ignore

    def log_likelihood(u: Array) -> Array:
        x = problem.from_unit(u)
        return problem.log_density(x) - problem.log_prior(x)

    model = Simulator(log_likelihood, np.full(problem.dim, 0.4))
    periodic = np.array(problem.periodic) if problem.periodic else None
    options = {"n_live": N_LIVE, "periodic": periodic, "vectorized": True, "seed": SEED}
    sampler = Sampler(np.copy, model, problem.dim, **options)
    random = np.random.default_rng(SEED)

    def ratio() -> float:
        u, log_weights, _ = sampler.posterior()
        x, weights = problem.from_unit(u), softmax(log_weights)
        return _typical_ratio(problem, lambda: random.choice(x, POINTS, p=weights))

    next_score, seconds, ended = float(FIRST_SCORE), 0.0, False
    while not ended:
        before = model.callers_seconds()
        done = sampler.run(n_eff=N_EFF, n_like_max=sampler.n_like + 1)  # one batch
        seconds += model.callers_seconds() - before
        ended = done or expired()
        if ended or model.evaluations >= next_score:
            yield Run(ratio(), model.evaluations, seconds, [UNFINISHED] * (ended and not done))
            next_score *= SCORE_GROWTH


def pyvbmc(problem: Problem, expired: Expired) -> Iterator[Run]:
    """Climb to a peak first, as its manual advises. Then let its own rule stop it."""
    from pyvbmc import VBMC
    from scipy.optimize import least_squares

    low, high = problem.box.T
    model = Simulator(problem.residuals, problem.start(SEED))
    x0 = least_squares(model, problem.start(SEED), bounds=(low, high), x_scale=high - low).x
    plausible = [problem.from_unit(np.full(problem.dim, level)) for level in PLAUSIBLE]
    box = np.minimum(plausible[0], x0), np.maximum(plausible[1], x0)

    def log_density(x: Array) -> float:
        if expired():
            raise TimeoutError
        return float(-(model(x.ravel()) ** 2).sum() / 2 + problem.log_prior(x.ravel()))

    vbmc = VBMC(log_density, x0, low, high, *box, options={"display": "off"}, seed=SEED)
    try:
        fitted, results = vbmc.optimize()
        codes = [] if results["success_flag"] else ["unconverged"]
    except TimeoutError:
        fitted, codes = vbmc.vp, [UNFINISHED]
    seconds = model.callers_seconds()
    ratio = _typical_ratio(problem, lambda: fitted.sample(POINTS)[0])
    yield Run(ratio, model.evaluations, seconds, codes)


def smoother(problem: Problem, expired: Expired) -> Iterator[Run]:
    """Run ES-MDA at several sizes, on normal variables that map to the prior."""
    for plan in SMOOTHER_PLANS:
        yield _assimilate(problem, *plan)


def _assimilate(problem: Problem, members: int, steps: int) -> Run:
    from iterative_ensemble_smoother import ESMDA  # type: ignore

    random = np.random.default_rng(SEED)
    z = random.standard_normal((problem.dim, members))
    model = Simulator(problem.residuals, problem.start(SEED))
    outputs = len(problem.residuals(problem.truth))
    # Inflation that falls geometrically makes the first steps, far from the data, gentle.
    inflation = np.geomspace(1000, 1, steps)
    esmda = ESMDA(np.ones(outputs), np.zeros(outputs), alpha=inflation, seed=random)
    for _ in range(steps):
        esmda.prepare_assimilation(Y=model(problem.from_unit(ndtr(z.T))).T)
        z = esmda.assimilate_batch(X=z)
    seconds, x = model.callers_seconds(), problem.from_unit(ndtr(z.T))
    ratio = _typical_ratio(problem, lambda: random.permutation(x)[:POINTS])
    return Run(ratio, model.evaluations, seconds)


Peer = Callable[[Problem, Expired], Iterator[Run]]


def curve(peer: Peer, problem: Problem, cpu_limit: float) -> Curve | None:
    """Return the kept curve. Run the peer if there is none, or if a lower limit cut it short."""
    name = f"peers/{key(problem)}, {peer.__name__}"
    known: Curve | None = cache.load(name)
    if cpu_limit <= 0 or (known and (known.finished or known.cpu_limit >= cpu_limit)):
        return known
    deadline = time.process_time() + cpu_limit
    runs = list(peer(problem, lambda: time.process_time() > deadline))
    report(f"{problem.name}, {peer.__name__}", runs[-1])
    return cache.store(name, Curve(runs, cpu_limit))
