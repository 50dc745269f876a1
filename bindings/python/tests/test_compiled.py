"""Densities with no interpreter in the loop."""

import ctypes
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from scipy import integrate, special, stats
from targets import MEAN, ROOT, SD, TESTS, assert_same, grad, joint, log_density, quick, run

import spmcmc

DATA = np.concatenate([MEAN, SD])


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    built = tmp_path_factory.mktemp("model") / "gaussian.so"
    flags = "-shared -fPIC -ffp-contract=off -Wall -Wextra -Werror".split()  # noqa: SIM905
    run("cc", *flags, f"-I{ROOT / 'include'}", TESTS / "gaussian.c", "-o", built)
    return built


@pytest.fixture(params=["symbol", "ctypes", "address"])
def make(request, path):
    library = ctypes.CDLL(path)

    def find(symbol):
        if request.param == "symbol" or not isinstance(symbol, str):
            return symbol
        function = getattr(library, symbol)
        return (
            function if request.param == "ctypes" else ctypes.cast(function, ctypes.c_void_p).value
        )

    where = path if request.param == "symbol" else None
    return lambda density, gradient: spmcmc.compiled(
        find(density), 2, grad=find(gradient), library=where, user_data=DATA.copy()
    )


def test_c_functions_give_the_points_of_python_ones(make, clean):
    assert_same(quick(make("gaussian_density", "gaussian_gradient"), grad=None), clean)
    assert_same(quick(make("gaussian_joint", True), grad=None), quick(joint, grad=True))
    assert_same(quick(make("gaussian_density", None), grad=None), quick(grad=None))


def test_a_numba_cfunc():
    import numba
    from numba import types

    array = types.CPointer(types.double)

    @numba.cfunc(types.intc(array, types.uintp, array, array, types.voidptr))
    def density(x, dim, value, gradient, user):
        value[0] = 0.0
        for i in range(dim):
            z = (x[i] - MEAN[i]) / SD[i]
            value[0] -= 0.5 * (z * z)
            gradient[i] = (MEAN[i] - x[i]) / (SD[i] * SD[i])
        return 0

    assert_same(quick(spmcmc.compiled(density, 2, grad=True), grad=None), quick(joint, grad=True))
    with pytest.raises(TypeError, match="log_density must have the signature"):
        spmcmc.compiled(density, 2)
    with pytest.raises(TypeError, match=r"spmcmc\.compiled"):
        quick(density)


def test_a_target_evaluates_points_and_rows(make):
    target, rows = make("gaussian_joint", True), np.arange(6.0).reshape(3, 2)
    assert target.log_density(rows[1]) == log_density(rows[1])
    np.testing.assert_array_equal(target.log_density(rows), log_density(rows))
    np.testing.assert_array_equal(target.grad(rows), grad(rows))
    assert spmcmc.check_gradient(target, None, rows[1])
    with pytest.raises(ValueError, match="3"):
        target.grad([1, 2, 3])
    with pytest.raises(ValueError, match="3"):
        quick(target, [1, 2, 3], grad=None)
    with pytest.raises(ValueError, match="grad must be left out"):
        quick(target)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_a_library_is_opened_again_on_each_worker(pool, path):
    target = spmcmc.compiled("gaussian_joint", 2, grad=True, library=path, user_data=DATA)
    with pool(2) as executor:
        fit = quick(target, grad=None, chains=4, executor=executor)
    assert_same(fit, quick(joint, grad=True, chains=4))


def test_addresses_are_not_sent_to_other_processes(path):
    address = ctypes.cast(ctypes.CDLL(path).gaussian_density, ctypes.c_void_p).value
    targets = [
        spmcmc.compiled(address, 2, user_data=DATA),
        spmcmc.compiled("gaussian_density", 2, library=path, user_data=DATA.ctypes.data),
    ]
    for target in targets:
        with ProcessPoolExecutor(1) as executor, pytest.raises(TypeError, match="address"):
            quick(target, grad=None, executor=executor)


def test_what_cannot_be_opened_is_named(path):
    with pytest.raises(OSError, match=r"nowhere\.so"):
        spmcmc.compiled("f", 2, library="nowhere.so")
    with pytest.raises((OSError, ValueError), match="no_such_symbol"):
        spmcmc.compiled("no_such_symbol", 2, library=path)
    with pytest.raises(TypeError, match="library="):
        spmcmc.compiled("gaussian_density", 2)
    with pytest.raises(TypeError, match="user_data"):
        spmcmc.compiled("gaussian_density", 2, library=path, user_data=[1.0])
    with pytest.raises(ValueError, match=r"(?i)null"):
        spmcmc.compiled(0, 2)


def test_the_mixture_agrees_with_scipy():
    weights, means, variances = [0.3, 0.7], [[-1, 0, 2], [1, 1, 0]], [0.5, 2]
    x = np.random.default_rng(1).normal(size=(5, 3))
    parts = [
        stats.multivariate_normal(m, v).logpdf(x) for m, v in zip(means, variances, strict=True)
    ]
    expected = special.logsumexp(np.transpose(parts), b=weights, axis=1)
    np.testing.assert_allclose(
        spmcmc.models.mixture(weights, means, variances).log_density(x), expected
    )
    with pytest.raises(ValueError, match="variances must have length 2"):
        spmcmc.models.mixture(weights, means, [1, 2, 3])


@pytest.mark.parametrize("species", [2, 8])
def test_the_goodwin_oscillator_agrees_with_scipy(species):
    a1, a2, *k, alpha = parameters = np.array([1, 3, 2, *[1] * (species - 2), 0.5])
    times = np.arange(1.0, 40.0)

    def slope(_, u):
        return np.r_[a1 / (1 + a2 * u[-1] ** 10), k * u[:-1]] - alpha * u

    start = np.zeros(species)
    expected = integrate.solve_ivp(slope, (0, 39), start, t_eval=times, rtol=1e-10, atol=1e-12).y.T
    states = spmcmc.models.goodwin_solve(species, parameters, times)
    np.testing.assert_allclose(states, expected, atol=1e-4)
    posterior = spmcmc.models.goodwin(species, times, states[:, :2], 0.1)
    assert spmcmc.check_gradient(posterior, None, np.log(parameters) + 0.05)
