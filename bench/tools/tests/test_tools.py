"""The benchmark for one seed, in Stan, which needs no compiling."""

import numpy as np
import pytest

from bench.tools.data import radon, slopes
from bench.tools.in_stan import write
from bench.tools.reference import reference

POINTS = 200
STUDIES = radon(), slopes()


@pytest.mark.filterwarnings("error::spmcmc.SamplingWarning")
@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.kind)
def test_named_points_beat_independent_draws(study):
    truth, (model, nuts) = reference(study, 2**12), write(study)
    chains = nuts(1000, 1)
    for fit in model.sample(POINTS, seed=1), model.thin(chains, POINTS):
        assert truth.error_ratio(study.columns(fit.variables), POINTS) <= 0.6
    # The reference is itself held to Stan's own sampler.
    draws = study.columns({name: np.concatenate(chains.draws(name)) for name in chains.variables})
    sd = np.sqrt(np.diag(truth.cov))
    np.testing.assert_allclose((draws.mean(axis=0) - truth.mean) / sd, 0, atol=0.15)
    np.testing.assert_allclose(draws.std(axis=0) / sd, 1, atol=0.1)
