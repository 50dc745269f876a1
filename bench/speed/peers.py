"""Other packages, all in float64 on the kernel (1 + |x - y|²)^(-1/2).

goodpoints scales its score term by the preconditioner, so only Λ = I gives everyone the same
kernel. The JAX peers come compiled, with their inputs already converted. coreax takes a score
function and not an array, so it is given the standard normal's.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from coreax import Data, kernels, metrics, solvers
from goodpoints.jax.kernel.precond_stein import PrecondSteinKernel
from goodpoints.jax.mmd import compute_mmd
from goodpoints.jax.st import stein_thin
from stein_thinning import kernel, stein, thinning

from bench.speed.measure import Array

jax.config.update("jax_enable_x64", True)

JAX_PEERS = ("goodpoints", "coreax")
# Without blocks coreax builds the whole Gram matrix, which is slower.
COREAX_BLOCK = 256

Rivals = dict[str, Callable[[], Any]]


def stein_thinning(points: Array, gradients: Array, n: int) -> Any:
    return thinning.thin(points, gradients, n, standardize=False, preconditioner="id")


def thinners(points: Array, gradients: Array, n: int) -> Rivals:
    """Return calls that each give the indices of greedy Stein thinning."""
    good_kernel, good_points = _goodpoints(points, gradients)
    solver = solvers.SteinThinning(n, _coreax_kernel(), unique=False, regularise=False)
    reduce = jax.jit(lambda x: solver.reduce(Data(x))[0].unweighted_indices)
    x = jnp.asarray(points)
    return {
        "stein-thinning": lambda: stein_thinning(points, gradients, n),
        "goodpoints": _warm(lambda: stein_thin(good_kernel, good_points, n)[1]),
        "coreax": _warm(lambda: reduce(x).block_until_ready()),
    }


def discrepancies(points: Array, gradients: Array) -> Rivals:
    """Return calls that each give the KSD."""
    good_kernel, good_points = _goodpoints(points, gradients)
    metric, x = metrics.KSD(_coreax_kernel()), Data(jnp.asarray(points))
    compute = jax.jit(lambda x: metric.compute(x, x, block_size=COREAX_BLOCK))
    k0 = kernel.make_imq(points, "id")

    def integrand(i: Any, j: Any) -> Any:
        return k0(points[i], points[j], gradients[i], gradients[j])

    return {
        "stein-thinning": lambda: stein.ksd(integrand, len(points))[-1],
        "goodpoints": _warm(lambda: float(compute_mmd(good_kernel, good_points)) ** 0.5),
        "coreax": _warm(lambda: float(compute(x))),
    }


def _goodpoints(points: Array, gradients: Array) -> tuple[Any, Any]:
    # rsqrt is the same function as the package's own imq, and no slower.
    imq = PrecondSteinKernel(lambda t: jax.lax.rsqrt(1 + t), jnp.eye(points.shape[1]), 1.0)
    return imq, imq.prepare_input(jnp.asarray(points), jnp.asarray(gradients))


def _coreax_kernel() -> Any:
    base = kernels.PCIMQKernel(length_scale=0.5**0.5)
    return kernels.SteinKernel(base, score_function=lambda x: -x)


def _warm(call: Callable[[], Any]) -> Callable[[], Any]:
    call()
    return call
