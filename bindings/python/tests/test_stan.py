"""Real Stan programs, as the BridgeStan models that stanli makes of them."""

import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import stanli
from scipy import stats
from targets import QUICK, assert_same, run_python

import spmcmc
from spmcmc._loader import library_path

# Every margin is known: p is Dirichlet(counts + 1), and each element of m and v has its own mean.
SHAPES = """
data { array[3] int counts; matrix[2, 3] centre; }
parameters { real<lower=0> rate; simplex[3] p; matrix[2, 3] m; array[2] vector[3] v; }
transformed parameters { matrix[3, 2] turned = m'; }
model {
  rate ~ gamma(6, 2);
  counts ~ multinomial(p);
  to_vector(m) ~ normal(to_vector(centre), 0.1);
  for (i in 1:2) v[i] ~ normal(-centre[i]', 0.1);
}
generated quantities { real noisy = normal_rng(rate, 1); }
"""
DATA = {"counts": np.array([7, 2, 11]), "centre": np.array([[1.0, 2, 3], [4, 5, 6]])}

FENCED = """
parameters { real x; }
model { if (x > 1) reject("x is past the fence: ", x); x ~ std_normal(); }
generated quantities { real late = x; if (x < -1) reject("too early"); }
"""


@pytest.fixture(scope="module")
def bridged():
    return stanli.bridgestan_model(stan_code=SHAPES, data=DATA)


@pytest.fixture(scope="module")
def model(bridged):
    return spmcmc.from_stan(bridged)


@pytest.fixture(scope="module")
def nuts():
    return stanli.Model(stan_code=SHAPES, data=DATA).sample(seed=1, samples=300, refresh=0)


def test_points_have_stans_names_shapes_and_values(model, bridged, nuts):
    fit = model.sample(100, seed=1)
    assert fit.names == nuts.names[:16]
    assert {name: value.shape[1:] for name, value in fit.variables.items()} == nuts.variables
    stans_own = [bridged.param_constrain(x) for x in fit.unconstrained_points]
    np.testing.assert_array_equal(fit.points, stans_own)
    means = {name: value.mean(axis=0) for name, value in fit.variables.items()}
    np.testing.assert_allclose(means["rate"], 3, atol=0.1)  # 2.5 without the Jacobian
    np.testing.assert_allclose(means["p"], (DATA["counts"] + 1) / 23, atol=0.01)
    np.testing.assert_allclose([means["m"], -means["v"]], [DATA["centre"]] * 2, atol=0.02)
    np.testing.assert_array_equal(fit.variables["turned"], fit.variables["m"].swapaxes(1, 2))
    assert np.std(fit.variables["noisy"] - fit.variables["rate"]) == pytest.approx(1, abs=0.25)


def test_the_density_is_bridgestans(model, bridged):
    x = np.random.default_rng(1).normal(size=bridged.param_unc_num())
    for ours, stans in zip(model.value_and_grad(x), bridged.log_density_gradient(x), strict=True):
        np.testing.assert_array_equal(ours, stans)


def test_generated_quantities_follow_the_seed(model):
    fits = [model.sample(5, **{**QUICK, "seed": seed}).variables for seed in (1, 1, 2)]
    first, again, other = (each["noisy"] - each["rate"] for each in fits)
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)


def test_a_library_takes_its_data_in_any_form(model, bridged, tmp_path):
    file = tmp_path / "data.txt"
    file.write_text(bridged.data)
    with_arrays = json.loads(bridged.data) | DATA
    for data in bridged.data, file, str(file), with_arrays:
        opened = spmcmc.from_stan(bridged.lib_path, data=data)
        assert_same(opened.sample(5, **QUICK), model.sample(5, **QUICK))


def test_what_is_not_a_model_or_its_data_is_named(bridged, tmp_path):
    short = json.loads(bridged.data) | {"counts": [1, 2]}
    refusals = [
        (ValueError, "counts", bridged.lib_path, short),
        (TypeError, r"data\['counts'\] must be numbers", bridged.lib_path, {"counts": ["a"]}),
        (OSError, "absent.json", bridged.lib_path, tmp_path / "absent.json"),
        (OSError, "absent.so", tmp_path / "absent.so", None),
        ((OSError, ValueError), "bs_", library_path(), None),
        (TypeError, "bridgestan_model makes one", "program.stan", None),
        (ValueError, "holds its own", bridged, DATA),
    ]
    for kind, cause, source, data in refusals:
        with pytest.raises(kind, match=cause):
            spmcmc.from_stan(source, data)


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_model_runs_in_a_process_pool(model, start):
    short = {"chains": 4, **QUICK}
    here = model.sample(10, **short)
    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
        assert_same(model.sample(10, executor=pool, **short), here)
        there = pool.submit(model.sample, 10, **short).result()
    assert_same(there, here)
    np.testing.assert_array_equal(there.variables["noisy"], here.variables["noisy"])


def test_stans_exceptions():
    model = spmcmc.from_stan(stanli.bridgestan_model(stan_code=FENCED))
    with pytest.warns(spmcmc.SamplingWarning) as caught:
        fit = model.sample(100, seed=1)
    assert any("too early" in str(each.message) for each in caught)
    assert "failed_quantities" in [doubt.code for doubt in fit.warnings]
    x = fit.unconstrained_points[:, 0]  # stanli gives no values at all where a quantity fails
    np.testing.assert_array_equal(fit.variables["late"], np.where(x < -1, np.nan, x))
    assert x.max() <= 1
    assert x.mean() == pytest.approx(-0.2876, abs=0.03)
    with pytest.warns(spmcmc.SamplingWarning, match="too early"):
        model.thin({"x": stats.truncnorm.rvs(-np.inf, 1, size=(2, 500), random_state=1)}, 20)
    with pytest.raises(ValueError, match="x is past the fence: 2"):
        model.sample(5, x0=[2])
    with ProcessPoolExecutor(1) as pool, pytest.raises(ValueError, match="past the fence: 2"):
        model.sample(5, x0=[2], executor=pool)


# Go preempts its own work with SIGURG, which is sent here so as not to wait for that.
COMPILED_BETWEEN_RUNS = """
import signal, threading, time
import numpy as np, spmcmc, stanli
x = np.linspace(-2, 2, 3000)
spmcmc.ksd(x, -x)
stanli.bridgestan_model(stan_code="parameters { real x; } model { x ~ std_normal(); }")
def preempt():
    for _ in range(200):
        time.sleep(0.001)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGURG)
sender = threading.Thread(target=preempt)
sender.start()
while sender.is_alive():
    spmcmc.ksd(x, -x, threads=1)
"""


def test_the_host_survives_stanlis_compiler():
    run_python("-c", COMPILED_BETWEEN_RUNS)


def test_stans_prints_reach_python(capsys):
    program = 'parameters { real x; } model { print("at ", x); x ~ std_normal(); }'
    spmcmc.from_stan(stanli.bridgestan_model(stan_code=program)).sample(5, chains=4, **QUICK)
    assert capsys.readouterr().out.count("at ") > 100


def test_constrained_matrices_and_empty_variables_are_thinned():
    program = """
    parameters {
      vector[0] none; cov_matrix[2] S; cholesky_factor_corr[3] L; array[2] simplex[3] p;
    }
    model {
      S ~ wishart(9, identity_matrix(2)); L ~ lkj_corr_cholesky(3); p ~ dirichlet([3, 4, 5]');
    }
    """
    nuts = stanli.Model(stan_code=program).sample(seed=1, samples=300, refresh=0)
    fit = spmcmc.from_stan(stanli.bridgestan_model(stan_code=program)).thin(nuts, 20)
    for name in "S", "L", "p":
        np.testing.assert_allclose(fit.variables[name], nuts.draws(name)[fit.chain, fit.draw])


def test_a_model_that_cannot_start_at_zeros_starts_elsewhere():
    program = "parameters { real x; } model { x ~ gamma(9, 3); }"
    model = spmcmc.from_stan(stanli.bridgestan_model(stan_code=program))
    assert model.sample(50, seed=1).points.mean() == pytest.approx(3, abs=0.1)


def test_a_stanli_fit_is_thinned(model, nuts):
    fit = model.thin(nuts, 100)
    np.testing.assert_allclose(fit.points, nuts.draws()[fit.chain, fit.draw, :16], rtol=1e-9)
    np.testing.assert_allclose(fit.variables["turned"], nuts.draws("turned")[fit.chain, fit.draw])
    assert_same(model.thin(nuts.to_arviz(), 100), fit)
    answer = pickle.loads(pickle.dumps(fit)).estimate(fit.variables["rate"] ** 2)
    assert answer.mean == pytest.approx(10.5, abs=3 * answer.error)
    assert 0 < answer.error < 0.6  # 0.89 for as many independent draws


def test_draws_rounded_as_in_cmdstans_files_are_thinned(model, nuts):
    six_digits = np.vectorize(lambda value: float(f"{value:.6g}"))
    rounded = {name: six_digits(nuts.draws(name)) for name in model.parameters}
    fit = model.thin(rounded, 50)
    np.testing.assert_allclose(fit.variables["p"], rounded["p"][fit.chain, fit.draw], atol=1e-5)
    with pytest.raises(ValueError, match="constraints"):
        model.thin(rounded | {"rate": np.log(rounded["rate"])}, 50)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ("int k = x > 1 ? 4 : 1; target += v[k];", "out of range"),
        ("if (x > 1) v ~ normal([x, x]', 1);", "same size"),
    ],
)
def test_a_wrong_index_or_size_stops_the_run(mistake, words):
    program = f"""
    transformed data {{ vector[3] v = [1, 2, 3]'; }}
    parameters {{ real x; }}
    model {{ x ~ std_normal(); {mistake} }}
    """
    model = spmcmc.from_stan(stanli.bridgestan_model(stan_code=program))
    with pytest.raises(ValueError, match=f"wrong index or size.*{words}"):
        model.sample(20, seed=1)
    with pytest.raises(ValueError, match=words):
        model.thin({"x": np.linspace(-2, 2, 100)}, 20)
    with ThreadPoolExecutor(1) as pool, pytest.raises(ValueError, match=words):
        model.sample(20, seed=1, executor=pool)


def test_a_table_that_ends_far_in_the_tails_is_no_mistake():
    program = """
    transformed data { vector[3] v = [1, 2, 3]'; }
    parameters { real x; }
    model { int k = abs(x) > 12 ? 4 : 1; x ~ std_normal(); target += v[k]; }
    """
    fit = spmcmc.from_stan(stanli.bridgestan_model(stan_code=program)).sample(50, seed=1)
    assert fit.diagnostics["n_invalid"] > 0
    np.testing.assert_allclose([fit.points.mean(), fit.points.std()], [0, 1], atol=0.05)


def test_a_reject_that_speaks_of_a_range_is_still_a_rejection():
    program = 'parameters { real x; } model { if (x > 1) reject("index out of range"); }'
    model = spmcmc.from_stan(stanli.bridgestan_model(stan_code=program))
    assert model.value_and_grad(np.array([2.0]))[0] == -np.inf


def test_unit_vectors_are_thinned_with_their_gradients():
    program = """
    parameters { real x; array[2] unit_vector[3] u; vector[2] plain; }
    model { x ~ std_normal(); plain ~ std_normal(); target += 3 * u[1, 1] + 3 * u[2, 3]; }
    """
    rng = np.random.default_rng(1)
    u = [stats.vonmises_fisher(axis, 3).rvs(2000, rng) for axis in ([1, 0, 0], [0, 0, 1])]
    draws = {"x": rng.normal(size=2000), "u": np.stack(u, 1), "plain": rng.normal(size=(2000, 2))}
    draws["plain"][0] = 0.6, 0.8  # of length 1 by chance
    fit = spmcmc.from_stan(stanli.bridgestan_model(stan_code=program)).thin(draws, 200)
    assert np.isfinite(fit.ksd)
    for name, values in draws.items():
        np.testing.assert_allclose(fit.variables[name], values[fit.draw])
    assert fit.variables["u"][:, 0, 0].mean() == pytest.approx(1 / np.tanh(3) - 1 / 3, abs=0.02)
    assert (fit.unconstrained_points[:, 1:7] ** 2).mean() == pytest.approx(1, abs=0.1)


def test_stanlis_saved_warm_up_is_left_out(model):
    whole = stanli.Model(stan_code=SHAPES, data=DATA).sample(
        seed=1, samples=300, refresh=0, save_warmup=True
    )
    expected = model.thin({name: whole.draws(name)[:, 1000:] for name in model.parameters}, 20)
    for form in whole, whole.to_arviz():
        fit = model.thin(form, 20)
        assert_same(fit, expected)
        np.testing.assert_array_equal(fit.draw, expected.draw + 1000)


def test_a_stanli_fit_is_thinned_with_no_model(nuts):
    fit = spmcmc.thin_fit(nuts, 20)
    columns = [nuts.names.index(name) for name in fit.names]
    np.testing.assert_array_equal(fit.points, nuts.draws()[fit.chain, fit.draw][:, columns])
    assert not {"p[3]", "turned[1,1]"} & set(fit.names)
    np.testing.assert_array_equal(fit.variables["p"], nuts["p"][fit.diagnostics["indices"]])


def test_a_warning_quotes_stans_rejection_from_any_worker():
    program = (
        'parameters { real x; } model { if (x > 0.5) reject("no further"); x ~ std_normal(); }'
    )
    model = spmcmc.from_stan(stanli.bridgestan_model(stan_code=program))
    with ThreadPoolExecutor(1) as pool:
        for keywords in {}, {"executor": pool}:
            with pytest.warns(spmcmc.SamplingWarning, match="first said: .*no further"):
                model.sample(20, seed=1, **keywords)


def test_a_run_may_focus_on_a_transformed_parameter(model):
    fit = model.sample(20, seed=1, focus=["turned"])
    np.testing.assert_array_equal(fit.diagnostics["focus"], fit.variables["turned"].reshape(20, 6))


def test_a_unit_vector_starts_away_from_zeros():
    program = "parameters { unit_vector[3] u; } model { target += 3 * u[1]; }"
    model = spmcmc.from_stan(stanli.bridgestan_model(stan_code=program))
    fit = spmcmc.sample(model, model.x0, 50, seed=1)
    assert fit.points[:, 0].mean() == pytest.approx(1 / np.tanh(3) - 1 / 3, abs=0.03)
