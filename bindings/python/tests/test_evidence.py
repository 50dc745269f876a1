import pickle

import numpy as np
import pytest
import stanli

import spmcmc
from spmcmc._evidence import take_evidence, with_constant


def scaled_normal(x):
    return 3 - x @ x / 2, -x


def test_a_run_gives_the_integral_to_the_error_asked_for():
    bounds = [(0, None), (None, None)]
    fit = spmcmc.sample(
        scaled_normal, [1, 0], 20, grad=True, bounds=bounds, seed=1, evidence_error=0.005
    )
    evidence = pickle.loads(pickle.dumps(fit)).evidence
    assert abs(evidence.log - 3 - np.log(np.pi)) < 4 * evidence.error <= 0.02
    assert evidence.warnings == []
    assert repr(evidence).startswith("log evidence 4.1")


def test_an_error_that_is_not_reached_warns():
    with pytest.warns(spmcmc.SamplingWarning, match="where 1e-06 was asked for"):
        fit = spmcmc.sample(
            scaled_normal, [0.0], 20, grad=True, seed=1, evidence_error=1e-6, max_evals=3000
        )
    assert [each.code for each in fit.evidence.warnings] == ["evidence"]
    assert fit.evidence.warnings[0].message == fit.warnings[0].message


def test_a_fit_with_no_model_has_no_evidence():
    draws = {"a": np.random.default_rng(1).normal(size=(2, 200))}
    evidence = spmcmc.thin_fit(draws, 10).evidence
    assert np.isnan(evidence.log)
    assert evidence.error == np.inf


def test_a_stan_model_thins_its_fit_to_an_evidence_that_says_what_it_may_lack():
    code = "parameters { real<lower=0> x; } model { target += 2 + gamma_lpdf(x | 3, 1); }"
    draws = {"x": np.random.default_rng(1).gamma(3, size=1000)}
    model = spmcmc.from_stan(stanli.bridgestan_model(stan_code=code))
    fit = model.thin(draws, 20, evidence_error=0.004)
    assert abs(fit.evidence.log - 2) < 4 * fit.evidence.error <= 0.016
    assert [each.code for each in fit.evidence.warnings] == ["constants"]
    assert fit.warnings == []


def test_a_known_constant_is_added():
    assert with_constant(spmcmc.Evidence(1.5, 0.1), -4) == spmcmc.Evidence(-2.5, 0.1)


def test_a_warning_may_quote_a_carriage_return():
    fields = {"evidence_log": 1.0, "evidence_error": 0.1, "evidence_warnings": "stuck: a\rb: c"}
    (doubt,) = take_evidence(fields).warnings
    assert (doubt.code, doubt.message) == ("stuck", "a\rb: c")
