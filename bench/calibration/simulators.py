"""The simulators that need a loop. Each takes one point or rows, and fills its last argument."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import guvectorize, njit

from bench.scoring import Array

HILL_EXPONENT = 10
POPULATION = 10_000


def _compiled(layout: str) -> Callable[[Callable[..., None]], Any]:
    """Compile a function of arrays of the shapes in `layout`, to broadcast as NumPy's do."""
    shapes = layout.replace("->", ",").strip("()").split("),(")
    types = [f"f8[{','.join(':' for _ in shape.split(','))}]" for shape in shapes]
    return guvectorize([f"void({','.join(types)})"], layout, cache=True, fastmath={"contract"})


@_compiled("(d),(m),(m)->(m)")
def river_flow(x: Array, rain: Array, demand: Array, flow: Array) -> None:
    """A soil bucket that spills into a quick store, and drains into a slow one. In mm a day."""
    capacity, stress, drainage, quick_rate, slow_rate = x
    soil, quick, slow = capacity / 2, 0.0, 20.0
    dryness, fullness = 1 / (stress * capacity), drainage / capacity
    for day in range(len(rain)):
        soil += rain[day]
        spill = max(soil - capacity, 0.0)
        soil -= spill
        drained = fullness * soil
        soil = max(soil - drained - demand[day] * min(soil * dryness, 1.0), 0.0)
        quick += spill
        slow += drained
        flow[day] = quick_rate * quick + slow_rate * slow
        quick *= 1 - quick_rate
        slow *= 1 - slow_rate


@_compiled("(d),(m)->(m)")
def radial_velocity(x: Array, days: Array, velocity: Array) -> None:
    """A star with one planet. Kepler's equation is solved by Newton's method."""
    log_period, amplitude, e, periastron, phase, drift = x
    rate = 2 * np.pi * np.exp(-log_period)
    along, across = np.cos(periastron), np.sin(periastron) * np.sqrt(1 - e * e)
    for i in range(len(days)):
        mean = (phase + rate * days[i]) % (2 * np.pi)
        anomaly = mean + (0.85 * e if mean < np.pi else -0.85 * e)  # Danby's start
        for _ in range(30):
            sin, cos = np.sin(anomaly), np.cos(anomaly)
            step = (anomaly - e * sin - mean) / (1 - e * cos)
            anomaly -= step
            if abs(step) < 1e-6:
                break
        sin, cos = sin - step * cos, cos + step * sin
        swing = (along * (cos - e) - across * sin) / (1 - e * cos)
        velocity[i] = drift + amplitude * (swing + e * along)


@_compiled("(n,n),(n,n)->(n,n)")
def steady_heads(transmissivity: Array, recharge: Array, heads: Array) -> None:
    """Darcy flow by finite volumes. The head is 0 along the first and last rows' outer edges."""
    n = len(recharge)
    # band[i, k] is the matrix's entry (i, i + k). The padding spares tests for its end.
    band, h = np.zeros((n * n + n, n + 1)), np.zeros(n * n + n)
    for row in range(n):
        for column in range(n):
            i, here = row * n + column, transmissivity[row, column]
            h[i] = recharge[row, column]
            if row == 0 or row == n - 1:
                band[i, 0] += 2 * here
            for down, right in ((0, 1), (1, 0)):
                if row + down < n and column + right < n:
                    there, k = transmissivity[row + down, column + right], down * n + right
                    conductance = 2 * here * there / (here + there)
                    band[i, 0] += conductance
                    band[i + k, 0] += conductance
                    band[i, k] = -conductance
    for i in range(n * n):
        pivot = band[i]
        pivot[0] = 1 / pivot[0]
        for k in range(1, n + 1):
            factor, below = pivot[k] * pivot[0], band[i + k]
            h[i + k] -= factor * h[i]
            for j in range(np.uint64(n + 1 - k)):  # unsigned, so no test for a negative index
                below[j] -= factor * pivot[j + np.uint64(k)]
    for i in range(n * n - 1, -1, -1):
        total = h[i]
        for k in range(n, 0, -1):
            total -= band[i, k] * h[i + k]
        h[i] = total * band[i, 0]
        heads[i // n, i % n] = h[i]


@njit(inline="always")
def _integrate(slope: Any, theta: Array, state: Array, steps: int, path: Array) -> None:
    """Fill `path` with the first states at times 0, 1, ..., by `steps` Runge-Kutta steps each."""
    size, dt = len(state), 1 / steps
    trial, rise, total = np.empty(size), np.empty(size), np.empty(size)
    for time in range(len(path)):
        for j in range(path.shape[1]):
            path[time, j] = state[j]
        for _ in range(steps):
            slope(theta, state, rise)
            for j in range(size):
                total[j] = rise[j]
            for reach, weight in ((0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
                for j in range(size):
                    trial[j] = state[j] + reach * dt * rise[j]
                slope(theta, trial, rise)
                for j in range(size):
                    total[j] += weight * rise[j]
            for j in range(size):
                state[j] += dt / 6 * total[j]


@njit(inline="always")
def _predation(theta: Array, u: Array, rise: Array) -> None:
    rise[0] = (theta[0] - theta[1] * u[1]) * u[0]
    rise[1] = (theta[3] * u[0] - theta[2]) * u[1]


@njit(inline="always")
def _feedback(theta: Array, u: Array, rise: Array) -> None:
    rise[0] = theta[0] / (1 + theta[1] * u[-1] ** HILL_EXPONENT) - theta[-1] * u[0]
    for j in range(1, len(u)):
        rise[j] = theta[j + 1] * u[j - 1] - theta[-1] * u[j]


@njit(inline="always")
def _contagion(theta: Array, u: Array, rise: Array) -> None:
    infected = theta[0] * (1 - u[0] - u[1]) * u[2]
    rise[0] = theta[1] * u[1]
    rise[1] = infected - rise[0]
    rise[2] = rise[0] - theta[2] * u[2]


# The next three take an array that only gives the shape of their result.


@_compiled("(d),(m,k)->(m,k)")
def hares_and_lynxes(x: Array, shape: Array, path: Array) -> None:
    """Lotka and Volterra's equations, from four rates and the first year's two populations."""
    _integrate(_predation, x, x[4:6].copy(), 5, path)


@_compiled("(d),(m,k)->(m,k)")
def goodwin_species(theta: Array, shape: Array, path: Array) -> None:
    """The Goodwin oscillator from rest, for theta = (a1, a2, k1, ..., alpha)."""
    _integrate(_feedback, theta, np.zeros(len(theta) - 2), 4, path)


@_compiled("(d),(m,k)->(m,k)")
def fallen_ill(x: Array, shape: Array, path: Array) -> None:
    """An SEIR epidemic. Its states are the shares ever infectious, exposed, and infectious now."""
    reproduction, latent_days, infectious_days, log_seeds = x[:4]
    rates = np.array([reproduction / infectious_days, 1 / latent_days, 1 / infectious_days])
    _integrate(_contagion, rates, np.array([0, np.exp(log_seeds) / POPULATION, 0]), 1, path)
