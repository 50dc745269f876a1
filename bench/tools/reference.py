"""Reference draws that owe nothing to the tools, or to a Markov chain.

Given the scales, the lines are Gaussian and integrate out. The scales are drawn from their own
margin by importance resampling, and then the lines exactly.
"""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

from bench.scoring import Array, Reference, sobol
from bench.tools.data import Study

NODE_LAW = stats.t(4)  # its tails outlast the exponential one of a log scale
PILOTS, PILOT_NODES, NODES_A_DRAW = 6, 1024, 4


class Conditional(NamedTuple):
    """The posterior at each row of (log sigma, log tau..., atanh rho)."""

    log_margin: Array
    mu_mean: Array
    mu_cov: Array
    # Given mu, a group's line is mu + root (root' (pull - precision mu) + standard noise).
    precision: Array
    pull: Array
    root: Array


def reference(study: Study, size: int = 2**13) -> Reference:
    rng, scales = np.random.default_rng(0), _scales(study, size)
    given = _conditional(study, scales)
    mu = given.mu_mean + np.linalg.cholesky(given.mu_cov) @ rng.standard_normal((size, 2, 1))
    residual = given.root.mT @ (given.pull - given.precision @ mu[:, None])
    lines = mu[:, None] + given.root @ (residual + rng.standard_normal(residual.shape))
    variables = {
        "sigma": np.exp(scales[:, 0]),
        "tau": np.exp(scales[:, 1:3]),
        "rho": np.tanh(scales[:, 3:]),
        "mu": mu,
        "b": lines[:, :, 0] if study.is_radon else lines,
    }
    return Reference(study.columns(variables), random=True)


def _scales(study: Study, size: int) -> Array:
    dim = 2 if study.is_radon else 4
    centre, cov = np.zeros(dim), np.eye(dim) / 4
    for count in [PILOT_NODES] * PILOTS + [NODES_A_DRAW * size]:
        standard = NODE_LAW.ppf(sobol(dim, count))
        nodes = centre + standard @ np.linalg.cholesky(cov).T
        logs = _conditional(study, nodes).log_margin - NODE_LAW.logpdf(standard).sum(axis=1)
        weights = special.softmax(logs)
        # Keeping some of the last covariance stops a few heavy nodes from flattening the next.
        centre, cov = weights @ nodes, np.cov(nodes.T, aweights=weights, ddof=0) + cov / 8
    if (effective := 1 / (weights @ weights)) < size:
        raise RuntimeError(f"there are {effective:.0f} effective nodes for {size} draws")
    return np.random.default_rng(1).choice(nodes, size, p=weights)


def _conditional(study: Study, scales: Array) -> Conditional:
    sds = np.exp(scales[:, :3])
    log_prior = (scales[:, :3] - sds**2 / 2).sum(axis=1)
    factor = np.zeros((len(scales), 1, 2, 2))
    factor[:, 0, 0, 0] = sds[:, 1]
    if not study.is_radon:
        angle = scales[:, 3]
        factor[:, 0, 1] = sds[:, 2:] * np.column_stack([np.tanh(angle), 1 / np.cosh(angle)])
        log_prior -= 4 * np.log(np.cosh(angle))  # 1 - rho² from LKJ(2), and again from tanh

    member = np.eye(study.groups)[study.group]
    design, noise = np.column_stack([np.ones_like(study.x), study.x]), sds[:, 0] ** 2
    precision = np.einsum("ng,ni,nj->gij", member, design, design) / noise[:, None, None, None]
    pull = (member.T @ (design * study.y[:, None]))[..., None] / noise[:, None, None, None]
    inner = np.linalg.cholesky(np.eye(2) + factor.mT @ precision @ factor)
    root = factor @ np.linalg.inv(inner).mT
    shrunk = precision @ root @ root.mT
    mu_cov = np.linalg.inv(np.eye(2) / 5**2 + (precision - shrunk @ precision).sum(axis=1))
    mu_pull = (pull - shrunk @ pull).sum(axis=1)
    explained = ((root.mT @ pull) ** 2).sum(axis=(1, 2, 3)) + (
        mu_pull.mT @ mu_cov @ mu_pull
    ).ravel()
    log_margin = (
        log_prior
        - len(study.y) * scales[:, 0]
        + (explained - study.y @ study.y / noise + np.linalg.slogdet(mu_cov)[1]) / 2
        - np.log(np.diagonal(inner, axis1=2, axis2=3)).sum(axis=(1, 2))
    )
    return Conditional(log_margin, mu_cov @ mu_pull, mu_cov, precision, pull, root)
