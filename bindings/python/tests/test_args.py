"""Further arguments to the user's functions."""

import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from targets import MEAN, QUICK, SD, X0, assert_same, quick

import spmcmc


def log_density(x, mean, sd=SD):
    z = (x - mean) / sd
    return -0.5 * (z[..., 0] * z[..., 0] + z[..., 1] * z[..., 1])


def grad(x, mean, sd=SD):
    return (mean - x) / (sd * sd)


def joint(x, mean, sd):
    return log_density(x, mean, sd), grad(x, mean, sd)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(("density", "slope"), [(log_density, grad), (joint, True)])
def test_args_reach_both_functions(density, slope, vectorized, clean):
    assert_same(quick(density, grad=slope, args=(MEAN, SD), vectorized=vectorized), clean)


@pytest.mark.parametrize("single", [MEAN, list(MEAN)])
def test_anything_but_a_tuple_is_one_argument(single):
    assert_same(quick(log_density, grad=None, args=single), quick(grad=None))


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_args_reach_workers(kind, clean):
    with kind(1) as pool:
        assert_same(quick(log_density, grad=grad, args=(MEAN, SD), executor=pool), clean)


def test_a_loaded_sampler_takes_args_again(tmp_path, clean):
    model = {"grad": grad, "args": (MEAN, SD)}
    sampler = spmcmc.Sampler(log_density, X0, **model, **QUICK)
    sampler.run(10)
    sampler.save(tmp_path / "run")
    assert_same(spmcmc.Sampler.load(tmp_path / "run", log_density, **model).run(20), clean)


def test_check_gradient_takes_args():
    check = spmcmc.check_gradient(log_density, grad, X0, args=(MEAN, 2 * SD))
    assert check.ok
    np.testing.assert_allclose(check.supplied, MEAN / (2 * SD) ** 2)


def test_args_with_no_function_to_take_them_are_refused():
    with pytest.raises(ValueError, match="args needs a log_density"):
        spmcmc.Sampler(None, X0, args=(MEAN,))
    with pytest.raises(ValueError, match="args must be left out, as a Target"):
        spmcmc.sample(spmcmc.models.igarch([0.1, -0.2, 0.3]), [0.1, 0.1], 5, args=(MEAN,))


def test_an_argument_that_cannot_be_pickled_is_named():
    with (
        ProcessPoolExecutor(1) as pool,
        pytest.raises(TypeError, match=r"args\[1\] \(lock\) cannot be pickled"),
    ):
        quick(log_density, grad=grad, args=(MEAN, threading.Lock()), executor=pool)
