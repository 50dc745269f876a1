"""The models in Stan, run by stanli."""

from typing import Any

import stanli

import spmcmc
from bench.tools.data import Study
from bench.tools.tool import CHAINS, Written

DATA = "data { int N; int J; array[N] int group; vector[N] x; vector[N] y; }"

RADON = """
parameters { real<lower=0> sigma; real<lower=0> tau; vector[2] mu; vector[J] b; }
model {
  sigma ~ std_normal(); tau ~ std_normal(); mu ~ normal(0, 5);
  b ~ normal(mu[1], tau);
  y ~ normal(b[group] + mu[2] * x, sigma);
}
"""

SLOPES = """
parameters {
  real<lower=0> sigma; vector<lower=0>[2] tau; cholesky_factor_corr[2] L; vector[2] mu;
  matrix[J, 2] b;
}
model {
  sigma ~ std_normal(); tau ~ std_normal(); L ~ lkj_corr_cholesky(2); mu ~ normal(0, 5);
  for (j in 1:J) b[j]' ~ multi_normal_cholesky(mu, diag_pre_multiply(tau, L));
  y ~ normal(b[group, 1] + b[group, 2] .* x, sigma);
}
generated quantities { real rho = L[2, 1]; }
"""


def write(study: Study) -> Written:
    data = {"N": len(study.y), "J": study.groups, "group": study.group + 1}
    program = {
        "stan_code": DATA + (RADON if study.is_radon else SLOPES),
        "data": data | {"x": study.x, "y": study.y},
    }

    def nuts(draws: int, seed: int) -> Any:
        lengths = {"warmup": draws, "samples": draws, "chains": CHAINS}
        return stanli.Model(**program).sample(**lengths, seed=seed, parallel_chains=1, refresh=0)

    return Written(spmcmc.from_stan(stanli.bridgestan_model(**program)), nuts)
