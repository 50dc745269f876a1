"""Input as people write it gives the clean result, or an error that names the cause."""

import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds
from targets import MEAN, SD, X0, assert_same, grad, joint, log_density, quick, run_python

import spmcmc


def jax_array(value):
    import jax

    with jax.enable_x64(True):
        return jax.numpy.asarray(value)


def unaligned(value):
    return np.frombuffer(b"\0" + value.tobytes(), offset=1).reshape(value.shape)


FORMS = {
    "list": np.ndarray.tolist,
    "tuple": lambda a: tuple(map(tuple, a)),
    "int": lambda a: a.astype(np.int32),
    "float32": lambda a: a.astype(np.float32),
    "big-endian": lambda a: a.astype(">f8"),
    "strided": lambda a: np.repeat(a, 2, axis=1)[:, ::2],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "column-major": np.asfortranarray,
    "unaligned": unaligned,
    "masked": np.ma.array,
    "fractions": lambda a: [[Fraction(each) for each in row] for row in a],
    "data frame": pd.DataFrame,
    "nullable data frame": lambda a: pd.DataFrame(a).convert_dtypes(),
    "jax": jax_array,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_any_array_will_do(form):
    starts, cov = np.array([[0.0, 1.0], [2.0, -3.0]]), np.array([[2.0, 1.0], [1.0, 3.0]])
    assert_same(
        quick(x0=form(starts), preconditioner=form(cov)), quick(x0=starts, preconditioner=cov)
    )
    x, s = np.random.default_rng(1).integers(-20, 20, (2, 30, 3)).astype(float)
    assert spmcmc.ksd(form(x), form(s)) == spmcmc.ksd(x, s)
    assert spmcmc.energy_distance(form(x), form(s)) == spmcmc.energy_distance(x, s)
    with pytest.warns(spmcmc.SamplingWarning, match="checks were skipped"):  # for so few draws
        np.testing.assert_array_equal(spmcmc.thin(form(x), form(s), 5), spmcmc.thin(x, s, 5))


@pytest.mark.parametrize(
    "x0", [{"a": 0, "b": 0}, pd.Series({"a": 0, "b": 0}), pd.DataFrame({"a": [0], "b": [0]})]
)
def test_labels_on_the_start_name_the_parameters(x0, clean):
    fit = quick(x0=x0)
    assert_same(fit, clean)
    assert fit.names == ["a", "b"]


@pytest.mark.parametrize("n", [20.0, np.int8(20), np.array(20)])
def test_any_whole_number_will_do(n, clean):
    assert_same(quick(n=n, seed=np.uint64(1), chain_length=4.0, check_gradient=np.True_), clean)


@pytest.mark.parametrize(
    ("box", "pairs"),
    [
        (Bounds([0, -np.inf], [np.inf, 2]), [(0, None), (None, 2)]),
        (Bounds(0, 3), [(0, 3), (0, 3)]),
    ],
)
def test_scipy_bounds_mean_the_same_as_pairs(box, pairs):
    def points(bounds):
        return spmcmc.sample(
            lambda x: (-x @ x / 2, -x), [1, 1], 20, grad=True, bounds=bounds, seed=1
        ).points

    np.testing.assert_array_equal(points(box), points(pairs))


def test_a_scalar_start_with_one_pair_of_bounds():
    fit = spmcmc.sample(lambda x: -x, 1, 100, grad=lambda x: -1, bounds=(0, None), seed=1)
    assert fit.points.shape == (100, 1)
    assert fit.points.mean() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_one_point(method):
    fit = spmcmc.sample(log_density, X0, 1, grad=grad, method=method, seed=1)
    assert fit.points.shape == (1, 2)
    assert np.all(np.abs(fit.points - MEAN) < 3 * SD)
    assert "1 point" in repr(fit)


@pytest.mark.parametrize(
    "form", [float, np.array, np.atleast_1d, np.atleast_2d, lambda v: [v], jax_array]
)
def test_a_density_in_any_wrapping(form, clean):
    assert_same(quick(lambda x: form(log_density(x))), clean)


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        unaligned,
        lambda g: g.astype(">f8"),
        lambda g: np.repeat(g, 2)[::2],
        lambda g: g[:, None],
        lambda g: g[None],
        jax_array,
    ],
)
def test_a_gradient_in_any_wrapping(form, clean):
    assert_same(quick(grad=lambda x: form(grad(x))), clean)
    assert_same(
        quick(lambda x: [log_density(x), form(grad(x))], grad=True), quick(joint, grad=True)
    )


def with_hole(outside):
    return lambda x: outside if x[0] > 2 else joint(x)


@pytest.mark.parametrize(
    "outside",
    [
        (np.nan, np.full(2, np.nan)),
        (-np.inf, np.array([np.inf, 1e300])),
        (-np.inf, None),
        (np.nan, 0),
        (pd.NA, [pd.NA, pd.NA]),
        (np.ma.masked, np.zeros(2)),
        -np.inf,
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:.*edge:spmcmc.SamplingWarning")
def test_proposals_outside_the_support_are_rejected_whatever_the_gradient(outside):
    expected = quick(with_hole((-np.inf, np.zeros(2))), n=300, grad=True)
    fit = quick(with_hole(outside), n=300, grad=True)
    assert_same(fit, expected)
    assert fit.diagnostics["n_invalid"] == expected.diagnostics["n_invalid"] > 0
    assert fit.points[:, 0].max() <= 2


REFUSED = [
    (ValueError, "x0.*log density|log density.*x0", {"density": lambda x: -np.inf}),
    (ValueError, "x0.*log density|log density.*x0", {"density": lambda x: np.nan}),
    (ValueError, "x0.*gradient|gradient.*x0", {"grad": lambda x: [0, np.nan]}),
    (ValueError, r"\+inf at the start", {"density": lambda x: np.inf}),
    (ValueError, "x0", {"x0": [0, np.nan]}),
    (ValueError, "x0", {"x0": []}),
    (ValueError, "x0 must be numbers in rows", {"x0": [[0, 0], [1]]}),
    (ValueError, "x0 must have one or two axes", {"x0": np.zeros((1, 1, 2))}),
    (TypeError, "x0 must be real numbers", {"x0": ["0", "0"]}),
    (TypeError, "x0 must be real numbers", {"x0": [1j, 0]}),
    (TypeError, "x0 must be real numbers, not None", {"x0": None}),
    (ValueError, "x0.*(bound|lower)", {"bounds": [(1, 2), None]}),
    (ValueError, "lower.*upper", {"bounds": [(1, -1), None]}),
    (ValueError, "bounds must have one", {"bounds": [(-1, 1)]}),
    (ValueError, r"bounds\[0\] must be a \(low, high\) pair", {"bounds": (-1, 1)}),
    (ValueError, "either bounds", {"bounds": [None, None], "lower": -1}),
    (TypeError, "bounds must be a list", {"bounds": 3}),
    (ValueError, "grad returned must have length 2", {"grad": lambda x: np.zeros(3)}),
    (ValueError, "grad returned must have length 2", {"grad": lambda x: np.zeros(1)}),
    (
        ValueError,
        "log_density returned must have length 2",
        {"density": lambda x: (0.0, 1.0), "grad": True},
    ),
    (ValueError, "log_density must be one number", {"density": lambda x: x}),
    (
        ValueError,
        "log_density must have length",
        {"density": lambda x: log_density(x).sum(), "vectorized": True, "chains": 4},
    ),
    (TypeError, "log_density must be real numbers, not None", {"density": lambda x: None}),
    (TypeError, "log_density must be real numbers, not str", {"density": lambda x: "1.5"}),
    (TypeError, "log_density must be real numbers, not bool", {"density": lambda x: True}),
    (TypeError, "grad returned must be real numbers, not None", {"grad": lambda x: None}),
    (TypeError, "grad returned must be real numbers", {"grad": lambda x: grad(x) + 0j}),
    (TypeError, "pass grad=True", {"density": joint, "grad": None}),
    (TypeError, r"must return \(value, gradient\)", {"grad": True}),
    (TypeError, "log_density must be a function", {"density": 3}),
    (TypeError, "log_density must be a function", {"density": None}),
    (TypeError, "grad must be a function", {"grad": np.zeros(2)}),
    (TypeError, "chain_lenght.*chain_length", {"chain_lenght": 3}),
    (TypeError, r"gradient.*\bgrad\b", {"gradient": grad}),
    (TypeError, "vectorised.*vectorized", {"vectorised": True}),
    (ValueError, "transition.*mala", {"transition": "malla"}),
    (TypeError, "step_size", {"step_size": "big"}),
    (ValueError, "beta", {"beta": 0.5}),
    (ValueError, "preconditioner.*positive", {"preconditioner": [[1, 2], [2, 1]]}),
    (ValueError, "proposal_cov", {"proposal_cov": np.eye(3)}),
    (ValueError, "seed.*64-bit", {"seed": 2**64}),
    (ValueError, "checkpoint.*null", {"checkpoint": "a\0b"}),
    (ValueError, "names must be 2 different", {"names": ["a", "a"]}),
    (TypeError, "names must be a list of strings", {"names": [1, 2]}),
    (TypeError, "progress", {"progress": "yes"}),
    (TypeError, "executor must be", {"executor": 4}),
    (ValueError, r"\bn\b", {"n": 0}),
    (ValueError, "n must be positive", {"n": -1}),
    (ValueError, "n must be a whole number", {"n": 2.5}),
    (TypeError, "n must be real numbers", {"n": "20"}),
    (ValueError, r"\bn\b.*(limit|memory|most)", {"n": 10**15}),
    (ValueError, r"\bn\b.*limit", {"n": 2**64 + 5}),
]


@pytest.mark.parametrize(("error", "cause", "change"), REFUSED, ids=[each[1] for each in REFUSED])
def test_refused_with_the_cause(error, cause, change):
    with pytest.raises(error, match=cause):
        quick(**change)


def outcome(**change):
    """The text of a run's error or warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", spmcmc.SamplingWarning)
        try:
            quick(**change)
        except ValueError as error:
            return str(error)
    return " ".join(str(each.message) for each in caught)


def test_a_gradient_of_the_wrong_sign_is_named():
    assert "sign" in outcome(grad=lambda x: -grad(x))


def test_a_chain_that_never_moves_is_named():
    assert "accepted" in outcome(step_size=1e12, warmup=0, transition="rwm")


DRAWS = np.random.default_rng(1).normal(size=(40, 2))
TOOLS = {
    "ksd": spmcmc.ksd,
    "ksd_trace": spmcmc.ksd_trace,
    "weights": spmcmc.weights,
    "thin": lambda x, s: spmcmc.thin(x, s, 5),
}


@pytest.mark.parametrize("tool", TOOLS.values(), ids=TOOLS)
def test_bad_draws_are_named(tool):
    holed = DRAWS.copy()
    holed[17, 1] = np.nan
    with pytest.raises(ValueError, match=r"points.*row 17|row 17.*points"):
        tool(holed, -DRAWS)
    with pytest.raises(ValueError, match=r"gradients.*row 17|row 17.*gradients"):
        tool(DRAWS, np.ma.array(-DRAWS, mask=np.isnan(holed)))
    with pytest.raises(ValueError, match=r"gradients must have the shape of points, \(40, 2\)"):
        tool(DRAWS, -DRAWS.T)
    with pytest.raises(ValueError, match="points"):
        tool(DRAWS[:0], DRAWS[:0])


def test_a_constant_column_is_named():
    flat = DRAWS * [1, 0]
    with pytest.raises(ValueError, match="column 1"):
        spmcmc.thin(flat, -flat, 5)
    with pytest.raises(ValueError, match="column 1"):
        spmcmc.ksd(flat, -flat, "smpcov")


def test_bad_weights_and_samples_are_named():
    with pytest.raises(ValueError, match="weights must have length 40"):
        spmcmc.ksd(DRAWS, -DRAWS, weights=[1, 2])
    with pytest.raises(ValueError, match="weights"):
        spmcmc.ksd(DRAWS, -DRAWS, weights=np.zeros(40))
    with pytest.raises(ValueError, match="x and y must have as many columns"):
        spmcmc.energy_distance(DRAWS, DRAWS[:, 0])


def test_sizes_that_do_not_fit_are_refused_under_a_cap_on_memory():
    assert run_python("hosts.py", "capped_memory") == ""


def test_a_whole_fit_is_sent_to_thin_fit():
    xarray = pytest.importorskip("xarray")
    fit = xarray.Dataset({"mu": (("chain", "draw"), np.zeros((2, 5)))})
    with pytest.raises(TypeError, match="use thin_fit"):
        spmcmc.thin(fit, None, 3)
    table = pd.DataFrame({"posterior": [0.0, 1.0]})
    assert spmcmc.energy_distance(table, table) == 0
