"""The problems: each makes its data, and gives residuals in units of the noise."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import exprel, xlogy

from bench.calibration import simulators
from bench.calibration.problem import Output, Problem
from bench.scoring import Array

# Thousands of pelts that the Hudson's Bay Company took from 1900 to 1920, as tabulated in
# posteriordb's hudson_lynx_hare (github.com/stan-dev/posteriordb, BSD-3-Clause).
HARES = "30 47.2 70.2 77.4 36.3 20.6 18.1 21.4 22 25.4 27.1 40.3 57 76.6 52.3 19.5 11.2 7.6 14.6 16.2 24.7"  # noqa: E501
LYNXES = "4 6.1 9.8 35.2 59.4 41.7 19 13 8.3 9.1 7.4 8 12.3 19.5 45.7 51.1 29.7 15.8 9.7 10.1 8.6"
AQUIFER_CELLS = 12  # along each side

Row = tuple[float, float, float]  # a parameter's low bound, true value and high bound


def _problem(name: str, equations: Callable[[Array], Output], rows: Sequence[Row]) -> Problem:
    table = np.array(rows, dtype=float)
    return Problem(name, equations, table[:, ::2], table[:, 1])


def _observe(simulate: Callable[[Array], Array], rows: Sequence[Row], sd: float | Array) -> Array:
    exact = simulate(np.array(rows, dtype=float)[:, 1])
    return exact + sd * np.random.default_rng(0).standard_normal(exact.shape)


def _known_noise(
    name: str, simulate: Callable[[Array], Array], rows: Sequence[Row], sd: float
) -> Problem:
    observed = _observe(simulate, rows, sd)
    return _problem(name, lambda x: (simulate(x) - observed) / sd, rows)


def _with_prior(problem: Problem, log_prior: Callable[[Array], Array]) -> Problem:
    return replace(problem, equations=lambda x: (problem.residuals(x), log_prior(x)))


def _logs(*rows: Row) -> list[Row]:
    return [(np.log(low), np.log(true), np.log(high)) for low, true, high in rows]


def _columns(x: Array) -> Array:
    """Return the parameters one by one, each shaped to broadcast against the times."""
    return x.T[..., None]


def _flat(path: Array) -> Array:
    return path.reshape(*path.shape[:-2], path.shape[-2] * path.shape[-1])


def runoff(days: int = 365, name: str = "runoff") -> Problem:
    """Daily river flow. Each storm that just fills the soil makes a kink."""
    random, season = np.random.default_rng(1), np.cos(2 * np.pi * np.arange(days) / 365)
    rain = random.exponential(8, days) * (random.random(days) < 0.35 + 0.1 * season)
    demand = 2 - 1.5 * season
    rows = [(10, 90, 400), (0.1, 0.6, 1), (0, 0.8, 5), (0.1, 0.35, 0.9), (0.001, 0.03, 0.1)]
    return _known_noise(name, lambda x: simulators.river_flow(x, rain, demand), rows, 0.5)


def dose() -> Problem:
    """A drug's concentration after 100 mg by mouth. Swapping its two rates fits as well."""
    hours = np.array([0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24])

    def concentration(x: Array) -> Array:
        absorption, elimination, volume = np.exp(_columns(x)[:3])
        t = np.maximum(hours - _columns(x)[3], 0)
        slower, gap = np.minimum(absorption, elimination), np.abs(absorption - elimination)
        return 100 / volume * absorption * t * np.exp(-slower * t) * exprel(-gap * t)

    rows = [*_logs((0.01, 0.9, 10), (0.01, 0.15, 10), (0.5, 20, 200)), (0, 0.3, 2)]
    return _known_noise("dose", concentration, rows, 0.15)


def decays() -> Problem:
    """Three amplitudes, the log of the slowest rate, and the log of each step up from it."""
    times = np.geomspace(0.02, 15, 40)

    def signal(x: Array) -> Array:
        rates = np.exp(np.cumsum(x[..., 3:], axis=-1))
        return (x[..., :3, None] * np.exp(-rates[..., None] * times)).sum(axis=-2)

    amplitudes = [(0, 0.8, 5), (0, 1.5, 5), (0, 1.2, 5)]
    rows = [*amplitudes, *_logs((0.01, 0.2, 2), (1, 5, 50), (1, 4, 50))]
    return _known_noise("decays", signal, rows, 0.02)


def orbit() -> Problem:
    """A star's velocity on 30 nights out of 240, always within two hours of midnight."""
    random = np.random.default_rng(1)
    days = np.sort(random.choice(240, 30, replace=False)) - 120 + random.uniform(-2, 2, 30) / 24
    angles = [(0, 0.3, 2 * np.pi), (0, 4.4, 2 * np.pi)]
    rows = [*_logs((1.5, 11.3, 500)), (0, 14, 60), (0, 0.3, 0.9), *angles, (-30, 4, 30)]
    problem = _known_noise("orbit", lambda x: simulators.radial_velocity(x, days), rows, 2.5)
    return replace(problem, periodic=(3, 4))


def aquifer(terms: int) -> Problem:
    """Heads at 25 wells. The log transmissivity is a sum of cosines, with a variance of 1."""
    n = AQUIFER_CELLS
    waves = np.cos(np.pi * np.outer(np.arange(n), np.arange(n) + 0.5) / n)
    roughness = np.add.outer(np.arange(n) ** 2, np.arange(n) ** 2).ravel()
    kept = np.argsort(roughness, kind="stable")[:terms]
    basis = np.kron(waves, waves).astype(float)[kept]
    basis /= np.linalg.norm(basis, axis=1, keepdims=True) * (4 + roughness[kept, None])
    basis /= np.sqrt((basis**2).sum(axis=0).mean())
    recharge = np.full((n, n), 0.25)
    recharge[7, 3] -= 6  # a pump
    random = np.random.default_rng(1)
    wells = random.choice(n * n, 25, replace=False)

    def heads(x: Array) -> Array:
        field = np.exp(x @ basis).reshape(*x.shape[:-1], n, n)
        return _flat(simulators.steady_heads(field, recharge))[..., wells]

    rows = [(-5, true, 5) for true in random.standard_normal(terms)]
    problem = replace(_known_noise(f"aquifer-{terms}", heads, rows, 0.1), normal_prior=True)
    return _with_prior(problem, problem.log_prior)


def lynx_hare() -> Problem:
    """Four rates, two first populations and two noise levels, with posteriordb's priors."""
    observed = np.log(np.array([HARES.split(), LYNXES.split()], dtype=float).T)
    rates, rate_sds = np.array([1, 0.05, 1, 0.05]), np.array([0.5, 0.05, 0.5, 0.05])
    log_medians = np.array([np.log(10), np.log(10), -1, -1])

    def equations(x: Array) -> Output:
        misfit = np.log(simulators.hares_and_lynxes(x, observed)) - observed
        logs = np.log(x[..., 4:])
        prior = ((x[..., :4] - rates) / rate_sds) ** 2 + (logs - log_medians) ** 2 + 2 * logs
        c = -prior.sum(axis=-1) / 2 - len(observed) * logs[..., 2:].sum(axis=-1)
        return _flat(misfit / x[..., None, 6:]), c

    rate_rows = [(0, 0.55, 2), (0, 0.028, 0.12), (0, 0.8, 2), (0, 0.024, 0.12)]
    rows = [*rate_rows, (1, 34, 80), (1, 5.9, 30), (0.02, 0.25, 1.5), (0.02, 0.25, 1.5)]
    return _problem("lynx-hare", equations, rows)


def goodwin(species: int) -> Problem:
    """The paper's oscillator, in the logs of its parameters, each with a Gamma(2, 1) prior."""
    shape = np.empty((40, 2))

    def first_two(x: Array) -> Array:
        return _flat(simulators.goodwin_species(np.exp(x), shape))

    rows = _logs(*[(0.03, true, 10) for true in (1, 3, 2, *[1] * (species - 2), 0.5)])
    problem = _known_noise(f"goodwin-{species + 2}", first_two, rows, 0.1)
    return _with_prior(problem, lambda x: (2 * x - np.exp(x)).sum(axis=-1))


def growth() -> Problem:
    """Richards's growth curve. The log of the noise's sd is the last parameter."""
    days = np.arange(2.0, 50, 2)

    def size(x: Array) -> Array:
        final, rate, midpoint, log_shape = _columns(x)[:4]
        shape = np.exp(log_shape)
        return final * (1 + shape * np.exp(-rate * (days - midpoint))) ** (-1 / shape)

    rows = [(10, 80, 300), (0.01, 0.2, 1), (0, 22, 60), *_logs((0.1, 0.7, 10), (0.1, 3, 50))]
    observed = _observe(size, rows, np.exp(rows[-1][1]))

    def equations(x: Array) -> Output:
        return (size(x) - observed) * np.exp(-x[..., -1:]), -len(days) * x[..., -1]

    return _problem("growth", equations, rows)


def deviance_residuals(means: Array, counts: Array) -> Array:
    """Return r such that -r^2 / 2 is the Poisson log likelihood, up to a constant."""
    deviance = 2 * (xlogy(counts, counts) - counts * np.log(means) + means - counts)
    return np.sign(means - counts) * np.sqrt(np.maximum(deviance, 0))


def epidemic() -> Problem:
    """Daily counts of cases: a reported share of an SEIR epidemic, over a steady background."""
    shape = np.empty((91, 1))

    def means(x: Array) -> Array:
        onsets = np.diff(simulators.fallen_ill(x, shape)[..., 0]) * simulators.POPULATION
        return x[..., 4:5] * onsets + x[..., 5:]

    periods = [(1, 3, 10), (1, 4, 12)]
    rows = [(1, 2.4, 6), *periods, *_logs((0.1, 5, 200)), (0.01, 0.15, 1), (0.01, 0.5, 5)]
    counts = np.random.default_rng(0).poisson(means(np.array(rows)[:, 1])).astype(float)
    problem = _problem("epidemic", lambda x: deviance_residuals(means(x), counts), rows)
    return replace(problem, slowness=4)  # its valley is thin and bent
