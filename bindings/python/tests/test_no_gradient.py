"""Models that give only their value, and give it roughly."""

import zlib

import numpy as np
import pytest
from targets import X0, Counted, assert_near_truth, assert_same, log_density

import spmcmc

pytestmark = pytest.mark.filterwarnings("error::spmcmc.SamplingWarning")


def jittery(x):
    """Repeat at a point, but jump between neighbours, as an adaptive solver's error does."""
    return log_density(x) + 0.02 * (zlib.crc32(x.tobytes()) / 2**32 - 0.5)


def noisy(sd, seed, density=log_density):
    random = np.random.default_rng(seed)
    return lambda x: density(x) + random.normal(0, sd)


def test_a_surrogate_needs_far_fewer_evaluations_than_differences():
    default, surrogate, differences = (
        spmcmc.sample(log_density, X0, 50, seed=1, derivatives=way)
        for way in (None, "surrogate", "differences")
    )
    assert_same(default, surrogate)
    assert surrogate.n_density_evals < differences.n_density_evals / 10
    np.testing.assert_array_equal(surrogate.log_density, log_density(surrogate.points))
    assert_near_truth(surrogate.points, 0.15)
    assert_near_truth(differences.points, 0.15)


def test_a_solvers_jitter_does_no_harm():
    assert_near_truth(spmcmc.sample(jittery, X0, 200, seed=1).points, 0.1)


def test_great_noise_is_called_noise():
    with pytest.warns(spmcmc.SamplingWarning) as caught:
        spmcmc.sample(noisy(2.0, seed=1), X0, 50, seed=1, max_evals=1000)
    assert any("is noisy" in str(each.message) for each in caught)


@pytest.mark.parametrize("fail_at", [30, 150])
def test_a_noisy_model_resumes_from_its_checkpoint(fail_at, tmp_path):
    settings = {"seed": 1, "max_evals": 1000, "checkpoint": tmp_path / "run"}
    before = Counted(noisy(0.1, seed=1), fail_at, TimeoutError())
    with pytest.raises(TimeoutError):
        spmcmc.sample(before, X0, 200, **settings)

    after = Counted(noisy(0.1, seed=2))
    fit = spmcmc.sample(after, X0, 200, **settings)
    assert_near_truth(fit.points, 0.1)
    assert fit.n_density_evals > len(after.calls) + fail_at / 2  # the earlier ones were kept


def test_noise_does_not_hide_a_changed_model(tmp_path):
    sampler = spmcmc.Sampler(noisy(0.1, seed=1), X0, seed=1, max_evals=1000)
    sampler.run(50)
    sampler.save(tmp_path / "run")
    moved = noisy(0.1, seed=2, density=lambda x: log_density(x + 2))
    with pytest.raises(ValueError, match="different problem"):
        spmcmc.Sampler.load(tmp_path / "run", moved).run(100)
