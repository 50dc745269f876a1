"""Reference draws from long chains of NumPyro's NUTS, refused unless they have converged."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from numpyro.diagnostics import effective_sample_size, split_gelman_rubin
from numpyro.infer import MCMC, NUTS

from bench.scoring import Array

CHAINS, WARMUP_ITERATIONS, THINNING, ACCEPTANCE = 4, 500, 3, 0.9
MAX_R_HAT, MIN_EFFECTIVE_SHARE, MAX_DIVERGENT_SHARE = 1.01, 0.25, 1e-4


def long_nuts(potential: Callable[[Any], Any], dim: int, size: int) -> Array:
    """Return `size` nearly independent draws from exp(-potential)."""
    chains = MCMC(
        NUTS(potential_fn=potential, target_accept_prob=ACCEPTANCE),
        num_warmup=WARMUP_ITERATIONS,
        num_samples=THINNING * size // CHAINS,
        num_chains=CHAINS,
        chain_method=lambda run: lambda each: jax.lax.map(run, each),  # compiles once
        progress_bar=False,
    )
    starts = np.random.default_rng(0).uniform(-1, 1, (CHAINS, dim))
    chains.run(jax.random.PRNGKey(0), init_params=starts)
    draws = np.asarray(chains.get_samples(group_by_chain=True))[:, ::THINNING]
    divergent = float(np.mean(chains.get_extra_fields()["diverging"]))
    r_hat, effective = split_gelman_rubin(draws).max(), effective_sample_size(draws).min()
    mixed = r_hat <= MAX_R_HAT and effective >= MIN_EFFECTIVE_SHARE * size
    if not mixed or divergent > MAX_DIVERGENT_SHARE:
        raise RuntimeError(
            f"the reference has not converged: {divergent:.3%} of transitions diverged, "
            f"R-hat {r_hat:.3f}, and an effective size of {effective:.0f} in {size} draws"
        )
    return draws.reshape(size, dim)
